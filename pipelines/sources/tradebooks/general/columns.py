"""Which column of a table plays which role: by its heading, or else because it holds that role's words."""

import re
from collections.abc import Callable, Mapping

from pipelines.sources.parsing.dates import is_date
from pipelines.sources.parsing.sheets import Row
from pipelines.sources.tradebooks.contract_names import readings_of
from pipelines.sources.tradebooks.general.doubts import ColumnProblem, Sampled, listed, question
from pipelines.sources.tradebooks.general.headings import added_columns, columns_by_role
from pipelines.sources.tradebooks.sections import Section, filled_texts, heading_label, labels_of
from pipelines.sources.tradebooks.vocabulary import PRICES, QUANTITIES, Roles, is_done, sign_of, type_of

NO_COLUMN = "none"

_ROWS_SAMPLED = 3000
_WORDS_SAMPLED = 60
_MOST_OF_THEM = 0.75
_LONGEST_NAME = 60
_NEEDED = {"symbol": ("symbol",), "quantity": QUANTITIES, "price": PRICES}
_LIKE = {"symbol": "sym|name|contract", "quantity": "qty|quant", "price": "price|prc|rate|cost"}
_NUMBER = re.compile(r"\W*(RS\.?|INR)?[\d\W]*\d(E[+-]?\d+)?\W*")
# Shares that are held, but cannot be sold today. Some brokers count them in the quantity, and others do not.
_HELD_APART = re.compile("(qty|quantity)?(pledged?|collateral|t1)(qty|quantity|margin|loan)?")


class LacksColumn(ColumnProblem):
    """The table may not be one of trades at all."""


def is_plain_header(row: Row) -> bool:
    """Whether the row names a quantity and two other roles. That is enough anywhere in a sheet."""
    roles = columns_by_role(labels_of(row)).keys() - {"account", "tag"}
    return len(roles) >= 3 and not roles.isdisjoint(QUANTITIES)


def roles_named(row: Row, given: Mapping[str, str]) -> int:
    """How many roles a row names, with those of the user's own headings."""
    labels = labels_of(row)
    asked = {heading_label(title) for title in given.values()}
    return len(columns_by_role(labels).keys() - {"account", "tag"}) + len(asked.intersection(labels))


def find_roles(section: Section, given: Mapping[str, str]) -> Roles:
    """`given` has the user's headings by role. Raises if a role is lacking, or a column is in doubt."""
    columns = _sampled(section)
    chosen = {role: _position_of(title, columns, role) for role, title in given.items() if title.lower() != NO_COLUMN}
    free = {position: column for position, column in enumerate(columns) if position not in chosen.values()}
    candidates = _candidates(free, len(columns))
    _refuse_two_sides([free[position] for position in candidates["side"]], given)
    found = {role: positions[0] for role, positions in candidates.items() if positions and role not in given} | chosen

    for role, any_of in _NEEDED.items():
        if found.keys().isdisjoint(any_of):
            raise _lacks(role, columns, [column for position, column in free.items() if position not in found.values()])
    question(columns, found, given)
    return with_added({role: [position] for role, position in found.items()}, section.labels)


def with_added(roles: Roles, labels: list[str]) -> Roles:
    """Add the columns that are parts of a role's figure. A column of totals has the others in it already."""
    headings = {role: labels[positions[0]] for role, positions in roles.items()}
    added = added_columns(labels)
    if re.search("available|free", headings.get("quantity", "")):
        added["quantity"] = held_apart(labels)
    roles = dict(roles)
    for role, positions in added.items():
        if not re.match("total|gst|servicetax", headings.get(role, "")):
            roles[role] = list(dict.fromkeys([*roles.get(role, []), *positions]))
    return roles


def held_apart(labels: list[str]) -> list[int]:
    return [position for position, name in enumerate(labels) if _HELD_APART.fullmatch(name)]


def _sampled(section: Section) -> list[Sampled]:
    rows = [row.texts for row in section.rows[:_ROWS_SAMPLED] if len(filled_texts(row)) > 2]
    columns = []
    for position, title in enumerate(section.header.texts):
        texts = [row[position].strip().upper() for row in rows if position < len(row)]
        cells = [text for text in texts if text not in ("", "-")]
        columns.append(Sampled(label=heading_label(title), title=title.strip(), cells=cells))
    return columns


