"""How soon a report shows its first chart in a fresh browser: python -m benchmarks.report PAGE [OTHER_PAGE]"""

import sys
from pathlib import Path
from statistics import median

from benchmarks.timing import machine
from tools.browser import new_page, open_browser

ROUNDS = 7
# The second selector is for pages of earlier releases, which drew with plotly.js.
WATCH = """
new MutationObserver(() => {
  if (document.querySelector("[data-drawn], .main-svg .trace")) window.firstChart ??= performance.now();
}).observe(document, { subtree: true, childList: true, attributeFilter: ["data-drawn"] });
"""


def first_chart_seconds(path: Path) -> float:
    with open_browser() as browser:
        page = new_page(browser)
        page.add_init_script(WATCH)
        page.goto(path.resolve().as_uri())
        return float(page.wait_for_function("() => window.firstChart").json_value()) / 1000


if __name__ == "__main__":
    pages = [Path(name) for name in sys.argv[1:]]
    rounds = [[first_chart_seconds(page) for page in pages] for _ in range(ROUNDS)]
    print(machine())
    for place, page in enumerate(pages):
        seconds, ratio = median(each[place] for each in rounds), median(each[place] / each[-1] for each in rounds)
        print(f"{page}: {page.stat().st_size / 1e6:.1f} MB, first chart in {seconds:.2f} s, {ratio:.2f} of the last's")
