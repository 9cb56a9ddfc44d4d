"""What `export` prints."""

from collections import Counter
from pathlib import Path

from nsevol.cli.output import Output
from pipelines.common.home import Home
from pipelines.export.update import Outcome, update_export
from pipelines.queries.rows import Rows


def export_warehouse(home: Home, folder: Path, output: Output) -> None:
    folder = folder.expanduser().resolve()
    outcomes = update_export(home, folder)
    counts = Counter(each.action for each in outcomes)
    rows, size = sum(each.rows or 0 for each in outcomes), sum(each.bytes or 0 for each in outcomes)
    lines = [
        f"{folder}: {rows:,} rows in {size / 1e6:,.1f} MB{' (simulated market)' * home.is_simulated}",
        f"Files: {', '.join(f'{counts[action]:,} {action}' for action in ('written', 'unchanged', 'removed'))}",
    ]
    output.write(lines, Rows(list(Outcome._fields), outcomes))
