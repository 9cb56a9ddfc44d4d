"""What every typed result does at a prompt and in a notebook."""

from pipelines.display.blocks import Block, Document, warning_notes
from pipelines.display.notebook import as_html
from pipelines.display.text import as_text


class Result:
    warnings: list[str]

    def document(self, *, in_full: bool = False) -> Document:
        """`in_full` is for a page, which has room for the long tables that a terminal cuts or leaves out."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._with_warnings()).rstrip()

    def _repr_html_(self) -> str:
        return as_html(self._with_warnings())

    def _with_warnings(self) -> list[Block]:
        document = self.document()
        return [*document.blocks(), *warning_notes(document.other_warnings())]
