import pytest

from pipelines.report.daily_report import report_on
from tools.browser import find_chromium, open_browser


@pytest.fixture(scope="module")
def browser():
    """Not for the session: while Playwright is open, no other test on this worker can run an event loop."""
    if not find_chromium():
        pytest.skip("the report's tests need Chromium or Chrome on PATH")
    with open_browser() as browser:
        yield browser


@pytest.fixture(scope="session")
def report(market_home, tmp_path_factory):
    return report_on(market_home, None, tmp_path_factory.mktemp("report") / "report.html")
