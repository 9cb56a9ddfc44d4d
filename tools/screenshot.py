"""Takes the README's picture from the demo's report: make screenshot"""

from pathlib import Path

from pipelines.common.home import find_home
from tools.browser import new_page, open_browser

TARGET = Path(__file__).parents[1] / "docs" / "report.png"

if __name__ == "__main__":
    home = find_home("data/demo")
    if not home.is_simulated:
        raise SystemExit("Run `nsevol demo` first. Only simulated data may be shown.")
    with open_browser() as browser:
        page = new_page(browser, height=1315)
        page.goto(home.latest_report.as_uri() + "#M%26M")
        page.wait_for_selector("#covered-call[data-drawn]")
        page.screenshot(path=TARGET)
