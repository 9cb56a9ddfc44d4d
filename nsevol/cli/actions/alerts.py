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
from pipelines.display.blocks import labelled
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
    """Print what each alert matches on the day, and return whether every alert's condition is sound."""
    settings = load_settings(home)
    rows = []
    is_sound = True
    with open_published(home) as connection:
        shut_out_other_files(connection)
        day = loaded_day(connection, day)
        for alert in settings.alerts:
            try:
                records = matches(connection, alert.when, day)
            except UsageError as error:
                note(f"{home.settings}: alert {alert.name!r} is left out: {error}", "red")
                is_sound = False
                continue
            for record in records:
                values = [record.get(column) for column in _COLUMNS]
                rows.append([alert.name, *values])
        sections = sections_of(connection, home, settings, day)

    lines = [labelled(f"Alerts on {day}", home.is_simulated)]
    for section in sections:
        lines += ["", section.heading]
        lines += [f"  {line}" for line in section.lines]
    if not sections:
        lines.append("Nothing matches.")
    output.write(lines, Rows(names=["alert", *_COLUMNS], rows=rows))
    if not (settings.alerts or sections):
        note(f"{home.settings} has no [[alerts]]. docs/reference/alerts.md shows how to write one.", "yellow")
    return is_sound


def send_trial(home: Home) -> bool:
    """Send a trial message to every address, and return whether they all took it."""
    addresses = addresses_of(checked_settings(home).notify)
    if not addresses:
        raise UsageError(f"{home.settings}: no address to send to. Give `urls` under [notify].")
    trial = Message("nsevol: a trial", "Alerts will come to this address.")
    problems = [address.send(trial) for address in addresses]
    for address, problem in zip(addresses, problems, strict=True):
        if problem:
            note(f"Not sent: {problem}.", "red")
        else:
            stdout.print(f"Sent to {address.name}.")
    return not any(problems)
