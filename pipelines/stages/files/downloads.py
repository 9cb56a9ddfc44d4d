"""Fetches the files that a range of days lacks, and records why any could not be had."""

from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from pipelines.common.home import Home
from pipelines.common.settings import Nse
from pipelines.common.terminal import note, track
from pipelines.display.figures import counted
from pipelines.engine.changes import Span, replace_span
from pipelines.market.calendar import Amendments, closure, each_day, today
from pipelines.sources.client import FetchFailed, NseClient
from pipelines.sources.download import WITHDRAWN, Attempt, download, download_again
from pipelines.sources.feeds import COOKIE_PAGE, DAILY_FEEDS, Address, daily_addresses, reference_addresses
from pipelines.sources.raw import RawFile
from pipelines.sources.withdrawn import withdrawn_files
from pipelines.stages.files.lacking import Needs, day_named, optional_feeds, read_needs
from pipelines.warehouse.store import Warehouse, WouldWrite

# Requests in a row that must go wrong before a run gives up: more than a day's files if none has been served,
# and more than a bad patch of days if one has.
_PATIENCE_AT_FIRST = 5
_PATIENCE = 16
_PATIENCE_WITH_OPTIONAL_FEEDS = 3
_REFERENCE = "reference"


class _GiveUp(Exception):
    pass


@dataclass
class Downloads:
    """The course of one run's downloads."""

    home: Home
    client: NseClient
    held: set[str]
    withdrawn: list[RawFile]
    # For a run that only looks: the days and feeds that were absent last time. Any other answer would be recorded.
    awaited: set[tuple[date, str]] | None = None
    attempts: dict[tuple[date, str], Attempt] = field(default_factory=dict)
    stopped: str | None = None
    _failures_in_a_row: int = 0
    _has_been_served: bool = False

    def ask(self, key: tuple[date, str], address: Address, kind: str | None = None, day: date | None = None) -> Attempt:
        if self.awaited is not None and key not in self.awaited:
            raise WouldWrite
        attempt = download(self.client, self.home, address, self.held, kind, day, withdrawn=self.withdrawn)
        if self.awaited is not None and attempt.outcome != "absent":
            raise WouldWrite
        return attempt

    def fetch(self, feed: str, day: date) -> Attempt:
        """Try a feed's addresses in turn. A failure at one is not undone by a 404 at the next."""
        result = Attempt("absent")
        for address in daily_addresses(feed, day):
            attempt = self.ask((day, feed), address, feed, day)
            if attempt.outcome != "absent" or result.outcome == "absent":
                result = self.attempts[day, feed] = attempt
            self._watch_for_block(attempt)
            if attempt.outcome == "kept":
                break
        return result

    def _watch_for_block(self, attempt: Attempt) -> None:
        if attempt.is_answered:
            self._failures_in_a_row = 0
            self._has_been_served |= attempt.outcome == "kept"
            return
        self._failures_in_a_row += 1
        if attempt.outcome == "asked_to_stop":
            raise _GiveUp(f"Downloads stopped: {attempt.detail}. Run again later.")
        is_shut_out = attempt.outcome == "refused" and not self._has_been_served
        if self._failures_in_a_row >= (_PATIENCE_AT_FIRST if is_shut_out else _PATIENCE):
            raise _GiveUp(
                f"Downloads stopped after {self._failures_in_a_row} failures in a row ({attempt.detail}). "
                "This machine seems to be blocked or offline."
            )


def download_days(
    warehouse: Warehouse, settings: Nse, first: date, last: date, calendar: Amendments, *, force: bool = False
) -> str | None:
    """Fetch what is lacking, or with `force` everything. Returns why it stopped early, if it did."""
    needs = read_needs(warehouse.connection, calendar, force=force)
    failed = "select trade_date from staging.attempts where outcome = 'failed' and feed in $feeds"
    failed_before = {day for (day,) in warehouse.rows(failed, feeds=list(DAILY_FEEDS))}
    # Closed days, and those that failed before, come last, so that they never use up the patience that new days need.
    days = sorted(
        each_day(first, min(last, today())), key=lambda day: (not needs.is_session(day), day in failed_before)
    )
    held = {
        sha256 for (sha256,) in warehouse.rows("select distinct sha256 from staging.parts where file_key is not null")
    }
    absent = set(warehouse.rows("select trade_date, feed from staging.attempts where outcome = 'absent'"))
    with NseClient(settings) as client:
        download_again(client, warehouse.home)
        withdrawn = [] if force else withdrawn_files(warehouse.home)
        awaited = None if warehouse.may_write else absent
        run = Downloads(home=warehouse.home, client=client, held=held, withdrawn=withdrawn, awaited=awaited)
        traded = {day for day in days if (day, "fo") in needs.loaded}
        try:
            for day in track(days, "Checking days against NSE", len(days)):
                if needs.lacks(day, "fo") and run.fetch("fo", day).outcome == "kept":
                    traded.add(day)
                if day not in traded and closure(day, calendar):
                    continue
                for feed in ("cash", "index"):
                    if needs.lacks(day, feed):
                        run.fetch(feed, day)
        except _GiveUp as reason:
            run.stopped = str(reason)
        if not (run.stopped or traded):
            run.stopped = _if_all_absent(run, settings, calendar)
        if not run.stopped:
            for feed in optional_feeds(settings):
                _fetch_optional(run, feed, sorted(day for day in traded if needs.lacks(day, feed)), calendar)
            if settings.optional_feeds:
                _fetch_reference(run, sorted(day for day in traded if needs.lacks(day, _REFERENCE)))
    _record(warehouse, run.attempts, needs)
    return run.stopped


