"""Where a command's result goes, and in what form."""

import codecs
import io
import json
import os
import shutil
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, cast

from nsevol.cli.writers import WRITERS
from pipelines.common.disk import replacing
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.to_json import to_json
from pipelines.display.tables import Block, as_text, printable
from pipelines.queries.rows import Rows

_FORMAT_OF_ENDING = {"": "table", ".txt": "table"} | {f".{format}": format for format in WRITERS}
_NOT_TEXT = ("parquet", "xlsx", "html")


class _ToTerminal(io.RawIOBase):
    """Standard output, with the control characters in market text made visible."""

    def __init__(self) -> None:
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        sys.stdout.write(printable(self._decoder.decode(bytes(data))))
        return len(data)


@dataclass(frozen=True)
class Output:
    format: str = "table"
    path: Path | None = None

    @property
    def is_shown(self) -> bool:
        """Whether it is a table on standard output."""
        return self.format == "table" and self.path is None

    @property
    def screen(self) -> os.terminal_size | None:
        """The terminal's size, if that is where a table goes. A pipe or a file gets everything, at full width."""
        return shutil.get_terminal_size() if self.is_shown and sys.stdout.isatty() else None

    def stream(self) -> AbstractContextManager[BinaryIO]:
        """A command that fails half-way leaves an existing file as it was."""
        if self.path is None:
            return nullcontext(cast(BinaryIO, _ToTerminal()) if sys.stdout.isatty() else sys.stdout.buffer)
        is_pipe_or_device = self.path.exists() and not self.path.is_file()
        return self.path.open("wb") if is_pipe_or_device else replacing(self.path)

    def show(self, blocks: Sequence[Block]) -> None:
        screen = self.screen
        text = as_text(blocks, screen.columns if screen else None, colour=bool(screen) and "NO_COLOR" not in os.environ)
        if self.path is None:
            sys.stdout.write(text)
        else:
            with self.stream() as stream:
                stream.write(text.encode())

    def write(self, blocks: Sequence[Block], rows: Rows, document: dict[str, Any] | None = None) -> None:
        """The blocks as a table, and the rows in any other format. JSON is the `document`, where there is one."""
        if self.format == "table":
            self.show(blocks)
            return
        with self.stream() as stream:
            if self.format == "json" and document is not None:
                stream.write(json.dumps(to_json(document), indent=1).encode() + b"\n")
            else:
                WRITERS[self.format](rows.names, rows.rows, stream)


def choose_output(home: Home, format: str | None, path: Path | None, *, has_page: bool = False) -> Output:
    """Without a format, the file's ending gives it."""
    endings = _FORMAT_OF_ENDING | ({".html": "html"} if has_page else {})
    of_ending = endings.get(path.suffix.lower() if path else "")
    if not (format or of_ending):
        raise UsageError(
            f"{path}: its ending names no format. Use {', '.join(filter(None, endings))}, or give --format."
        )
    if of_ending == "xlsx" and format not in (None, "xlsx"):
        raise UsageError(
            f"{path}: Excel could not open {format} under that name. Leave out --format, or change the ending."
        )
    if path is None and format in _NOT_TEXT and sys.stdout.isatty():
        raise UsageError(f"{format} is not for a terminal. Name a file with --output.")
    if path:
        home.refuse_to_overwrite(path)
        if not path.parent.is_dir():
            raise UsageError(f"{path.parent}: no such folder. Create it or choose another --output.")
    return Output(format or of_ending or "table", path)


def as_rows(records: Sequence[dict[str, Any]]) -> Rows:
    """With nested figures under names such as odds.max_loss and legs.1.strike."""

    def flattened(value: Any, name: str) -> list[tuple[str, Any]]:
        if not isinstance(value, dict | list):
            return [(name.removeprefix("."), value)]
        items = value.items() if isinstance(value, dict) else enumerate(value, start=1)
        return [pair for key, item in items for pair in flattened(item, f"{name}.{key}")]

    flat = [dict(flattened(to_json(record), "")) for record in records]
    names = list(dict.fromkeys(name for record in flat for name in record))
    return Rows(names, [[record.get(name) for name in names] for record in flat])
