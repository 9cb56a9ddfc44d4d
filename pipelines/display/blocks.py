"""What a result says, as typed blocks. The terminal, a notebook, a page and a workbook each render all of them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from pipelines.display.charts import Chart


@dataclass(frozen=True)
class Heading:
    text: str


class Tone(StrEnum):
    ANSWER = "answer"  # what the reader came for
    WARNING = "warning"
    SMALL_PRINT = "note"


@dataclass(frozen=True)
class Note:
    """Sentences that matter more, or less, than ordinary ones."""

    text: str
    tone: Tone


@dataclass(frozen=True)
class Table:
    """A cell is text. Where it shows a number it is a `Figure`, which still has that number."""

    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Collection[int] = ()  # the columns that align right
    gap: int = 2  # between the columns of a terminal
    name: str | None = None  # With one, a page can sort the rows, and keeps their order under that name.
    is_list: bool = False  # Each row is read as a whole, so a phone gives it a few lines and does not scroll it.
    is_heat_map: bool = False
    signed: Collection[int] = ()  # the columns that take the colour of a gain or a loss
    links: Sequence[str] = ()  # for each row, where its first cell leads on a page


class FigureLine(NamedTuple):
    label: str
    figure: str
    is_detail: bool  # of the line above


@dataclass(frozen=True)
class Figures:
    """Single figures, each beside its label."""

    title: str
    lines: Sequence[FigureLine]
    is_answer: bool = False

    def as_table(self) -> Table:
        rows = [[f"  {line.label}" if line.is_detail else line.label, line.figure] for line in self.lines]
        return Table([self.title, ""], rows, numeric=[1])


# A plain string is an ordinary sentence. An empty one is a blank line on a terminal, and nothing elsewhere.
Block = str | Heading | Note | Figures | Table | Chart
Section = Sequence[Block]

NOT_ADVICE = Note("These are a model's figures from closing prices, and not advice.", Tone.SMALL_PRINT)


@dataclass(frozen=True, kw_only=True)
class Document:
    title: str
    opening: Section = ()  # right under the title
    sections: Sequence[Section]  # An empty one is left out.
    warnings: Sequence[str] = ()  # all of them, whether or not a section has them too
    is_simulated: bool = False

    def blocks(self) -> list[Block]:
        """For a terminal, which has no charts: a blank line stands between the sections."""
        blocks: list[Block] = [Heading(labelled(self.title, self.is_simulated))]
        blocks += _without_charts(self.opening)
        for section in map(_without_charts, self.sections):
            if section:
                blocks += ["", *section]
        return blocks

    def other_warnings(self) -> list[str]:
        """Those that no section has."""
        said = {block.text for block in self._all_blocks() if isinstance(block, Note)}
        return [warning for warning in self.warnings if warning not in said]

    def whole_sections(self) -> list[Section]:
        """For a file, which has no other stream for warnings: they stand with the opening."""
        opening = [*self.opening, *warning_notes(self.other_warnings())]
        return [section for section in (opening, *self.sections) if section]

    def charts(self) -> list[Chart]:
        return [block for block in self._all_blocks() if isinstance(block, Chart)]

    def _all_blocks(self) -> Iterator[Block]:
        for section in (self.opening, *self.sections):
            yield from section


def figures(title: str, lines: Mapping[str, str | None], *, is_answer: bool = False) -> Figures:
    """A label that has no figure is left out. One that is indented is a detail of the line above."""
    shown = [
        FigureLine(label=label.lstrip(), figure=figure, is_detail=label.startswith(" "))
        for label, figure in lines.items()
        if figure
    ]
    return Figures(title, shown, is_answer=is_answer)


def warning_notes(warnings: Sequence[str]) -> list[Block]:
    return [Note(warning, Tone.WARNING) for warning in warnings]


def small_print(text: str) -> Note:
    return Note(text, Tone.SMALL_PRINT)


def labelled(title: str, is_simulated: bool) -> str:
    """Add to a title that its market is simulated, if it is."""
    if is_simulated:
        return f"{title} (simulated market)"
    return title


def _without_charts(section: Section) -> list[Block]:
    return [block for block in section if not isinstance(block, Chart)]
