"""Fills the templates and writes each page as one file, with its styles, scripts and data inside."""

from datetime import date
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any

import duckdb
import jinja2
from markupsafe import Markup
from pydantic_core import to_json

from pipelines.disk import write_atomically
from pipelines.display.figures import number
from pipelines.display.tables import Block, Table
from pipelines.report.contents import report_contents
from pipelines.settings import Signals

_HERE = Path(__file__).parent


def write_report(
    connection: duckdb.DuckDBPyConnection, day: date, rule: Signals, path: Path, *, is_simulated: bool
) -> None:
    contents = report_contents(connection, day) | {"rule": rule.model_dump()}
    charted = {name: contents[name] for name in ("day", "symbols", "vol_index", "rank_days", "rule")}
    write_atomically(path, page("report.html", charted, is_simulated=is_simulated, **contents))


def titled(blocks: list[Block]) -> list[tuple[str, Table]]:
    """Each table, with the line that stands right above it."""
    pairs = pairwise(["", *blocks])
    return [(above if isinstance(above, str) else "", table) for above, table in pairs if isinstance(table, Table)]


def page(template: str, data: dict[str, Any], **values: Any) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["shown"] = number
    environment.policies |= {"json.dumps_function": _as_json, "json.dumps_kwargs": {}}
    return environment.get_template(template).render(data=data, static=_static, **values).encode()


def _as_json(data: Any) -> str:
    return to_json(data, inf_nan_mode="null", fallback=lambda array: array.tolist()).decode()


def _static(name: str) -> Markup:
    """Our own files, and plotly.js from its Python package, which is found without the cost of importing it."""
    plotly = find_spec("plotly")
    assert plotly is not None and plotly.origin is not None
    folder = Path(plotly.origin).parent / "package_data" if name == "plotly.min.js" else _HERE / "static"
    return Markup((folder / name).read_text(encoding="utf-8"))
