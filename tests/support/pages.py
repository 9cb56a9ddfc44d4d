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


def figures(page, list_name):
    """Of the list with that id, or with that class if it starts with a dot."""
    selector = list_name if list_name.startswith(".") else f"#{list_name}"
    names, values = (page.locator(f"{selector} {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def right_edges(page, selector):
    return page.locator(selector).evaluate_all("(all) => all.map((each) => each.getBoundingClientRect().right)")


def sizes(page, selector):
    """The shorter side of each element, in pixels."""
    script = "(all) => all.map((each) => each.getBoundingClientRect()).map((box) => Math.min(box.width, box.height))"
    return page.locator(selector).evaluate_all(script)


def is_in_view(page, selector):
    """Whether a click on its middle would reach it."""
    script = """(shown) => {
        const { left, right, top, bottom } = shown.getBoundingClientRect();
        return shown.contains(document.elementFromPoint((left + right) / 2, (top + bottom) / 2));
    }"""
    return page.locator(selector).evaluate(script)


def point_on(page, chart, x, y):
    """Where the chart's own values lie in the window, once it is scrolled to."""
    page.wait_for_selector(f"#{chart}[data-drawn]").scroll_into_view_if_needed()
    script = """async ([chart, x, y]) => {
        const { frame, el } = await document.getElementById(chart).view;
        const { left, top } = el.getBoundingClientRect();
        return [left + frame.x_scale.compute(x), top + frame.y_scale.compute(y)];
    }"""
    return page.evaluate(script, [chart, x, y])


def contrasts(page, selector):
    """Of each element's text against what lies behind it, by WCAG 2."""
    script = """(all) => {
        const canvas = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
        const luminance = (colour) => {
            canvas.fillStyle = colour;
            canvas.fillRect(0, 0, 1, 1);
            const linear = (byte) => (byte <= 10 ? byte / 255 / 12.92 : ((byte / 255 + 0.055) / 1.055) ** 2.4);
            const [red, green, blue] = [...canvas.getImageData(0, 0, 1, 1).data].map(linear);
            return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
        };
        const behind = (each) => {
            const { backgroundColor } = getComputedStyle(each);
            return backgroundColor === "rgba(0, 0, 0, 0)" ? behind(each.parentElement) : backgroundColor;
        };
        const pairs = new Set(all.map((each) => `${getComputedStyle(each).color}|${behind(each)}`));
        const ratio = ([text, ground]) => Math.max(text / ground, ground / text);
        return [...pairs].map((pair) => ratio(pair.split("|").map(luminance)));
    }"""
    return page.locator(selector).evaluate_all(script)
