import pytest

from pipelines.common.bundled import SQL
from tests.support.homes import rows


@pytest.mark.parametrize("path", sorted((SQL / "examples").glob("*.sql")), ids=lambda path: path.stem)
def test_each_example_query_answers(path, market_home):
    assert rows(market_home, path.read_text())
