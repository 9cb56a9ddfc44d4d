from contextlib import closing, contextmanager

from tools.browser import new_page

LAST_DAY = "trade_date = (select max(trade_date) from signals)"


@contextmanager
def opened(browser, path, place="", **options):
    """Fails on any console error, dialog or request that leaves the file."""
    with closing(new_page(browser, **options)) as page:
        problems, own = [], ("file:", "data:", "blob:")
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("dialog", lambda dialog: problems.append(dialog.message) or dialog.dismiss())
        page.on("request", lambda request: request.url.startswith(own) or problems.append(request.url))
        page.goto(f"{path.as_uri()}#{place}")
        yield page
        assert problems == []


def listed(page):
    return page.locator("#signals tbody tr:visible th").all_inner_texts()


def cells(page, table):
    script = "(id) => [...document.getElementById(id).tBodies[0].rows].map((row) => [...row.cells].map((cell) => cell.textContent.trim()))"  # noqa: E501
    return page.evaluate(script, table)


def mark(page, chart, name):
    page.wait_for_selector(f"#{chart}[data-drawn]")
    script = "([chart, name]) => document.getElementById(chart).marks.find((each) => each.name.startsWith(name))"
    return page.evaluate(script, [chart, name])


def figures(page, list_id):
    names, values = (page.locator(f"#{list_id} {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def right_edges(page, selector):
    return page.locator(selector).evaluate_all("(all) => all.map((each) => each.getBoundingClientRect().right)")
