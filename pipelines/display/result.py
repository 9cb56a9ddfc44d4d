"""What every typed result does at a prompt and in a notebook."""

from pipelines.display.tables import Block, as_html, as_text


class Result:
    warnings: list[str]

    def blocks(self) -> list[Block]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return as_text(self._with_warnings()).rstrip()

    def _repr_html_(self) -> str:
        return as_html(self._with_warnings())

    def _with_warnings(self) -> list[Block]:
        blocks = self.blocks()
        return [*blocks, *(warning for warning in self.warnings if warning not in blocks)]


def labelled(title: str, is_simulated: bool) -> str:
    """Add to a title that its market is simulated, if it is."""
    if is_simulated:
        return f"{title} (simulated market)"
    return title


def spaced(*parts: list[Block]) -> list[Block]:
    """With a blank line between the parts that are not empty, and the caveat last."""
    caveat: list[Block] = ["These are a model's figures from closing prices, and not advice."]
    return [block for part in (*parts, caveat) if part for block in ("", *part)][1:]
