"""What `export` prints."""

from collections import Counter
from pathlib import Path

from nsevol.cli.output import Output
from pipelines.common.home import Home
from pipelines.display.blocks import labelled
from pipelines.export.update import Outcome, update_export
from pipelines.queries.rows import Rows


def export_warehouse(home: Home, folder: Path, output: Output) -> None:
    folder = folder.expanduser().resolve()
    outcomes = update_export(home, folder)
    rows = sum(outcome.rows or 0 for outcome in outcomes)
    megabytes = sum(outcome.bytes or 0 for outcome in outcomes) / 1e6
    files_by_action = Counter(outcome.action for outcome in outcomes)
    tallies = [f"{files_by_action[action]:,} {action}" for action in ("written", "unchanged", "removed")]
    lines = [
        labelled(f"{folder}: {rows:,} rows in {megabytes:,.1f} MB", home.is_simulated),
        f"Files: {', '.join(tallies)}",
    ]
    output.write(lines, Rows(names=list(Outcome._fields), rows=outcomes))
