"""Help that lists commands and flags in the groups that `rich_help_panel` names.

Typer shows those groups only in its rich help, which is slow to import.
"""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand, TyperGroup


class GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List each command with the first paragraph of its help, which Typer would cut to one line."""
        groups = defaultdict(list)
        for name, command in self.commands.items():
            first_paragraph = (command.help or "").partition("\n\n")[0]
            title = getattr(command, "rich_help_panel", None) or "Commands"
            groups[title].append((name, first_paragraph))
        _write_groups(groups, formatter)


class GroupedHelp(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups = defaultdict(list)
        for parameter in self.get_params(ctx):
            record = parameter.get_help_record(ctx)
            if record:
                title = getattr(parameter, "rich_help_panel", None) or "Output"
                groups[title].append(record)
        _write_groups(groups, formatter)


def _write_groups(groups: dict[str, list[tuple[str, str]]], formatter: Any) -> None:
    for title, records in groups.items():
        with formatter.section(title):
            formatter.write_dl(records)
