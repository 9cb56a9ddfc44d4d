"""Which column of a sheet plays which role, by its heading and by what it holds."""

import re
from collections.abc import Callable, Mapping
from itertools import islice

from pipelines.sources.parsing.dates import parse_date
from pipelines.sources.parsing.sheets import Sheet, label
from pipelines.sources.rejections import Rejected
from pipelines.sources.tradebooks import vocabulary as words
from pipelines.sources.tradebooks.contract_names import readings_of
from pipelines.sources.tradebooks.vocabulary import ROLES, is_done, sign_of, type_of

Roles = dict[str, int]  # each role's place among the columns

NO_COLUMN = "none"
_ROWS_SAMPLED, _MOST_OF_THEM = 3000, 0.75
_QUANTITIES = ("filled", "quantity", "lots", "buy_quantity", "sell_quantity", "open_quantity")
_PRICES = ("price", "value", "buy_price", "buy_value", "sell_price", "sell_value", "open_value")
_OF_SALES = ("sell_quantity", "sell_value", "sell_price", "open_side")
_NUMBER = re.compile(r"\W*(RS\.?|INR)?[\d\W]*\d(E[+-]?\d+)?\W*")


def header_row(sheet: Sheet, given: Mapping[str, str]) -> tuple[int, int]:
    """The place in the sheet's head of the row that is most like a header, and how many roles it names."""
    asked = {label(title) for title in given.values()}
    counts = [len(_by_heading(labels).keys()) + len(asked.intersection(labels)) for labels in sheet.labels]
    return max(enumerate(counts), key=lambda each: (min(each[1], 4), -each[0]), default=(0, 0))


def find_roles(sheet: Sheet, row: int, given: Mapping[str, str]) -> Roles:
    """`given` has the user's headings by role. Raises if a role is lacking, or a column is in doubt."""
    (line, titles), labels = sheet.head[row], sheet.labels[row]
    below = [cells for number, cells in islice(sheet.rows(), _ROWS_SAMPLED) if number > line and cells != titles]
    below = [cells for cells in below if sum(bool(cell.strip()) for cell in cells) > 2]
    cells = [
        [text for each in below if place < len(each) and (text := each[place].strip().upper()) not in ("", "-")]
        for place in range(len(titles))
    ]
    chosen = {role: _place_of(title, titles, role) for role, title in given.items() if title.lower() != NO_COLUMN}
    free = [place for place in range(len(titles)) if place not in chosen.values()]
    roles = _recognised({place: (labels[place], cells[place]) for place in free}, titles, given) | chosen
    for lacking, among in (("symbol", ("symbol",)), ("quantity", _QUANTITIES), ("price", _PRICES)):
        if roles.keys().isdisjoint(among):
            raise _lacks(lacking, titles, [place for place in free if place not in roles.values()], cells)
    if (
        not roles.keys().isdisjoint(("trade_id", "order_id", "time"))
        and "side" not in given
        and not _shows_sides(roles, cells)
    ):
        raise Rejected(
            f"it lists trades, but no column says which were sales. {_listed(titles)} "
            f"Name it with --column side=HEADING, or if all were purchases say --column side={NO_COLUMN}."
        )
    for place in set(free) - set(roles.values()):
        _question(labels[place], titles[place].strip(), cells[place], roles, cells, given)
    return roles


def _by_heading(labels: list[str]) -> dict[str, list[int]]:
    """Each role's columns, the preferred first."""
    found = {
        role: [place for each in patterns.split() for place, name in enumerate(labels) if re.fullmatch(each, name)]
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
    dates = holding(lambda cell: not re.fullmatch(r"[\d.E+]+", cell) and _is_date(cell))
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
        "date": [*named.get("date", ()), *(place for place in named.get("time", ()) if place in holding(_is_date))],
    }
    if not named.keys() & {"sell_date", "expiry"} or not named["date"]:
        others = [
            place for place in dates if place not in claimed and not re.search("exp|settle|matur", columns[place][0])
        ]
        named["date"] += others[:1] * (len(others) == 1)
    signs = {tuple(map(sign_of, columns[place][1])) for place in sides}
    if len(signs) > 1 and "side" not in given:
        first, second = (titles[place].strip() for place in sides[:2])
        raise Rejected(f'both {first} and {second} hold buys and sells. Name the side with --column side="{first}".')
    return {role: places[0] for role, places in named.items() if places and role not in given}


def _question(
    name: str, title: str, own: list[str], roles: Roles, cells: list[list[str]], given: Mapping[str, str]
) -> None:
    """Raises if a column that is not used could change the answer."""
    if not own or words.HARMLESS.search(name):
        return
    used = next((cells[roles[role]] for role in _QUANTITIES if role in roles), [])
    is_statement = "side" not in roles and not roles.keys().isdisjoint(_OF_SALES)
    is_pair = set(own) <= {"1", "-1", "+1", "+", "-", "DR", "CR", "D", "C"} and len(set(own)) == 2
    doubts = {
        "side": not _shows_sides(roles, cells) and (words.MAY_BE_A_SIDE.search(name) or is_pair),
        "status": not roles.keys() & {"status", "filled"} and words.MAY_BE_A_STATUS.search(name),
        "filled": not is_statement and "filled" not in roles and words.MAY_BE_A_QUANTITY.search(name) and own != used,
    }
    for role in (role for role, is_doubt in doubts.items() if is_doubt and role not in given):
        meaning = {"side": "the side", "status": "whether an order was executed", "filled": "the quantity that traded"}
        raise Rejected(
            f"its column {title} holds {', '.join(list(dict.fromkeys(own))[:3])}, and may give {meaning[role]}. "
            f'If so, say --column {role}="{title}", and if not, --column {role}={NO_COLUMN}.'
        )


def _shows_sides(roles: Roles, cells: list[list[str]]) -> bool:
    quantities = next((cells[roles[role]] for role in _QUANTITIES if role in roles), [])
    has_signs = any(re.match(r"[-−(]", cell) for cell in quantities)
    return has_signs or not quantities or not roles.keys().isdisjoint(("side", *_OF_SALES))


def _is_date(cell: str) -> bool:
    return bool(parse_date(cell) or parse_date(cell, day_first=False))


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
    raise Rejected(f"it has no column {title}, which was named as the {role}. {_listed(titles)}")


def _lacks(role: str, titles: list[str], free: list[int], cells: list[list[str]]) -> Rejected:
    fitting = [
        place for place in free if cells[place] and _mostly(cells[place], _NUMBER.fullmatch) != (role == "symbol")
    ]
    example = titles[fitting[0]].strip() if fitting else "HEADING"
    example = example if example.isalnum() else f'"{example}"'
    return Rejected(f"no column gives the {role}. {_listed(titles)} Name it with --column {role}={example}.")


def _listed(titles: list[str]) -> str:
    *others, last = [title.strip()[:40] for title in titles if title.strip()][:40]
    return f"The columns are {', '.join(others)} and {last}."
