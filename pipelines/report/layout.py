"""How a page lays out blocks. The templates ask these questions, and do no arithmetic of their own."""

import math
import re
from datetime import date

from markupsafe import Markup

from pipelines.display.blocks import Block, Figures, Heading, Note, Section, Table, Tone
from pipelines.display.charts import Chart
from pipelines.display.figures import Figure

_MOST_COLUMNS_OF_HALF = 5
_HOTTEST = 45  # per cent of the full colour, on which the text is still easy to read


def kind_of(block: Block) -> str:
    return "sentence" if isinstance(block, str) else type(block).__name__.lower()


def shown_blocks(section: Section) -> list[Block]:
    return [block for block in section if block != "" and not (isinstance(block, Chart) and block.is_empty)]


def card_classes(section: Section) -> str:
    """Small print needs no card. Sentences, an answer, a main chart and a wide table take a whole row."""
    if all(isinstance(block, Note) and block.tone == Tone.SMALL_PRINT for block in section):
        return "wide"
    has_only_words = all(isinstance(block, str | Heading | Note) for block in section)
    return "card wide" if has_only_words or any(map(_is_wide, section)) else "card"


def unbroken(text: str) -> Markup:
    """A browser would end a line after a hyphen, and so part a sold leg or a loss from its minus sign."""
    words = [Markup("<span class=word>{}</span>").format(word) if "-" in word else word for word in text.split(" ")]
    return Markup(" ").join(words)


def column_name(header: str) -> str:
    """As the page's address names it, such as net_pnl."""
    return "_".join(re.findall(r"[a-z0-9]+", header.lower().replace("&", "n")))


def sort_value(cell: str) -> str:
    """It is empty if the figure is unknown."""
    if not isinstance(cell, Figure):
        return cell
    if cell.value is None:
        return ""
    if isinstance(cell.value, date):
        return cell.value.isoformat()
    return f"{cell.value:.10g}".replace("inf", "Infinity")


def sign_class(cell: str) -> str:
    amount = _amount_of(cell)
    if not amount:
        return ""
    return "rise" if amount > 0 else "fall"


def heats(table: Table) -> list[list[int]]:
    """By row and column, how strongly to colour a cell of a heat map."""
    sizes = [[abs(_amount_of(cell)) for cell in row] for row in table.rows]
    largest = max(map(max, sizes), default=0) or 1
    return [[round(_HOTTEST * size / largest) for size in row] for row in sizes]


def _amount_of(cell: str) -> float:
    if isinstance(cell, Figure) and isinstance(cell.value, float) and math.isfinite(cell.value):
        return cell.value
    return 0.0


def _is_wide(block: Block) -> bool:
    match block:
        case Chart():
            return block.is_main
        case Figures():
            return block.is_answer
        case Table():
            return len(block.headers) > _MOST_COLUMNS_OF_HALF
        case _:
            return False


FILTERS = (kind_of, shown_blocks, card_classes, unbroken, column_name, sort_value, sign_class, heats)
