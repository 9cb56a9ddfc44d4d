import pytest

from pipelines.report.daily_report import report_on
from tools.browser import find_chromium


@pytest.fixture(autouse=True)
def needs_a_browser():
    if not find_chromium():
        pytest.skip("the report's tests need Chromium or Chrome on PATH")


@pytest.fixture(scope="session")
def report(market_home, tmp_path_factory):
    return report_on(market_home, None, tmp_path_factory.mktemp("report") / "report.html")
