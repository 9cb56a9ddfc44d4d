"""Audit the draft, and publish it if no invariant is broken."""

from pipelines.disk import write_atomically
from pipelines.errors import NsevolError
from pipelines.settings import Settings
from pipelines.stages import step
from pipelines.stages.chains import update as chains
from pipelines.stages.registry import STEPS
from pipelines.warehouse.audit import Verdict, record_warnings, recorded_warning, run_blocking
from pipelines.warehouse.changes import forget_changes
from pipelines.warehouse.checks import all_checks
from pipelines.warehouse.store import Warehouse

_EXPIRIES_PER_SLAB = 40_000  # about 2.5 million options


def audit(warehouse: Warehouse, settings: Settings) -> list[Verdict]:
    stale = [each.table for each in STEPS if step.first_stale_day(warehouse, settings, each)]
    stale += [chains.STEP] if chains.first_stale_day(warehouse, settings) else []
    if stale:
        raise NsevolError(f"Not published, because {', '.join(stale)} lag behind their inputs. Materialize all assets.")
    since = warehouse.value("select min(since) from staging.changes")
    spans = step.slabs(warehouse, "expiries", since, _EXPIRIES_PER_SLAB) if since else []
    if warehouse.has_draft:
        with warehouse.transaction():
            record_warnings(warehouse)
    return [
        run_blocking(warehouse, check, spans) if check.is_blocking else recorded_warning(warehouse, check)
        for check in all_checks()
    ]


def publish(warehouse: Warehouse, verdicts: list[Verdict]) -> None:
    broken = [verdict for verdict in verdicts if verdict.check.is_blocking and verdict.offending_rows]
    if broken:
        findings = [
            f"Check {verdict.check.name} failed on {verdict.offending_rows:,} rows. {verdict.check.description}\n"
            + verdict.examples
            for verdict in broken
        ]
        ending = f"Nothing was published. The draft is in {warehouse.set_draft_aside()}; please report this as a fault."
        message = "\n".join([*findings, ending])
        write_atomically(warehouse.home.failed_checks, message.encode())
        raise NsevolError(message)
    if warehouse.has_draft:
        with warehouse.transaction():
            forget_changes(warehouse)
    warehouse.publish()
    warehouse.home.failed_checks.unlink(missing_ok=True)
    warehouse.home.failed_draft.unlink(missing_ok=True)
