"""The `ui` command."""

import os
import signal
import subprocess
import sys
from typing import Annotated

import typer

from nsevol.cli.commands.arguments import HomeOption
from pipelines.common.home import find_home


def ui(
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to serve on.")] = 3000,
    host: Annotated[str, typer.Option(help="The address to bind. The UI has no login: keep it private.")] = "127.0.0.1",
    schedule: Annotated[bool, typer.Option("--schedule", help="Start with the evening schedule switched on.")] = False,
    home: HomeOption = None,
) -> None:
    """Serve Dagster's UI, and run its daemon, on this home."""
    from pipelines.alerts.validation import checked_settings
    from pipelines.orchestration.instance import open_instance, prepare_instance
    from pipelines.warehouse.lock import is_locked, run_lock

    found = find_home(home)
    checked_settings(found)
    if is_locked(found):  # That run has opened the instance, so it is sound.
        prepare_instance(found)
    else:
        with run_lock(found):
            open_instance(found).dispose()
    os.environ |= {"NSEVOL_HOME": str(found.root), "NSEVOL_OWN_UI": "yes"}
    os.environ |= {"NSEVOL_SCHEDULE": "on"} if schedule else {}
    # Dagster suggests its `dg dev`, which needs another package and a project folder, and starts the same services.
    quiet = ["-W", "ignore:Function `dev_command` is superseded"]
    command = [sys.executable, *quiet, "-m", "dagster", "dev", "-m", "pipelines.definitions"]
    command += ["-h", host, "-p", str(port)]
    os.chdir(found.dagster)  # Dagster would otherwise load a .env or a `pipelines` folder from the user's directory.
    if os.name == "nt":
        raise typer.Exit(subprocess.call(command))
    # Dagster answers SIGTERM as it does Ctrl-C, which a shell turns off for what it starts in the background.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.execv(sys.executable, command)  # so that signals reach Dagster itself
