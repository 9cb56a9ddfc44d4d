"""The columns that a reader wants, and where a sheet has them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pipelines.sources.parsing.cell_values import label
from pipelines.sources.parsing.sheets import Sheet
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


Layout = Mapping[str, Column]  # by field


def text(*names: str, need: Need = "value") -> Column:
    return Column(type="text", names=names, need=need)


def code(*names: str, need: Need = "value") -> Column:
    """Declare text whose letter case means nothing, such as a symbol. It is read in capitals."""
    return Column(type="code", names=names, need=need)


def category(*names: str, need: Need = "value") -> Column:
    """Declare a code that many rows share. As a pandas Categorical, it is quick to test and sort in a long file."""
    return Column(type="code", names=names, need=need, is_categorical=True)


def number(*names: str, need: Need = "value") -> Column:
    return Column(type="number", names=names, need=need)


def day(*names: str, need: Need = "value") -> Column:
    return Column(type="date", names=names, need=need)


@dataclass(frozen=True)
class Header:
    layout: Layout
    positions: Mapping[str, int]  # of the fields that the sheet has
    cells: list[str]
    line: int  # data start after this line; 0 when the file has no header

    @property
    def labels(self) -> set[str]:
        return {label(cell) for cell in self.cells}

    @property
    def width(self) -> int:
        """The number of columns up to the last one that has a name or is read."""
        named = [position for position, cell in enumerate(self.cells) if label(cell)]
        return max([*named, *self.positions.values()]) + 1

    def has(self, *fields: str) -> bool:
        """Say whether the sheet has a column for every one of these fields."""
        return all(field in self.positions for field in fields)

    def title(self, field: str) -> str:
        """Return the column's name as the file spells it."""
        return self.cells[self.positions[field]].strip() or field


def find_header(sheet: Sheet, layout: Layout) -> Header | None:
    """Find the first row that names every column needed."""
    needed = _needed_fields(layout)
    # Most layouts are not the sheet's, and this test turns them away quickly.
    for field in needed:
        if sheet.all_labels.isdisjoint(map(label, layout[field].names)):
            return None
    for row, labels in zip(sheet.head, sheet.labels, strict=True):
        positions = locate(labels, layout)
        if all(field in positions for field in needed):
            return Header(layout=layout, positions=positions, cells=row.texts, line=row.line)
    return None


def refuse_near_miss(sheet: Sheet, layout: Layout, description: str) -> None:
    """Raise if the sheet has the layout but for a column or two, so that it is not passed over as unknown."""
    needed = _needed_fields(layout)
    for labels in sheet.labels:
        present = locate(labels, layout)
        lacking = [layout[field].names[0] for field in needed if field not in present]
        if 0 < len(lacking) <= len(needed) // 4:
            raise Rejected(f"looks like {description} but has no {' or '.join(lacking)} column. Import the original.")


def locate(labels: list[str], layout: Layout) -> dict[str, int]:
    """Give the position of each field of the layout that a row with these labels names."""
    positions = {}
    for field, column in layout.items():
        for name in map(label, column.names):
            if name in labels:
                positions[field] = labels.index(name)
                break
    return positions


def label_starting_with(sheet: Sheet, start: str) -> str | None:
    """Find the label of a column whose heading has a fixed start and a changing end."""
    return min((heading for heading in sheet.all_labels if heading.startswith(start)), default=None)


def _needed_fields(layout: Layout) -> list[str]:
    return [field for field, column in layout.items() if column.need != "optional"]
