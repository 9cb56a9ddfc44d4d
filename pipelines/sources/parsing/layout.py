"""The columns that a reader wants, and where a sheet has them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pipelines.sources.parsing.sheets import Sheet, label
from pipelines.sources.rejections import Rejected

Type = Literal["text", "code", "number", "date"]
# "value": every row must fill it. "column": the header must have it. "optional": neither.
Need = Literal["value", "column", "optional"]


@dataclass(frozen=True)
class Column:
    type: Type
    names: tuple[str, ...]  # the first one present is used
    need: Need
    is_categorical: bool = False


Layout = Mapping[str, Column]


def text(*names: str, need: Need = "value") -> Column:
    return Column("text", names, need)


def code(*names: str, need: Need = "value") -> Column:
    """Text whose letter case means nothing, such as a symbol. It is read in capitals."""
    return Column("code", names, need)


def category(*names: str, need: Need = "value") -> Column:
    """A code that many rows share, kept as a pandas Categorical so that a long file is quick to test and sort."""
    return Column("code", names, need, is_categorical=True)


def number(*names: str, need: Need = "value") -> Column:
    return Column("number", names, need)


def day(*names: str, need: Need = "value") -> Column:
    return Column("date", names, need)


@dataclass(frozen=True)
class Header:
    layout: Layout
    positions: Mapping[str, int]
    cells: list[str]
    line: int  # data start after this line; 0 when the file has no header

    @property
    def labels(self) -> set[str]:
        return {label(cell) for cell in self.cells}

    def title(self, field: str) -> str:
        """The column's name as the file spells it."""
        return self.cells[self.positions[field]].strip() or field


def find_header(sheet: Sheet, layout: Layout) -> Header | None:
    """The first row that names every column needed."""
    needed = {field for field, column in layout.items() if column.need != "optional"}
    if any(sheet.all_labels.isdisjoint(map(label, layout[field].names)) for field in needed):
        return None
    for (line, cells), labels in zip(sheet.head, sheet.labels, strict=True):
        if needed <= (positions := locate(labels, layout)).keys():
            return Header(layout, positions, cells, line)
    return None


def refuse_near_miss(sheet: Sheet, layout: Layout, description: str) -> None:
    """Raise if the sheet has the layout but for a column or two, so that it is not passed over as unknown."""
    needed = [field for field, column in layout.items() if column.need != "optional"]
    for labels in sheet.labels:
        present = locate(labels, layout)
        lacking = [layout[field].names[0] for field in needed if field not in present]
        if 0 < len(lacking) <= len(needed) // 4:
            raise Rejected(f"looks like {description} but has no {' or '.join(lacking)} column. Import the original.")


def locate(labels: list[str], layout: Layout) -> dict[str, int]:
    positions = {}
    for field, column in layout.items():
        present = next((name for name in map(label, column.names) if name in labels), None)
        if present is not None:
            positions[field] = labels.index(present)
    return positions
