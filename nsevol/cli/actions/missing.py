"""What `missing` prints: a list of addresses, or a page of links."""

import os
import re
from datetime import date
from html import escape
from itertools import groupby

from nsevol.cli.output import Output
from nsevol.cli.simulated_homes import refuse_real_files
from pipelines.common.home import Home
from pipelines.common.settings import Settings, load_settings
from pipelines.common.terminal import note
from pipelines.display.figures import counted
from pipelines.engine.changes import Span
from pipelines.market.calendar import today
from pipelines.queries.rows import Rows
from pipelines.run.advice import command_for
from pipelines.run.days_due import refuse_days_without_files
from pipelines.run.missing import files_to_fetch
from pipelines.sources.feeds import DAILY_FEEDS
from pipelines.sources.inbox import find_arrivals, shared_folders
from pipelines.stages.files.lacking import MissingFile

_NOTHING = "No file is missing."
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>nsevol: missing files</title>
<style>
:root {{ color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }}
body {{ max-width: 60em; margin: 2em auto; padding: 0 1em }}
th, td {{ padding: .5em 1.5em .5em 0; border-top: 1px solid #8884; text-align: left; vertical-align: top }}
table {{ border-collapse: collapse }}
a {{ display: block }}
</style>
<h1>Missing files</h1>
{body}
</html>
"""


def print_missing(home: Home, first: date | None, last: date | None, output: Output) -> None:
    settings = load_settings(home)
    refuse_real_files(home)
    refuse_days_without_files(first, last)
    asked = Span(first, last) if first and last else None
    files = files_to_fetch(home, settings, asked)
    advice = _advice(home, settings, files)
    if output.format == "html":
        _write_page(files, advice, output)
    else:
        # Not a Table, which would move the addresses away from their days on a narrow screen.
        lines = [f"{file.trade_date}  {file.kind:<12}  {file.url}" for file in files]
        output.write(lines, Rows(names=list(MissingFile._fields), rows=files))
    if files or output.format == "table":
        note(" ".join(advice))
    _mention_inbox(home, settings)


def _advice(home: Home, settings: Settings, files: list[MissingFile]) -> list[str]:
    """Say where to save the files, and what to run then."""
    if not files:
        return [_NOTHING]
    inbox = str(home.inbox)
    if not home.inbox.exists():
        inbox += " (create that folder)"
    # Unlike Path.is_dir, this does not raise for a folder that may not be read.
    shared = [str(folder) for folder in shared_folders(home, settings.inbox) if os.path.isdir(folder)]  # noqa: PTH112
    folders = " or ".join([inbox, *shared])
    these_files = "this file" if len(files) == 1 else f"these {len(files):,} files"
    advice = [f"Save {these_files} in {folders}. Then run `{command_for(home, 'run --offline')}`."]
    if any(file.trade_date == today() for file in files):
        advice.append("Today's files come out between 18:00 and 22:15 IST.")
    return advice


def _mention_inbox(home: Home, settings: Settings) -> None:
    arrivals = find_arrivals(home, settings.inbox)
    for problem in arrivals.problems:
        note(problem, "yellow")
    if arrivals.ready:
        new_files = counted(len(arrivals.ready), "new file")
        note(f"{new_files} in the inbox will count only after the next run.", "yellow")


def _write_page(files: list[MissingFile], advice: list[str], output: Output) -> None:
    with output.stream() as stream:
        stream.write(_page(files, advice).encode(errors="replace"))
    if output.path and files:
        note(f"Open {output.path.resolve()} in a browser, and click each link.")
    elif output.path:
        note(_NOTHING)


def _page(files: list[MissingFile], advice: list[str]) -> str:
    body = [_paragraph(line) for line in advice]
    if files:
        body.append("<p>If a link shows the file as text, right-click the link and choose to save it.")
        body.append("<table><tr><th>Day<th>Needed<th>Optional")
        for day, files_of_day in groupby(files, lambda file: file.trade_date):
            body.append(_table_row(day, list(files_of_day)))
        body.append("</table>")
    return _PAGE.format(body="\n".join(body))


def _paragraph(text: str) -> str:
    """Make a paragraph in which words between backticks are shown as code."""
    return "<p>" + re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))


def _table_row(day: date, files: list[MissingFile]) -> str:
    needed = "".join(_link(file) for file in files if file.kind in DAILY_FEEDS)
    optional = "".join(_link(file) for file in files if file.kind not in DAILY_FEEDS)
    return f"<tr><th>{day}<td>{needed}<td>{optional}"


def _link(file: MissingFile) -> str:
    name = file.url.rpartition("/")[2]
    return f'<a href="{escape(file.url)}" target="_blank" rel="noopener">{escape(name)}</a>'