def _candidates(columns: dict[int, Sampled], width: int) -> dict[str, list[int]]:
    """The positions of the columns that could play each role, the best first."""
    named = columns_by_role([columns[position].label if position in columns else "" for position in range(width)])
    if any(column.cells for column in columns.values()):
        # Beside a side, even an empty column for sales shows that the one for purchases is not theirs.
        may_be_empty = ("sell_price", "sell_value") if "side" in named else ()
        for role in named.keys() - may_be_empty:
            named[role] = [position for position in named[role] if columns[position].cells]
    for position in named.get("side", [])[:]:  # Trade Type is the side in most files, and FUT or OPT in some.
        if _mostly(columns[position].cells, _is_type):
            named["side"].remove(position)
            named.setdefault("type", []).append(position)
    # A column called Name or Type may hold anything. Any other heading settles its column.
    settled = {
        position for role, positions in named.items() if role not in ("symbol", "type") for position in positions
    }

    def holding(test: Callable[[str], object]) -> list[int]:
        return [position for position, column in columns.items() if _mostly(column.cells, test)]

    sides = [each for each in holding(_is_side) if each not in settled or each in named.get("side", [])]
    types = holding(_is_type)
    dates = holding(_is_written_date)
    contracts = [each for each in holding(_is_contract) if each not in dates]
    not_names = {*holding(_NUMBER.fullmatch), *types, *sides}
    names = [each for each in named.get("symbol", []) if each not in not_names]
    option_types = [each for each in types if any(type_of(cell) in ("CE", "PE") for cell in columns[each].cells)]
    dated_times = [each for each in named.get("time", []) if _mostly(columns[each].cells, is_date)]
    other_dates = {each: columns[each].label for each in dates if each not in settled}
    return named | {
        "symbol": [*(each for each in names if each in contracts), *contracts, *names],
        "side": [*sides, *named.get("side", [])],
        "type": [each for each in (*option_types, *named.get("type", [])) if each not in (*sides, *settled)],
        "status": [*named.get("status", []), *holding(_is_status)],
        "date": [*named.get("date", []), *dated_times, *_dates_of_trades(other_dates)],
    }


def _dates_of_trades(labels: dict[int, str]) -> list[int]:
    """Of some columns of dates under unknown headings: the only one, or those whose headings speak of the trade."""
    possible = [position for position, name in labels.items() if not re.search("exp|settle|matur", name)]
    if len(possible) == 1:
        return possible
    return [position for position in possible if re.search("exch|fill|trade|exec", labels[position])]


def _is_side(cell: str) -> bool:
    return cell[0].isalpha() and sign_of(cell) is not None


def _is_status(cell: str) -> bool:
    return cell[0].isalpha() and is_done(cell) is not None


def _is_type(cell: str) -> bool:
    return bool(type_of(cell) or re.fullmatch(r"OPT(IDX|STK|IONS?)?", cell))


def _is_written_date(cell: str) -> bool:
    return not re.fullmatch(r"[\d.E+]+", cell) and is_date(cell)


def _is_contract(cell: str) -> bool:
    return len(cell) < _LONGEST_NAME and readings_of(cell)[0].type is not None


def _mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    """One odd word among three is allowed too, so that its line is named and the column is not lost."""
    distinct = list(dict.fromkeys(cells))[:_WORDS_SAMPLED]
    passing = sum(bool(test(cell)) for cell in distinct)
    needed = 2 if len(distinct) == 3 else _MOST_OF_THEM * len(distinct)
    return bool(distinct) and passing >= needed


def _refuse_two_sides(candidates: list[Sampled], given: Mapping[str, str]) -> None:
    with_sides = [column for column in candidates if _mostly(column.cells, _is_side)]
    for column in with_sides[1:]:
        first = with_sides[0]
        if "side" not in given and list(map(sign_of, column.cells)) != list(map(sign_of, first.cells)):
            raise ColumnProblem(
                f"both {first.title} and {column.title} hold buys and sells.",
                f'Name the side with --column side="{first.title}".',
            )


def _position_of(title: str, columns: list[Sampled], role: str) -> int:
    exact = [position for position, column in enumerate(columns) if column.title == title.strip()]
    alike = [position for position, column in enumerate(columns) if column.label == heading_label(title)]
    if not alike:
        raise LacksColumn(f"it has no column {title}, which was named as the {role}.", listed(columns))
    return (exact or alike)[0]


def _lacks(role: str, columns: list[Sampled], unused: list[Sampled]) -> LacksColumn:
    needs_numbers = role != "symbol"
    fitting = [
        column for column in unused if column.cells and _mostly(column.cells, _NUMBER.fullmatch) == needs_numbers
    ]
    fitting.sort(key=lambda column: not re.search(_LIKE[role], column.label))
    example = fitting[0].title if fitting else "HEADING"
    if not example.isalnum():
        example = f'"{example}"'
    return LacksColumn(f"no column gives the {role}. {listed(columns)}", f"Name it with --column {role}={example}.")
