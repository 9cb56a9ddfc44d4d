"""A column that could change the answer is used, or asked about."""

import re
from collections.abc import Iterable, Iterator, Mapping
from statistics import median
from typing import NamedTuple

from pipelines.sources.rejections import Rejected
from pipelines.sources.tradebooks import vocabulary as words
from pipelines.sources.tradebooks.vocabulary import QUANTITIES, Roles

NO_COLUMN = "none"

_OF_SALES = ("sell_quantity", "sell_value", "sell_price", "open_side")
_MEANINGS = {"side": "the side", "status": "whether an order was executed", "filled": "the quantity that traded"}
_NEGATIVE = re.compile(r"[-−(]")
_NEAR_THE_LIMIT = 0.2


class Sampled(NamedTuple):
    label: str
    title: str
    cells: list[str]  # the first of those that are filled, in capitals


def question(columns: list[Sampled], roles: Roles, given: Mapping[str, str]) -> None:
    """Raises with the first doubt that the user has not settled in `given`."""
    used = {role: columns[place] for role, place in roles.items()}
    unused = [column for place, column in enumerate(columns) if place not in roles.values() and column.cells]
    doubts = (*_of_sides(columns, used), *_of_headings(unused, used), *_of_prices(unused, used))
    for role, doubt in doubts:
        if role not in given:
            raise Rejected(doubt)


def listed(titles: Iterable[str]) -> str:
    *others, last = [title.strip()[:40] for title in titles if title.strip()][:40]
    return f"The columns are {', '.join(others)} and {last}."


def _of_sides(columns: list[Sampled], used: dict[str, Sampled]) -> Iterator[tuple[str, str]]:
    if _shows_sides(used):
        return
    for label, title, cells in columns:
        is_amount = re.search("amount|amt|value|total|cash", label) and not re.search("pl|pnl|profit|gain|chang", label)
        if is_amount and any(map(_NEGATIVE.match, cells)):
            advice = f'If that is money paid for a purchase, say --column side="{title}". Otherwise add a column Side.'
            yield "side", f"no column gives the side, but {title} is sometimes negative. {advice}"
    if not used.keys().isdisjoint(("trade_id", "order_id", "time")):
        advice = f"Name it with --column side=HEADING, or if all were purchases say --column side={NO_COLUMN}."
        titles = listed(column.title for column in columns)
        yield "side", f"it lists trades, but no column says which were sales. {titles} {advice}"


def _of_headings(unused: list[Sampled], used: dict[str, Sampled]) -> Iterator[tuple[str, str]]:
    is_statement = "sell_quantity" in used or ("side" not in used and not used.keys().isdisjoint(_OF_SALES))
    is_filled_known = is_statement or "filled" in used
    for label, title, cells in (column for column in unused if not words.HARMLESS.search(column.label)):
        is_pair = set(cells) <= {"1", "-1", "+1", "+", "-", "DR", "CR", "D", "C"} and len(set(cells)) == 2
        doubts = {
            "side": not _shows_sides(used) and (words.MAY_BE_A_SIDE.search(label) or is_pair),
            "status": not used.keys() & {"status", "filled"} and words.MAY_BE_A_STATUS.search(label),
            "filled": not is_filled_known and words.MAY_BE_A_QUANTITY.search(label) and cells != _quantities(used),
        }
        for role in filter(doubts.get, doubts):
            advice = f'If so, say --column {role}="{title}", and if not, --column {role}={NO_COLUMN}.'
            yield role, f"its column {title} holds {_some(cells)}, and may give {_MEANINGS[role]}. {advice}"


def _of_prices(unused: list[Sampled], used: dict[str, Sampled]) -> Iterator[tuple[str, str]]:
    """An order's plain price is its limit. An unknown column that stays near it may be the price of the fill."""
    limit = used.get("price")
    if limit is None or limit.label not in ("price", "rate") or used.keys().isdisjoint(("status", "filled")):
        return
    for label, title, cells in unused:
        is_near = abs(_typical(cells) / _typical(limit.cells) - 1) < _NEAR_THE_LIMIT
        if is_near and cells != limit.cells and not words.NOT_A_FILL.search(label):
            advice = f'If so, say --column price="{title}", and if not, --column price="{limit.title}".'
            yield "price", f"its column {title} holds {_some(cells)}, and may give the price that was paid. {advice}"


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
