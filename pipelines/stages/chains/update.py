"""Finds the days whose chains are out of date, computes them on the workers, and loads them."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from itertools import chain, groupby

from pipelines.common.bundled import digest, sql_text
from pipelines.common.home import Home
from pipelines.common.settings import Settings
from pipelines.common.terminal import track
from pipelines.common.workers import Workers
from pipelines.display.figures import counted
from pipelines.engine.changes import HORIZON, Span, mark_current, record_change, staleness
from pipelines.engine.failures import Failure, StepFailed, is_few, replace_failures, stored_failures
from pipelines.engine.step import fingerprint
from pipelines.queries.calendar import amended_calendar
from pipelines.sources.parse_cache import is_read, read_parts
from pipelines.sources.raw import RawFile
from pipelines.stages.chains.computing import DayFiles, DayInputs, compute_days, in_groups
from pipelines.stages.chains.expiries import Surroundings
from pipelines.stages.chains.storing import STEP, delete_days, in_batches, store_days
from pipelines.stages.followed_symbols import followed_symbols
from pipelines.warehouse.error_causes import described, is_machine_error
from pipelines.warehouse.store import Warehouse

INPUTS = ("staging.contracts", "staging.bars", "staging.holidays", "rates")
SECTIONS = ("model", "calendar")
_BATCHES_PER_CHECKPOINT = 8


def invalidate(warehouse: Warehouse, first: date, last: date) -> None:
    """Have these days computed again, whether or not anything about them has changed."""
    with warehouse.transaction():
        warehouse.rows(
            "update staging.chain_days set fingerprint = '' where trade_date between $first and $last",
            first=first,
            last=last,
        )
        record_change(warehouse, "staging.contracts", first)


def update_chains(warehouse: Warehouse, workers: Workers, settings: Settings, raw: list[RawFile]) -> list[date]:
    """Returns the days computed. A late rate file or a new setting can make any day stale, so all are considered."""
    try:
        return _update(warehouse, workers, settings, raw)
    except Exception as error:
        if is_machine_error(error):
            raise
        raise StepFailed(STEP, described(error)) from error


def _update(warehouse: Warehouse, workers: Workers, settings: Settings, raw: list[RawFile]) -> list[date]:
    symbols = followed_symbols(warehouse, settings)
    methods = fingerprint(STEP, settings, SECTIONS)
    if symbols:
        methods += f":{digest(symbols)}"
    since = staleness(warehouse, STEP, INPUTS, methods).since
    failed_before = {failure.span.first for failure in stored_failures(warehouse.connection, STEP)}
    if since is None and not failed_before:
        return []
    warehouse.start_draft()
    with_inputs = partial(_with_inputs, warehouse, settings, methods, symbols)
    stale = _stale_days(warehouse, since or HORIZON, failed_before, with_inputs)
    sound = _read_again(warehouse.home, workers, raw, {key for files in stale for key in files.file_keys})
    # A day whose file is damaged stays as it is, and is looked at again by every run until that is mended.
    ready = [files for files in stale if files.file_keys <= sound]
    errors = dict(warehouse.rows("select trade_date, error from staging.chain_days"))
    known_days = len(errors.keys() | {files.day for files in ready})
    results = chain.from_iterable(workers.map(partial(compute_days, warehouse.home), in_groups(with_inputs(ready))))
    failed: dict[date, str] = {}
    batches = in_batches(track(results, "Computing option chains", len(ready)), len(ready))
    for number, batch in enumerate(batches, start=1):
        failed |= store_days(warehouse, batch, errors)
        if failed and not is_few(len(failed), known_days):
            first = min(failed)
            raise StepFailed(STEP, f"{counted(len(failed), 'day')} failed, such as {first}: {failed[first]}")
        if number % _BATCHES_PER_CHECKPOINT == 0:
            warehouse.checkpoint()
    with warehouse.transaction():
        replace_failures(warehouse, STEP, [Failure(STEP, None, Span(day, day), why) for day, why in failed.items()])
        mark_current(warehouse, STEP, methods if len(ready) == len(stale) else "")
    return [files.day for files in ready if files.day not in failed]


def _stale_days(
    warehouse: Warehouse,
    since: date,
    failed_before: set[date],
    with_inputs: Callable[[list[DayFiles]], Iterator[DayInputs]],
) -> list[DayFiles]:
    """The days whose inputs differ from those that they were computed from. Days whose files have gone are deleted."""
    first = min([since, *failed_before])
    stored = dict(
        warehouse.rows("select trade_date, fingerprint from staging.chain_days where trade_date >= $first", first=first)
    )
    offered = [DayFiles(*row) for row in warehouse.rows(sql_text("stages/chain_inputs"), since=first)]
    if gone := stored.keys() - {files.day for files in offered}:
        with warehouse.transaction():
            delete_days(warehouse, sorted(gone))
    due = [files for files in offered if files.day >= since or files.day in failed_before]
    computed = with_inputs([files for files in due if files.day in stored])
    current = {inputs.day for inputs in computed if inputs.fingerprint == stored[inputs.day]}
    return [files for files in due if files.day not in current]


def _with_inputs(
    warehouse: Warehouse, settings: Settings, methods: str, symbols: list[str] | None, days: list[DayFiles]
) -> Iterator[DayInputs]:
    """A month at a time, since years of closes would fill the memory."""
    calendar = amended_calendar(warehouse.connection, settings)
    for _, of_month in groupby(days, lambda files: files.day.replace(day=1)):
        month = list(of_month)
        wanted = [files.day for files in month if files.lacks_spot]
        spots = warehouse.rows(sql_text("stages/spots"), first=wanted[0], last=wanted[-1]) if wanted else []
        closes = {day: dict(zip(names, prices, strict=True)) for day, names, prices in spots if day in wanted}
        for files in month:
            ahead = {day: reason for day, reason in calendar.items() if day > files.day}
            surroundings = Surroundings(files.rate, closes.get(files.day, {}), ahead)
            yield DayInputs(
                files=files, surroundings=surroundings, model=settings.model, methods=methods, symbols=symbols
            )


def _read_again(home: Home, workers: Workers, raw: list[RawFile], file_keys: set[str]) -> set[str]:
    """Each file is read once here, however many days it holds. Returns the keys of those that are sound."""
    files = [file for file in raw if file.key in file_keys]
    for _ in workers.map(partial(read_parts, home), [file for file in files if not is_read(home, file)]):
        pass
    return {file.key for file in files}
