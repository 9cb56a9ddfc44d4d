"""The `alerts` command."""

from typing import Annotated

import typer

from nsevol.cli.commands.arguments import DateOption, FormatOption, HomeOption, OutputOption
from pipelines.common.home import find_home


def alerts(
    day: DateOption = None,
    test: Annotated[bool, typer.Option("--test", help="Send a trial message to every address.")] = False,
    format: FormatOption = None,
    output: OutputOption = None,
    home: HomeOption = None,
) -> None:
    """Show what the alerts in the settings match. Only a run sends them."""
    from nsevol.cli.actions.alerts import print_alerts, send_trial
    from nsevol.cli.output import choose_output

    found = find_home(home)
    if test:
        raise typer.Exit(0 if send_trial(found) else 1)
    if not print_alerts(found, day, choose_output(found, format, output)):
        raise typer.Exit(1)
