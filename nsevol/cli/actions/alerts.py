"""What `alerts` prints."""

from datetime import date

from nsevol.cli.output import Output
from pipelines.alerts.sections import matches, sections_of
from pipelines.alerts.sending import Message, addresses_of
from pipelines.alerts.validation import checked_settings
from pipelines.common.errors import UsageError
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.common.terminal import note, stdout
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.rows import Rows, shut_out_other_files
from pipelines.warehouse.connection import open_published

_COLUMNS = [
    "trade_date",
    "symbol",
    "spot",
    "iv_30",
    "rv_30",
    "iv_percentile_252",
    "recommendation",
    "next_earnings_date",
]


def print_alerts(home: Home, day: date | None, output: Output) -> bool:
    """Returns whether every alert's condition is sound."""
    settings, found, is_sound = load_settings(home), [], True
    with open_published(home) as connection:
        shut_out_other_files(connection)
        day = loaded_day(connection, day)
        for alert in settings.alerts:
            try:
                found += [(alert.name, row) for row in matches(connection, alert.when, day)]
            except UsageError as error:
                note(f"{home.settings}: alert {alert.name!r} is left out: {error}", "red")
                is_sound = False
        sections = sections_of(connection, home, settings, day)
    lines = [line for each in sections for line in ("", each.heading, *(f"  {line}" for line in each.lines))]
    title = f"Alerts on {day}" + " (simulated market)" * home.is_simulated
    rows = Rows(["alert", *_COLUMNS], [[name, *map(row.get, _COLUMNS)] for name, row in found])
    output.write([title, *(lines or ["Nothing matches."])], rows)
    if not settings.alerts:
        note(f"{home.settings} has no [[alerts]]. docs/alerts.md shows how to write one.", "yellow")
    return is_sound


def send_trial(home: Home) -> bool:
    """Returns whether every address took it."""
    if not (addresses := addresses_of(checked_settings(home).notify)):
        raise UsageError(f"{home.settings}: no address to send to. Give `urls` under [notify].")
    problems = [address.send(Message("nsevol: a trial", "Alerts will come to this address.")) for address in addresses]
    for address, problem in zip(addresses, problems, strict=True):
        if problem:
            note(f"Not sent: {problem}.", "red")
        else:
            stdout.print(f"Sent to {address.name}.")
    return not any(problems)
