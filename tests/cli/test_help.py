import re

import pytest
import typer.main

from nsevol.cli import app

NSEVOL = typer.main.get_command(app)


def help_of(command, columns):
    """Typer leaves two columns of a terminal empty."""
    return command.get_help(command.context_class(command, info_name="nsevol", terminal_width=columns - 2))


def letters(text):
    """Wrapping changes only the spaces."""
    return re.sub(r"[\s\b]", "", text)


@pytest.mark.parametrize("columns", [80, 52])
def test_the_commands_stand_in_four_groups_with_a_whole_sentence_each(columns):
    shown = help_of(NSEVOL, columns)
    assert re.findall(r"^(\w+):$", shown, re.MULTILINE) == ["Options", "Load", "Look", "Trade", "Research"]
    assert max(map(len, shown.splitlines())) <= columns
    for name, command in NSEVOL.commands.items():
        sentence = command.help.splitlines()[0]
        assert re.fullmatch(r"[A-Z][^.]+\.", sentence)
        assert letters(name + sentence) in letters(shown)


@pytest.mark.parametrize("name", NSEVOL.commands)
def test_a_commands_own_help_is_whole_and_fits_80_columns(name):
    command = NSEVOL.commands[name]
    assert max(map(len, help_of(command, 80).splitlines())) <= 80
    narrow = letters(help_of(command, 52))
    for text in [command.help, *(parameter.help or "" for parameter in command.params)]:
        assert letters(text) in narrow
