"""A column that could change the answer is used, or asked about."""

import re
from collections.abc import Iterator, Mapping
from statistics import median
from typing import NamedTuple

from pipelines.sources.rejections import Ambiguous
from pipelines.sources.tradebooks.vocabulary import QUANTITIES

_OF_SALES = ("sell_quantity", "sell_value", "sell_price", "open_side")
_MEANINGS = {"side": "the side", "status": "whether an order was executed", "filled": "the quantity that traded"}
_NEGATIVE = re.compile(r"[-−(]")
_NEAR_THE_LIMIT = 0.2
_MOST_LISTED = 40

# These are parts of headings.
_MAY_BE_A_SIDE = re.compile("side|buy|sell|direction|action|drcr|crdr|debit|txn|trans|dealtype|position")
_MAY_BE_A_STATUS = re.compile("status|state$|outcome")
_MAY_BE_A_QUANTITY = re.compile("qty|quantity|filled|shares")
_HARMLESS = re.compile(
    "id$|no$|ref|date|time|price|rate|value|amount|charge|message|reason|product|pending|remaining|disclosed|cancel|"
    "unfilled|pledge|collateral|discrepant|longterm|shortterm|t1|overnight|day|min|freeze|authori[sz]ed|used|"
    "positiontype|settle"
)
_NOT_A_FILL = re.compile(
    "l(ast|tp|imit)|trig|stop|^sl|target|clos|prev|cmp|cur|market|mkt|mtm|open|high|low|bid|ask|offer|net|order|settle|"
    "break|spot|fair|strike|value|amount|amt|total|qty|quantity|lot|margin|^pr(ice|c)$"
)


class Sampled(NamedTuple):
    label: str
    title: str
    cells: list[str]  # the first of those that are filled, in capitals


class ColumnProblem(Ambiguous):
    """A doubt that `--column` would settle."""


_Doubts = Iterator[tuple[str, ColumnProblem]]  # each with the role that would settle it


def question(columns: list[Sampled], found: Mapping[str, int], given: Mapping[str, str]) -> None:
    """`found` has each role's position. Raises with the first doubt that the user has not settled in `given`."""
    used = {role: columns[position] for role, position in found.items()}
    unused = [column for position, column in enumerate(columns) if position not in found.values() and column.cells]
    for role, problem in (*_of_sides(columns, used), *_of_headings(unused, used), *_of_prices(unused, used)):
        if role not in given:
            raise problem


def listed(columns: list[Sampled]) -> str:
    *others, last = [column.title[:_MOST_LISTED] for column in columns if column.title][:_MOST_LISTED]
    return f"The columns are {', '.join(others)} and {last}."


def _of_sides(columns: list[Sampled], used: dict[str, Sampled]) -> _Doubts:
    if _shows_sides(used):
        return
    for label, title, cells in columns:
        is_amount = re.search("amount|amt|value|total|cash", label) and not re.search("pl|pnl|profit|gain|chang", label)
        if is_amount and any(map(_NEGATIVE.match, cells)):
            advice = f'If that is money paid for a purchase, say --column side="{title}". Otherwise add a column Side.'
            yield "side", ColumnProblem(f"no column gives the side, but {title} is sometimes negative.", advice)
    if not used.keys().isdisjoint(("trade_id", "order_id", "time")):
        advice = "Name it with --column side=HEADING, or if all were purchases say --column side=none."
        yield "side", ColumnProblem(f"it lists trades, but no column says which were sales. {listed(columns)}", advice)


def _of_headings(unused: list[Sampled], used: dict[str, Sampled]) -> _Doubts:
    is_statement = "sell_quantity" in used or ("side" not in used and not used.keys().isdisjoint(_OF_SALES))
    for label, title, cells in unused:
        if _HARMLESS.search(label):
            continue
        roles = []
        has_two_signs = len(set(cells)) == 2 and set(cells) <= {"1", "-1", "+1", "+", "-", "DR", "CR", "D", "C"}
        if not _shows_sides(used) and (_MAY_BE_A_SIDE.search(label) or has_two_signs):
            roles.append("side")
        if used.keys().isdisjoint({"status", "filled"}) and _MAY_BE_A_STATUS.search(label):
            roles.append("status")
        if not (is_statement or "filled" in used) and _MAY_BE_A_QUANTITY.search(label) and cells != _quantities(used):
            roles.append("filled")
        for role in roles:
            cause = f"its column {title} holds {_some(cells)}, and may give {_MEANINGS[role]}."
            yield role, ColumnProblem(cause, f'If so, say --column {role}="{title}", and if not, --column {role}=none.')


def _of_prices(unused: list[Sampled], used: dict[str, Sampled]) -> _Doubts:
    """An order's plain price is its limit. An unknown column that stays near it may be the price of the fill."""
    limit = used.get("price")
    if limit is None or limit.label not in ("price", "rate") or used.keys().isdisjoint(("status", "filled")):
        return
    for label, title, cells in unused:
        is_near = abs(_typical(cells) / _typical(limit.cells) - 1) < _NEAR_THE_LIMIT
        if is_near and cells != limit.cells and not _NOT_A_FILL.search(label):
            cause = f"its column {title} holds {_some(cells)}, and may give the price that was paid."
            advice = f'If so, say --column price="{title}", and if not, --column price="{limit.title}".'
            yield "price", ColumnProblem(cause, advice)


def _shows_sides(used: dict[str, Sampled]) -> bool:
    quantities = _quantities(used)
    return not quantities or any(map(_NEGATIVE.match, quantities)) or not used.keys().isdisjoint(("side", *_OF_SALES))


def _quantities(used: dict[str, Sampled]) -> list[str]:
    return next((used[role].cells for role in QUANTITIES if role in used), [])


def _typical(cells: list[str]) -> float:
    """The median of the positive numbers; NaN if there are none."""
    numbers = (re.fullmatch(r"\W?(\d+(\.\d+)?)", cell.replace(",", "")) for cell in cells)
    return median([float(found[1]) for found in numbers if found and float(found[1])] or [float("nan")])


def _some(cells: list[str]) -> str:
    return ", ".join(list(dict.fromkeys(cells))[:3])