def _if_all_absent(run: Downloads, settings: Nse, calendar: Amendments) -> str | None:
    """What to say if NSE had no file for any trading day. One day alone may be a holiday that the calendar lacks."""
    asked = [
        attempt
        for (day, feed), attempt in run.attempts.items()
        if feed == "fo" and day < today() and not closure(day, calendar) and attempt != WITHDRAWN
    ]
    if len(asked) < 2 or any(attempt.outcome != "absent" for attempt in asked):
        return None
    return (
        f"{settings.archive_url} has no file for any of these {len(asked):,} trading days (HTTP 404). NSE may have "
        "moved its files: check `archive_url` under [nse]."
    )


def _fetch_optional(run: Downloads, feed: str, days: list[date], calendar: Amendments) -> None:
    """What comes out on each of these evenings: notices, participants, margins, or the next day's ban list."""
    failures = 0
    for day in track(days, f"Fetching {feed}", len(days)):
        named = day_named(feed, day, calendar)
        if not (address := next(iter(daily_addresses(feed, named)), None)):
            continue
        wanted = (None, None) if feed == "notices" else (feed, named)  # An archive of notices holds several kinds.
        attempt = run.attempts[day, feed] = run.ask((day, feed), address, *wanted)
        failures = 0 if attempt.is_answered else failures + 1
        if failures == _PATIENCE_WITH_OPTIONAL_FEEDS or attempt.outcome == "asked_to_stop":
            note(f"Optional feed {address.name}: {attempt.detail}. The rest are left for a later run.", "yellow")
            return


def _fetch_reference(run: Downloads, days: list[date]) -> None:
    if not days:
        return
    if run.awaited is not None:
        raise WouldWrite
    with suppress(FetchFailed):  # The site's feeds may want its cookies, and may not.
        run.client.get("site", COOKIE_PAGE)
    result = Attempt("kept")
    failures = 0
    for address in reference_addresses(days[0], days[-1]):
        attempt = download(run.client, run.home, address, run.held, withdrawn=run.withdrawn)
        if not attempt.is_answered:
            note(f"Optional feed {address.name}: {attempt.detail}. A later run tries again.", "yellow")
            result = attempt
            failures += 1
            if failures == _PATIENCE_WITH_OPTIONAL_FEEDS or attempt.outcome == "asked_to_stop":
                break
    run.attempts |= {(day, _REFERENCE): result for day in days}


def _record(warehouse: Warehouse, attempts: dict[tuple[date, str], Attempt], needs: Needs) -> None:
    stored = {row[:2]: row for row in warehouse.rows("from staging.attempts")}
    # An optional file that has been imported since is no longer awaited.
    rows = {key: row for key, row in stored.items() if row[-1] or key[1] in DAILY_FEEDS or key not in needs.loaded}
    unchecked = [
        (day, feed)
        for (day, feed), attempt in attempts.items()
        if attempt.outcome == "refused"
        and not needs.is_session(day)
        and attempts.get((day, "fo"), attempt).outcome != "kept"
    ]
    for (day, feed), attempt in attempts.items():
        outcome = attempt.outcome if attempt.is_answered else "failed"
        # Files appear late in the evening, so a 404 proves nothing until the day is over.
        is_optional_or_shut = feed not in DAILY_FEEDS or (feed == "fo" and closure(day, needs.calendar) is not None)
        is_final = outcome == "kept" or (outcome == "absent" and is_optional_or_shut and day < today())
        rows[day, feed] = (day, feed, outcome, attempt.detail, is_final)
        if outcome == "kept" and feed in DAILY_FEEDS:  # The file in raw/ is the record.
            del rows[day, feed]
    for key in unchecked:  # No file was expected, so none has failed. A later run asks again.
        del rows[key]
    if days := sorted({day for day, _ in unchecked}):
        closed_days = counted(len(days), "closed day")
        note(f"NSE refused to say whether it traded on {closed_days}, such as {days[0]}. They stay closed.")
    if rows != stored:
        frame = pd.DataFrame(sorted(rows.values()), columns=["trade_date", "feed", "outcome", "detail", "is_final"])
        with warehouse.transaction():
            replace_span(warehouse, "staging.attempts", frame, Span())
