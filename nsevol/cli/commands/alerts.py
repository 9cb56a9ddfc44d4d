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
    home_path: HomeOption = None,
) -> None:
    """Show which symbols match the alerts in your settings.

    Only a run sends the alerts.
    """
    from nsevol.cli.actions.alerts import print_alerts, send_trial
    from nsevol.cli.output import choose_output

    home = find_home(home_path)
    if test:
        is_delivered = send_trial(home)
        raise typer.Exit(0 if is_delivered else 1)
    is_sound = print_alerts(home, day, choose_output(home, format, output))
    raise typer.Exit(0 if is_sound else 1)
