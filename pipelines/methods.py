"""A digest of the code that fills a table, so that an upgrade computes again only the tables whose methods changed.

It covers a module, all that it imports however indirectly, and the queries, macros and tables that those name.
"""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from pipelines.bundled import PACKAGES, REFERENCE, SQL, digest

# These carry rows about and compute none.
_PLUMBING = re.compile(
    r"pipelines\.(bundled|disk|errors|home|methods|settings|terminal|workers|warehouse|stages\.step)\b"
)
_SOURCES = "pipelines.sources"
_IMPORTED = re.compile(r"(?m)^\s*from ((?:analytics|pipelines)[\w.]*) import (\([^)]*\)|.*)")
_MACRO = re.compile(r"(?ms)^create or replace temp macro (\w+).*?;$")


@cache
def methods_digest(origin: str) -> str:
    """`origin` is a module, such as pipelines.stages.tables.signals, or a query, such as stages/positioning."""
    return digest(sorted(sources_of(origin).items()))


def readers_digest() -> str:
    """Changes when the way files are read does, so that an upgrade reads raw/ again."""
    return methods_digest(f"{_SOURCES}.parts")


def sources_of(origin: str) -> dict[str, str]:
    """The text of everything that it rests on, by name."""
    found, waiting = {}, [origin]
    while waiting:
        if (name := waiting.pop()) not in found and (text := _text_of(name)) is not None:
            found[name] = text
            # What the readers make of a file reaches later tables as a changed input.
            waiting += (each for each in _named_in(name) if origin.startswith(_SOURCES) or _SOURCES not in each)
    return found


@cache
def _text_of(name: str) -> str | None:
    if name in _bundled():
        return _bundled()[name].read_text(encoding="utf-8")
    if name.endswith("()"):
        return _macros().get(name.removesuffix("()"))
    path = PACKAGES.joinpath(*name.split("."))
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() and not _PLUMBING.match(name) else None


@cache
def _named_in(name: str) -> list[str]:
    """Too many names do no harm: one that is no module, query or macro is dropped."""
    text = _text_of(name) or ""
    has_sql = not name.startswith("analytics")
    macros = [f"{macro}()" for macro in _macros() if has_sql and f"{macro}(" in text]
    quoted = {word.removesuffix(".csv") for word in re.findall(r'"(\w[\w/.]*)"', text)}
    return [*_modules_in(text), *macros, *(quoted & _bundled().keys())]


def _modules_in(text: str) -> Iterator[str]:
    public = re.findall(r"\banalytics\.(\w+)", text)
    for module, listed in _IMPORTED.findall(text):
        names = re.findall(r"\w+", listed)
        public += names if module == "analytics" else []
        is_package = PACKAGES.joinpath(*module.split(".")).is_dir()
        yield from [module, *(f"{module}.{name}" for name in names if is_package)]
    yield from (_homes_of_public_names()[name] for name in public if name in _homes_of_public_names())


@cache
def _homes_of_public_names() -> dict[str, str]:
    listed = (PACKAGES / "analytics" / "__init__.pyi").read_text(encoding="utf-8")
    return {name: f"analytics{module}" for module, name in re.findall(r"from (\S+) import \(?\s*(\w+)", listed)}


@cache
def _bundled() -> dict[str, Path]:
    """By the names that code gives them in quotes."""
    queries = {path.relative_to(SQL).with_suffix("").as_posix(): path for path in SQL.glob("*/*.sql")}
    tables = {path.stem: path for path in REFERENCE.glob("*.csv")}
    return queries | tables | {path.name: path for path in (PACKAGES / "analytics").glob("*/*.json")}


@cache
def _macros() -> dict[str, str]:
    texts = (path.read_text(encoding="utf-8") for path in SQL.glob("*.sql"))
    return {found[1]: found[0] for text in texts for found in _MACRO.finditer(text)}
