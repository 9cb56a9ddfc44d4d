"""Fills the templates. Each page is one file, with its styles, scripts and data inside."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup
from pydantic_core import to_json

from pipelines.display.figures import compact, number, rupees
from pipelines.display.signal_words import SIGNAL_MEANING, TESTS_PASSED, signal_label
from pipelines.report import layout

_HERE = Path(__file__).parent


def page(template: str, data: dict[str, Any], **values: Any) -> bytes:
    return _environment().get_template(template).render(data=data, static=_static, **values).encode()


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"shown": number, "compact": compact, "rupees": rupees, "signal_label": signal_label}
    environment.globals |= {"SIGNAL_MEANING": SIGNAL_MEANING, "TESTS_PASSED": TESTS_PASSED}
    environment.filters |= {function.__name__: function for function in layout.FILTERS}
    environment.policies |= {"json.dumps_function": _as_json, "json.dumps_kwargs": {}}
    return environment


def _as_json(data: Any) -> str:
    return to_json(data, inf_nan_mode="null", fallback=lambda array: array.tolist()).decode()


def _static(name: str) -> Markup:
    """Our own files, and BokehJS from its Python package, which is found without the cost of importing it."""
    bokeh = find_spec("bokeh")
    assert bokeh is not None and bokeh.origin is not None
    folder = Path(bokeh.origin).parent / "server" / "static" / "js" if name.startswith("bokeh") else _HERE / "static"
    return Markup((folder / name).read_text(encoding="utf-8"))
