"""Which column of a sheet plays which role, by its heading and by what it holds."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import islice

from pipelines.sources.parsing.cell_values import Cell, is_figure, label
from pipelines.sources.parsing.dates import is_date
from pipelines.sources.parsing.sheets import Sheet
from pipelines.sources.rejections import Rejected
from pipelines.sources.tradebooks import vocabulary as words
from pipelines.sources.tradebooks.contract_names import readings_of
from pipelines.sources.tradebooks.doubts import NO_COLUMN, Sampled, listed, question
from pipelines.sources.tradebooks.vocabulary import QUANTITIES, ROLES, Roles, is_done, sign_of, type_of

_ROWS_SAMPLED, _MOST_OF_THEM = 3000, 0.75
_PRICES = ("price", "value", "buy_price", "buy_value", "sell_price", "sell_value", "open_value")
_LIKE = {"symbol": "sym|name|contract", "quantity": "qty|quant", "price": "price|prc|rate|cost"}
_NUMBER = re.compile(r"\W*(RS\.?|INR)?[\d\W]*\d(E[+-]?\d+)?\W*")


class LacksColumn(Rejected):
    """The table may not be one of trades at all."""


def is_header(cells: Sequence[Cell]) -> bool:
    """For a row further down a sheet, where only a plain one counts."""
    if any(map(is_figure, cells)):
        return False
    roles = _by_heading(list(map(label, cells))).keys()
    return len(roles) >= 3 and not roles.isdisjoint(QUANTITIES)


def header_row(sheet: Sheet, given: Mapping[str, str]) -> tuple[int, int]:
    """The place in the sheet's head of the row that is most like a header, and how many roles it names."""
    asked = {label(title) for title in given.values()}
    counts = [len(_by_heading(labels).keys()) + len(asked.intersection(labels)) for labels in sheet.labels]
    return max(enumerate(counts), key=lambda each: (min(each[1], 4), -each[0]), default=(0, 0))


def find_roles(sheet: Sheet, row: int, given: Mapping[str, str]) -> Roles:
    """`given` has the user's headings by role. Raises if a role is lacking, or a column is in doubt."""
    header = sheet.head[row]
    titles = header.texts
    labels = sheet.labels[row]
    sampled = islice(sheet.rows(), _ROWS_SAMPLED)
    below = [other.texts for other in sampled if other.line > header.line and other.cells != header.cells]
    below = [cells for cells in below if sum(bool(cell.strip()) for cell in cells) > 2]
    cells = [
        [text for each in below if place < len(each) and (text := each[place].strip().upper()) not in ("", "-")]
        for place in range(len(titles))
    ]
    chosen = {role: _place_of(title, titles, role) for role, title in given.items() if title.lower() != NO_COLUMN}
    free = [place for place in range(len(titles)) if place not in chosen.values()]
    roles = _recognised({place: (labels[place], cells[place]) for place in free}, titles, given) | chosen
    for lacking, among in (("symbol", ("symbol",)), ("quantity", QUANTITIES), ("price", _PRICES)):
        if roles.keys().isdisjoint(among):
            raise _lacks(lacking, titles, [place for place in free if place not in roles.values()], cells)
    question(list(map(Sampled, labels, map(str.strip, titles), cells)), roles, given)
    return roles


def _by_heading(labels: list[str]) -> dict[str, list[int]]:
    """Each role's columns, the preferred first."""
    spellings = [(place, each) for place, name in enumerate(labels) for each in {name, words.UNIT.sub("", name)}]
    found = {
        role: [place for each in patterns.split() for place, name in spellings if re.fullmatch(each, name)]
        for role, (_, patterns) in ROLES.items()
    }
    return {role: places for role, places in found.items() if places}


def _recognised(columns: dict[int, tuple[str, list[str]]], titles: list[str], given: Mapping[str, str]) -> Roles:
    named = _by_heading([columns[place][0] if place in columns else "" for place in range(len(titles))])
    is_empty = not any(cells for _, cells in columns.values())
    named = {role: [each for each in places if columns[each][1] or is_empty] for role, places in named.items()}

    def holding(test: Callable[[str], object]) -> list[int]:
        return [place for place, (_, cells) in columns.items() if _mostly(cells, test)]

    numbers, sides = holding(_NUMBER.fullmatch), holding(lambda cell: cell[0].isalpha() and sign_of(cell))
    kinds = holding(lambda cell: type_of(cell) or re.fullmatch(r"OPT(IDX|STK|IONS?)?", cell))
    dates = holding(lambda cell: not re.fullmatch(r"[\d.E+]+", cell) and is_date(cell))
    contracts = [
        place for place in holding(lambda cell: len(cell) < 60 and readings_of(cell)[0].type) if place not in dates
    ]
    claimed = {place for role, places in named.items() if role not in ("symbol", "type") for place in places}
    sides = [place for place in sides if place not in claimed or place in named.get("side", ())]
    symbols = [place for place in named.get("symbol", ()) if place not in (*numbers, *kinds, *sides)]
    has_options = [place for place in kinds if any(type_of(cell) in ("CE", "PE") for cell in columns[place][1])]
    named |= {
        "symbol": [*(place for place in symbols if place in contracts), *contracts, *symbols],
        "side": [*sides, *named.get("side", ())],
        "type": [place for place in (*has_options, *named.get("type", ())) if place not in (*sides, *claimed)],
        "status": [*named.get("status", ()), *holding(lambda cell: cell[0].isalpha() and is_done(cell) is not None)],
        "date": [*named.get("date", ()), *(place for place in named.get("time", ()) if place in holding(is_date))],
    }
    if not named.keys() & {"sell_date", "expiry"} or not named["date"]:
        others = [
            place for place in dates if place not in claimed and not re.search("exp|settle|matur", columns[place][0])
        ]
        of_the_fill = [place for place in others if re.search("exch|fill|trade|exec", columns[place][0])]
        named["date"] += others if len(others) == 1 else of_the_fill
    signs = {tuple(map(sign_of, columns[place][1])) for place in sides}
    if len(signs) > 1 and "side" not in given:
        first, second = (titles[place].strip() for place in sides[:2])
        raise Rejected(f'both {first} and {second} hold buys and sells. Name the side with --column side="{first}".')
    return {role: places[0] for role, places in named.items() if places and role not in given}


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    distinct = list(dict.fromkeys(cells))[:60]
    return (
        bool(distinct)
        and sum(bool(test(cell)) for cell in distinct) >= _MOST_OF_THEM * len(distinct) - (len(distinct) == 3) / 2
    )


def _place_of(title: str, titles: list[str], role: str) -> int:
    for same in (str.strip, label):
        if places := [place for place, each in enumerate(titles) if same(each) == same(title)]:
            return places[0]
    raise LacksColumn(f"it has no column {title}, which was named as the {role}. {listed(titles)}")


def _lacks(role: str, titles: list[str], free: list[int], cells: list[list[str]]) -> Rejected:
    fitting = [
        place
        for place in sorted(free, key=lambda place: not re.search(_LIKE[role], label(titles[place])))
        if cells[place] and _mostly(cells[place], _NUMBER.fullmatch) != (role == "symbol")
    ]
    example = titles[fitting[0]].strip() if fitting else "HEADING"
    example = example if example.isalnum() else f'"{example}"'
    return LacksColumn(f"no column gives the {role}. {listed(titles)} Name it with --column {role}={example}.")
