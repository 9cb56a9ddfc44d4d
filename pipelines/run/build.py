"""The one path of every run: import the inbox, download, compute in a draft, check, and publish."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from datetime import date

from pipelines.common.home import Home
from pipelines.common.settings import Settings
from pipelines.common.terminal import LOG, note
from pipelines.common.workers import Workers
from pipelines.engine.audit import Verdict
from pipelines.engine.changes import Span, changed_since
from pipelines.engine.failures import Failure, stored_failures
from pipelines.engine.refresh import refresh
from pipelines.queries.calendar import amended_calendar
from pipelines.run.advice import browser_advice
from pipelines.run.day_outcomes import Day, day_outcomes, listed, name_incomplete_days
from pipelines.run.last_run import watched_run
from pipelines.run.publication import audit, publish
from pipelines.run.revisions import revision_notice
from pipelines.sources.raw import RawFile
from pipelines.sources.raw_inventory import survey
from pipelines.stages.chains.storing import STEP as CHAINS
from pipelines.stages.chains.update import invalidate, update_chains
from pipelines.stages.files.catalog import Catalog, update_catalog
from pipelines.stages.files.inbox import import_inbox
from pipelines.stages.followed_symbols import name_unknown_symbols
from pipelines.stages.lineage import INPUTS, steps_needed_for
from pipelines.stages.metrics.update import update_metrics
from pipelines.stages.registry import AFTER_CHAINS, BEFORE_CHAINS
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.store import Warehouse, open_warehouse


@dataclass(frozen=True)
class Build:
    """What a run has published."""

    is_changed: bool  # or else the warehouse was already up to date
    changed_since: dict[str, date]  # by table, the first day that differs
    seconds: dict[str, float]  # by table that was computed
    chain_days: list[date]  # the days whose chains were computed
    days: dict[date, Day]
    verdicts: list[Verdict]
    failures: list[Failure]
    problems: list[str]  # Any of these makes the run a failure, though the rest is published.
    metrics: list[str]  # the user's own that were computed


def build(
    home: Home,
    settings: Settings,
    asked: Span | None = None,
    *,
    download: bool = False,
    force: bool = False,
    may_write: bool = True,
) -> Build:
    """Bring every table up to date with raw/. `asked` gives the days to download, to force and to answer for.

    Unless it `may_write`, it raises WouldWrite as soon as it finds anything to change.
    """
    with watched_run(home):
        return _build(home, settings, asked, download=download, force=force, may_write=may_write)


def _build(
    home: Home, settings: Settings, asked: Span | None, *, download: bool, force: bool, may_write: bool
) -> Build:
    import_inbox(home, settings.inbox)
    with open_warehouse(home, may_write=may_write) as warehouse, Workers(home, settings.cluster.scheduler) as workers:
        failed_before = stored_failures(warehouse.connection)
        catalog = update_catalog(warehouse, workers)
        stopped = None
        if asked and download:
            catalog, stopped = _download(warehouse, workers, settings, asked, force=force)
        if asked and force:
            invalidate(warehouse, asked.first, asked.last)
        seconds, chain_days = _compute(warehouse, workers, settings, catalog.raw.files, steps=INPUTS.keys())
        name_unknown_symbols(warehouse, settings)
        metrics = update_metrics(warehouse)

        verdicts = audit(warehouse)
        failures = stored_failures(warehouse.connection)
        days = day_outcomes(warehouse, settings, asked, is_online=download)
        changed = changed_since(warehouse)
        is_changed = warehouse.has_draft
        revisions = revision_notice(warehouse, changed)
        publish(warehouse, verdicts)

    if revisions:
        note(revisions, "yellow")
    LOG.info("Published %s." if is_changed else "%s was already up to date.", home.warehouse)
    asked_days = {day: outcome for day, outcome in days.items() if asked and day in asked}
    name_incomplete_days({day: outcome for day, outcome in asked_days.items() if download or outcome.has_failed})
    problems = [
        *_download_problems(home, asked_days if download else {}, stopped, force=force),
        *(damage.message for damage in catalog.raw.damaged),
        *catalog.unread,
        *metrics.problems,
        *_failures_to_answer_for(failures, failed_before, asked_days),
    ]
    return Build(
        is_changed=is_changed,
        changed_since=changed,
        seconds=seconds,
        chain_days=chain_days,
        days=days,
        verdicts=verdicts,
        failures=failures,
        problems=problems,
        metrics=metrics.computed,
    )


def build_up_to(warehouse: Warehouse, workers: Workers, settings: Settings, tables: Iterable[str]) -> None:
    """Bring only these tables up to date with raw/, and those from which they are computed.

    They stay in the draft, because a warehouse is published only when it is whole. The next run carries on from there.
    """
    catalog = update_catalog(warehouse, workers)
    _compute(warehouse, workers, settings, catalog.raw.files, steps=steps_needed_for(tables))


def standing_problems(home: Home) -> list[str]:
    """What is damaged in raw/, and what the published warehouse lacks because it could not be computed."""
    with open_published(home) as connection:
        return [*(damage.message for damage in survey(home).damaged), *map(str, stored_failures(connection))]


def _download(
    warehouse: Warehouse, workers: Workers, settings: Settings, asked: Span, *, force: bool
) -> tuple[Catalog, str | None]:
    """Returns the catalogue as it is afterwards, and why the downloads from NSE stopped early, if they did."""
    # Imported here, so that an import or an offline run does not load the HTTP client.
    from pipelines.stages.files.bse_downloads import download_bse
    from pipelines.stages.files.downloads import download_days

    calendar = amended_calendar(warehouse.connection, settings)
    stopped = download_days(warehouse, settings.nse, asked.first, asked.last, calendar, force=force)
    catalog = update_catalog(warehouse, workers)
    if settings.bse.download and download_bse(warehouse, settings, asked, calendar):
        catalog = update_catalog(warehouse, workers)
    return catalog, stopped


def _compute(
    warehouse: Warehouse, workers: Workers, settings: Settings, files: list[RawFile], steps: Collection[str]
) -> tuple[dict[str, float], list[date]]:
    seconds = refresh(warehouse, settings, [step for step in BEFORE_CHAINS if step.table in steps])
    chain_days = update_chains(warehouse, workers, settings, files) if CHAINS in steps else []
    seconds |= refresh(warehouse, settings, [step for step in AFTER_CHAINS if step.table in steps])
    return seconds, chain_days


def _download_problems(home: Home, days: dict[date, Day], stopped: str | None, *, force: bool) -> list[str]:
    lacking = [day for day, outcome in days.items() if outcome.lacks_a_file or (force and outcome.status != "closed")]
    if stopped and lacking:
        return [f"{stopped} {browser_advice(home, Span(min(lacking), max(lacking)))}"]
    if stopped:
        note(f"{stopped} No trading day of this run lacks a file that it needs.", "yellow")
    if failed := [day for day, outcome in days.items() if outcome.has_failed]:
        advice = browser_advice(home, Span(min(failed), max(failed)))
        return [f"These days failed: {listed(failed)}. Run again to retry. If failures persist: {advice}"]
    return []


def _failures_to_answer_for(failures: list[Failure], failed_before: list[Failure], days: dict[date, Day]) -> list[str]:
    """One bad file of years ago must not fail every later evening, so such a day is only named."""
    problems = []
    for failure in failures:
        if failure.step == CHAINS and failure in failed_before and failure.span.first not in days:
            note(str(failure), "yellow")
        else:
            problems.append(str(failure))
    return list(dict.fromkeys(problems))
