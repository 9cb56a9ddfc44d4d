"""What to do when NSE does not give a run its files, as commands that can be pasted."""

import os
import shlex

from pipelines.common.home import Home, find_home
from pipelines.engine.changes import Span


def command_for(home: Home, arguments: str) -> str:
    """It names the home, unless the command would find it anyway."""
    quoted = f'"{home.root}"' if os.name == "nt" else shlex.quote(str(home.root))
    return f"nsevol {arguments}" + f" --home {quoted}" * (home != find_home())


def browser_advice(home: Home, days: Span) -> str:
    missing = command_for(home, f"missing {days.first} {days.last} --output missing.html")
    return (
        f"NSE blocks many scripts and most cloud addresses, but a browser can fetch the files. `{missing}` writes a "
        f"page of links. Save the files in the inbox, {home.inbox}, and run `{command_for(home, 'run --offline')}`. "
        "`nsevol import FOLDER` loads them from any other folder."
    )
