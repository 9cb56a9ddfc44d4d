"""Where a command's result goes, and in what form."""

import codecs
import io
import json
import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, cast

from nsevol.cli.writers import WRITERS
from pipelines.common.disk import replacing
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.terminal import note
from pipelines.common.to_json import to_json
from pipelines.display.blocks import Block
from pipelines.display.text import as_text, printable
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
        text = self._decoder.decode(bytes(data))
        sys.stdout.write(printable(text))
        return len(data)


@contextmanager
def _announced(path: Path) -> Iterator[BinaryIO]:
    """Replace the file, and tell a person so. A script hears nothing."""
    with replacing(path) as stream:
        yield stream
    if sys.stderr.isatty():
        note(f"Wrote {path}.")


@dataclass(frozen=True)
class Output:
    """The format of a result, and the file that it goes to. Without a path it goes to standard output."""

    format: str = "table"
    path: Path | None = None

    @property
    def is_shown(self) -> bool:
        """Whether it is a table on standard output."""
        return self.format == "table" and self.path is None

    @property
    def screen(self) -> os.terminal_size | None:
        """The terminal's size, if that is where a table goes. A pipe or a file gets everything, at full width."""
        if self.is_shown and sys.stdout.isatty():
            return shutil.get_terminal_size()
        return None

    def stream(self) -> AbstractContextManager[BinaryIO]:
        """Open the destination for bytes. A command that fails half-way leaves an existing file as it was."""
        if self.path is None:
            if sys.stdout.isatty():
                return nullcontext(cast(BinaryIO, _ToTerminal()))
            return nullcontext(sys.stdout.buffer)
        is_pipe_or_device = self.path.exists() and not self.path.is_file()
        if is_pipe_or_device:
            return self.path.open("wb")
        return _announced(self.path)

    def show(self, blocks: Sequence[Block]) -> None:
        """Write the blocks as text, fitted to the screen if there is one."""
        screen = self.screen
        width = screen.columns if screen else None
        has_colour = screen is not None and "NO_COLOR" not in os.environ
        text = as_text(blocks, width, colour=has_colour)
        if self.path is None:
            sys.stdout.write(text)
        else:
            self.write_bytes(text.encode())

    def write_bytes(self, content: bytes) -> None:
        with self.stream() as stream:
            stream.write(content)

    def write(self, blocks: Sequence[Block], rows: Rows, document: dict[str, Any] | None = None) -> None:
        """Write the blocks if the format is a table, and otherwise the rows. JSON prefers the `document`, if given."""
        if self.format == "table":
            self.show(blocks)
            return
        with self.stream() as stream:
            if self.format == "json" and document is not None:
                text = json.dumps(to_json(document), indent=1)
                stream.write(text.encode() + b"\n")
            else:
                WRITERS[self.format](rows.names, rows.rows, stream)


def choose_output(home: Home, format: str | None, path: Path | None, *, has_page: bool = False) -> Output:
    """Check --format and --output against each other. Without a format, the file's ending gives it."""
    endings = dict(_FORMAT_OF_ENDING)
    if has_page:
        endings[".html"] = "html"
    ending = path.suffix.lower() if path else ""
    implied_format = endings.get(ending)
    chosen_format = format or implied_format

    if not chosen_format:
        known_endings = ", ".join(known for known in endings if known)
        raise UsageError(f"{path}: its ending names no format. Use {known_endings}, or give --format.")
    if implied_format == "xlsx" and chosen_format != "xlsx":
        raise UsageError(
            f"{path}: Excel could not open {format} under that name. Leave out --format, or change the ending."
        )
    if path is None and format in _NOT_TEXT and sys.stdout.isatty():
        raise UsageError(f"{format} is not for a terminal. Name a file with --output.")
    if path:
        home.refuse_to_overwrite(path)
        if path.resolve() == home.latest_report.resolve():
            raise UsageError(f"{path}: alerts mail this file as the evening's report. Choose another --output.")
        if not path.parent.is_dir():
            raise UsageError(f"{path.parent}: no such folder. Create it or choose another --output.")
    return Output(format=chosen_format, path=path)


def as_rows(records: Sequence[dict[str, Any]]) -> Rows:
    """Make a row of each record, with nested figures under names such as odds.max_loss and legs.1.strike."""
    flat_records = [dict(_flattened(to_json(record), "")) for record in records]
    names: dict[str, None] = {}  # a set that keeps its order
    for record in flat_records:
        names |= dict.fromkeys(record)
    rows = []
    for record in flat_records:
        rows.append([record.get(name) for name in names])
    return Rows(names=list(names), rows=rows)


def _flattened(value: object, name: str) -> Iterator[tuple[str, object]]:
    """Yield each plain value inside this one, with its dotted name."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(item, f"{name}.{key}")
    elif isinstance(value, list):
        for number, item in enumerate(value, start=1):
            yield from _flattened(item, f"{name}.{number}")
    else:
        yield name.removeprefix("."), value
