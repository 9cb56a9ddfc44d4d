"""Everything that users' programs may rely on, a line each. `python -m tests.release.surface` adds what is new."""

import inspect
import re
from pathlib import Path

import duckdb
import typer.core
import typer.main

import analytics
import pipelines
from pipelines.cli import app
from pipelines.settings import Settings
from pipelines.warehouse.schema import migrate

PINNED = Path(__file__).with_name("surface.txt")


def choices_of(command, parameter):
    annotation = inspect.signature(command.callback).parameters[parameter.name].annotation
    listed = re.search(r"Literal\[(.*?)\]", repr(annotation))
    return re.findall(r"'(.*?)'", listed[1]) if listed else []


def public_surface():
    lines = set()
    for module in (analytics, pipelines):
        for name in module.__all__:
            for place, each in enumerate(inspect.signature(getattr(module, name)).parameters.values()):
                position = "keyword" if each.kind is each.KEYWORD_ONLY else place
                lines.add(
                    f"python {module.__name__}.{name} {position} {each.name}"
                    + ("" if each.default is each.empty else f"={each.default!r}")
                )
    for name, command in typer.main.get_command(app).commands.items():
        for place, each in enumerate(command.params):
            spellings = (
                [*each.opts, *each.secondary_opts] if each.param_type_name == "option" else [f"argument {place}"]
            )
            choices = [f" {choice}" for choice in choices_of(command, each)] or [""]
            lines |= {f"command {name} {spelling}{choice}" for spelling in spellings for choice in choices}
    lines |= {f"setting {section}.{key}={value!r}" for section, values in Settings() for key, value in values}
    with duckdb.connect() as connection:
        migrate(connection, Path("memory"))
        columns = connection.execute(
            "select table_name, column_name, data_type from duckdb_columns() where schema_name = 'main' and "
            "not internal"
        ).fetchall()
    return lines | {"column {}.{} {}".format(*column) for column in columns}


def pinned_surface():
    return set(PINNED.read_text().splitlines()) if PINNED.exists() else set()


if __name__ == "__main__":
    PINNED.write_text("\n".join(sorted(pinned_surface() | public_surface())) + "\n")
