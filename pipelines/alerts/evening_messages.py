"""Sends what a run has to tell. Nothing here fails the run: each function returns what it could not do."""

from collections.abc import Callable
from datetime import date
from typing import NamedTuple

from pipelines.alerts.sections import Section, sections_of
from pipelines.alerts.sending import Address, Message, addresses_of
from pipelines.alerts.sent_log import read_ledger, write_ledger
from pipelines.common.home import Home
from pipelines.common.settings import Settings
from pipelines.common.terminal import note
from pipelines.display.blocks import labelled
from pipelines.market.calendar import previous_session, today
from pipelines.queries.calendar import amended_calendar
from pipelines.queries.loaded_days import latest_day
from pipelines.queries.rows import shut_out_other_files
from pipelines.warehouse.connection import open_published
from pipelines.warehouse.error_causes import described

_LONGEST_FAILURE = 600


class Sent(NamedTuple):
    messages: int = 0
    problems: tuple[str, ...] = ()


def send_evening_messages(home: Home, settings: Settings, *, is_online: bool, is_backfill: bool = False) -> Sent:
    """Call it once the warehouse is published. What could not be sent is named."""
    if not settings.notify.urls:
        return Sent()
    sent = [send_alerts(home, settings, is_backfill=is_backfill)]
    if is_online and not is_backfill and (due := overdue_day(home, settings)):
        sent.append(send_failure(home, settings, "a day is overdue", f"{due} is still not loaded."))
    problems = tuple(problem for each in sent for problem in each.problems)
    for problem in problems:
        note(problem, "yellow")
    return Sent(sum(each.messages for each in sent), problems)


def send_alerts(home: Home, settings: Settings, *, is_backfill: bool) -> Sent:
    if not settings.notify.urls:
        return Sent()
    try:
        return _send_alerts(home, settings, is_backfill=is_backfill)
    except Exception as error:
        return Sent(problems=(f"The alerts could not be made: {described(error)}",))


def send_failure(home: Home, settings: Settings, title: str, cause: str) -> Sent:
    """Once a day for each title, however often the run repeats."""
    if not settings.notify.failures:
        return Sent()
    ledger = read_ledger(home)
    message = Message(f"nsevol: {title}", f"{cause[:_LONGEST_FAILURE]}\n\nSee `nsevol status`.")
    day = str(today())
    problems = []
    count = 0
    for address in addresses_of(settings.notify):
        key = f"{address.key} {title}"
        if ledger.failures.get(key) == day:
            continue
        if problem := address.send(message):
            problems.append(problem)
        else:
            ledger.failures[key] = day
            count += 1
    try:
        write_ledger(home, ledger)
    except OSError as error:  # A full disk may be the very failure.
        problems.append(f"{home.alerts_sent}: {error.strerror}")
    return Sent(count, tuple(problems))


def overdue_day(home: Home, settings: Settings) -> date | None:
    """The last session before today, if it is not loaded. Today's files may yet come."""
    with open_published(home) as connection:
        calendar = amended_calendar(connection, settings)
        latest = latest_day(connection)
    due = previous_session(today(), calendar)
    return due if (latest or date.min) < due else None


def message_of(home: Home, day: date, sections: list[Section]) -> Message:
    has_report = any(section.key == "report" for section in sections)
    title = labelled(f"nsevol, {day}", home.is_simulated)
    report = home.latest_report if has_report and home.latest_report.exists() else None
    return Message(title, "\n\n".join(map(str, sections)), report)


def _send_alerts(home: Home, settings: Settings, *, is_backfill: bool) -> Sent:
    ledger = read_ledger(home)
    with open_published(home) as connection:
        shut_out_other_files(connection)
        day = latest_day(connection)
        if day is None or str(day) < ledger.day:
            return Sent()
        if is_backfill and day < today():
            if str(day) > ledger.day:
                ledger.turn_to(day)
                ledger.is_passed_over = True
                write_ledger(home, ledger)
            return Sent()
        ledger.turn_to(day)
        sections = [] if ledger.is_passed_over else sections_of(connection, home, settings, day)
    if settings.notify.report and not ledger.is_passed_over:
        sections.append(Section("report", "The day's report is attached, where the service takes files.", []))
    problems = []
    count = 0
    for address in addresses_of(settings.notify):
        sent = ledger.sent.setdefault(address.key, [])
        unsent = [section for section in sections if section.key not in sent]
        for group in _in_messages(address, unsent, lambda some: message_of(home, day, some)):
            if problem := address.send(message_of(home, day, group)):
                problems.append(f"Alerts: {problem}. The next run tries again.")
                break
            sent += [section.key for section in group]
            count += 1
            write_ledger(home, ledger)
    write_ledger(home, ledger)
    return Sent(count, tuple(problems))


def _in_messages(
    address: Address, sections: list[Section], message: Callable[[list[Section]], Message]
) -> list[list[Section]]:
    """As many sections in each message as the service takes."""
    groups: list[list[Section]] = []
    for section in sections:
        if groups and address.takes(message([*groups[-1], section])):
            groups[-1].append(section)
        else:
            groups.append([section])
    return groups
