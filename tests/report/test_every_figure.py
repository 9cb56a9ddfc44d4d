"""Whatever the terminal says of a result is on its page and in its workbook too."""

import shlex
from collections import Counter

import openpyxl
import pytest
from typer.testing import CliRunner

from nsevol.cli import app
from tests.support.pages import contrasts, opened, right_edges
from tests.support.samples import write

BOOK = """symbol,expiry,strike,type,quantity,price,date
NIFTY,2025-04-24,,FUT,75,24000,2025-03-03
NIFTY,2025-02-27,,FUT,75,29000,2025-02-03
M&M,,,EQ,100,2000,2025-03-03
M&M,,,EQ,-40,2100,2025-03-05
<b>GONE</b>,2025-04-24,100,CE,10,1,2025-03-03
"""
RULES = """start = 2025-02-03
capital = "20L"
[[rules]]
name = "<i>Straddles</i>"
symbols = "NIFTY"
legs = "short-straddle"
days = 3
[[rules]]
name = "Puts"
symbols = "M&M"
legs = "-PE25d"
"""
COMMANDS = {
    "strategy": "strategy NIFTY -CE25d@300 -PE25d --spot -3% --touch 20000",
    "covered call": "strategy M&M covered-call --capital 50L",
    "scan": "scan all short-strangle calendar --top 20 --modelled --capital 10L",
    "history of vols": "history M&M",
    "history of legs": "history M&M -PE10d -CE10d",
    "study": "study iv_30 --hold 2",
    "portfolio": "portfolio {book} --from 2025-03-03 --spot -2% --try 'NIFTY -CE25d'",
    "pnl": "pnl {book} --by symbol",
    "orders": "orders --rules {rules} --date 2025-02-05",
    "rules": "backtest --rules {rules} --by iv_30",
    "sweep": "backtest NIFTY short-straddle --days 1 --sweep 'when=iv_30 between 0.01 and 0.9,iv_30 > 0.1 * 1.5'",
    "folds": "backtest NIFTY +CE --sweep days=1,2 --folds 2",
    "no trade": "backtest NIFTY +FUT --capital 1000",
}
# A page has every row, and so says nothing of the rest.
ONLY_FOR_THE_TERMINAL = "a page, JSON or a workbook has them all"


@pytest.fixture
def run(market_home, tmp_path):
    files = {"book": write(tmp_path, "book.csv", BOOK), "rules": write(tmp_path, "rules.toml", RULES)}

    def run(kind, *more):
        words = [word.format(**files) for word in shlex.split(COMMANDS[kind])]
        result = CliRunner().invoke(app, [*words, *map(str, more), "--home", str(market_home.root)])
        assert result.exit_code == (1 if kind == "portfolio" else 0), result.output
        return result

    return run


def said_by(terminal):
    """The words of its tables and sentences, and its warnings as whole lines."""
    lines = [line for line in terminal.stdout.splitlines() if "─" not in line and ONLY_FOR_THE_TERMINAL not in line]
    warnings = [line for line in terminal.stderr.splitlines() if "the totals are incomplete" not in line]
    return words_of("\n".join(lines)), [line.replace("`", "") for line in warnings]


def words_of(text):
    return Counter(word.rstrip(":") for word in text.replace("`", "").split())


@pytest.mark.slow
@pytest.mark.parametrize("kind", COMMANDS)
def test_every_figure_and_warning_of_the_terminal_is_on_the_page(browser, run, kind, tmp_path):
    words, warnings = said_by(run(kind))
    run(kind, "--output", tmp_path / "page.html")
    with opened(browser, tmp_path / "page.html") as page:
        page.wait_for_function("() => DATA.charts.every(({ name }) => byId(name).dataset.drawn)")
        shown = page.inner_text("body")
        assert words.total() > 30 and words - words_of(shown) == Counter()
        assert [warning for warning in warnings if shown.count(warning) != 1] == []
        assert page.locator("main :is(i, td b, p b):not(#chain *)").count() == 0

        page.set_viewport_size({"width": 390, "height": 800})
        page.wait_for_function("() => document.documentElement.scrollWidth <= 390")
        assert max(right_edges(page, "main :is(p, dd, .pairs td, .list td)")) <= 390
        for _ in ("light", "dark"):
            assert min(contrasts(page, "main :is(td, th, dd, dt, p, a)")) >= 4.5  # WCAG's level AA
            page.click("#theme")


@pytest.mark.parametrize("kind", ["strategy", "scan", "portfolio", "rules"])
def test_a_workbook_has_the_terminals_warnings_and_its_figures_as_numbers(run, kind, tmp_path):
    terminal = run(kind)
    run(kind, "--output", tmp_path / "book.xlsx")
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    values = [value for row in book["Report"].values for value in row]
    texts = [value.replace("`", "") for value in values if isinstance(value, str)]
    assert set(said_by(terminal)[1]) <= set(texts)

    amounts = {round(value) for value in values if isinstance(value, int | float)}
    printed = [word for word in terminal.stdout.split() if word.lstrip("-").startswith("₹") and "." not in word]
    in_cells = [word for word in printed if not any(word in text for text in texts)]
    assert len(in_cells) > 5
    assert {int(word.replace("₹", "").replace(",", "")) for word in in_cells} <= amounts
    assert book.sheetnames[-1] == "Report" != book.active.title


def test_no_result_takes_the_place_of_the_report_that_is_mailed(market_home):
    arguments = ["portfolio", "--output", str(market_home.latest_report), "--home", str(market_home.root)]
    assert "alerts mail this file" in str(CliRunner().invoke(app, arguments).exception)
