"""Audit the draft, and publish it if no invariant is broken."""

from datetime import date

from pipelines.common.disk import write_atomically
from pipelines.common.errors import NsevolError
from pipelines.engine.audit import Verdict, record_warnings, recorded_warning, run_blocking
from pipelines.engine.changes import HORIZON, batches, changed_since, forget_changes
from pipelines.engine.checks import all_checks
from pipelines.stages.chains.day import TABLES as CHAIN_TABLES
from pipelines.stages.registry import STEPS
from pipelines.warehouse import spare
from pipelines.warehouse.schema import tables_with
from pipelines.warehouse.store import Warehouse

_EXPIRIES_PER_BATCH = 40_000  # about 2.5 million options
# The large tables. Every write to one records the first day that it touches.
_WRITTEN_BY_DAY = (*CHAIN_TABLES, "staging.bars", *(step.table for step in STEPS if not step.whole_by))


class ChecksFailed(NsevolError):
    def __init__(self, message: str, verdicts: list[Verdict]) -> None:
        super().__init__(message)
        self.verdicts = verdicts


def audit(warehouse: Warehouse) -> list[Verdict]:
    """Call it once every table is up to date."""
    changed = changed_since(warehouse)
    first = min(changed.get(table, HORIZON) for table in tables_with("trade_date"))  # Blocking checks read no others.
    spans = batches(warehouse, "expiries", first, _EXPIRIES_PER_BATCH) if changed else []
    # Checks set the chain tables against each other, so a change to one shows them all.
    of_chains = min(changed.get(table, HORIZON) for table in CHAIN_TABLES)

    def since(table: str) -> date:
        return min(changed.get(table, HORIZON), of_chains)

    if warehouse.has_draft:
        with warehouse.transaction():
            record_warnings(warehouse)
    verdicts = []
    for check in all_checks():
        if check.is_blocking:
            verdicts += run_blocking(warehouse, check, spans, since)
        else:
            verdicts.append(recorded_warning(warehouse, check))
    return verdicts


def publish(warehouse: Warehouse, verdicts: list[Verdict]) -> None:
    broken = [verdict for verdict in verdicts if verdict.check.is_blocking and verdict.offending_rows]
    if broken:
        findings = [
            f"Check {verdict.check.name} failed on {verdict.offending_rows:,} rows of {verdict.table}. "
            f"{verdict.check.description}\n{verdict.examples}"
            for verdict in broken
        ]
        ending = f"Nothing was published. The draft is in {warehouse.set_draft_aside()}; please report this as a fault."
        message = "\n".join([*findings, ending])
        write_atomically(warehouse.home.failed_checks, message.encode())
        raise ChecksFailed(message, verdicts)
    if warehouse.has_draft:
        changed = changed_since(warehouse)
        since = {table: changed.get(table, HORIZON) for table in _WRITTEN_BY_DAY}
        since["expiries"] = min(since["expiries"], since["expiry_series"])  # That step fills one of its columns.
        spare.note_changes(warehouse.home, since)
        with warehouse.transaction():
            forget_changes(warehouse)
    warehouse.publish()
    warehouse.home.failed_checks.unlink(missing_ok=True)
    warehouse.home.last_error.unlink(missing_ok=True)
    warehouse.home.failed_draft.unlink(missing_ok=True)
