"""The `ui` command."""

import os
import signal
import subprocess
import sys
from typing import Annotated

import typer

from nsevol.cli.commands.arguments import HomeOption
from pipelines.common.home import Home, find_home


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to serve on.")] = 3000,
    host: Annotated[str, typer.Option(help="The address to bind. The UI has no login: keep it private.")] = "127.0.0.1",
    schedule: Annotated[bool, typer.Option("--schedule", help="Start with the evening schedule switched on.")] = False,
    home_path: HomeOption = None,
) -> None:
    """Serve a web page on which to watch and schedule the runs.

    It is Dagster's UI, with its daemon, on this home.
    """
    from pipelines.alerts.validation import checked_settings

    home = find_home(home_path)
    checked_settings(home)
    _ready_the_instance(home)
    os.environ["NSEVOL_HOME"] = str(home.root)
    os.environ["NSEVOL_OWN_UI"] = "yes"
    if schedule:
        os.environ["NSEVOL_SCHEDULE"] = "on"
    os.chdir(home.dagster)  # Dagster would otherwise load a .env or a `pipelines` folder from the user's directory.
    _become_dagster(host, port)


def _ready_the_instance(home: Home) -> None:
    """Create the home's Dagster instance, or repair it if it is damaged."""
    from pipelines.orchestration.instance import open_instance, prepare_instance
    from pipelines.warehouse.lock import is_locked, run_lock

    if is_locked(home):  # That run has opened the instance, so it is sound.
        prepare_instance(home)
    else:
        with run_lock(home):
            open_instance(home).dispose()


def _become_dagster(host: str, port: int) -> None:
    """Replace this process by Dagster's. Windows cannot do so, and runs Dagster as a child."""
    # Dagster suggests its `dg dev`, which needs another package and a project folder, and starts the same services.
    python = [sys.executable, "-W", "ignore:Function `dev_command` is superseded"]
    command = [*python, "-m", "dagster", "dev", "-m", "pipelines.definitions", "-h", host, "-p", str(port)]
    if os.name == "nt":
        raise typer.Exit(subprocess.call(command))
    # Dagster answers SIGTERM as it does Ctrl-C, which a shell turns off for what it starts in the background.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.execv(sys.executable, command)  # so that signals reach Dagster itself
