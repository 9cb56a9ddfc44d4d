"""Functions that take a backtest's options show them as their own keywords, in help and to Typer."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from pipelines.trading.backtest.rule import OPTIONS

Function = TypeVar("Function", bound=Callable[..., Any])


def takes_rule_options(function: Function, annotations: Mapping[str, Any] | None = None) -> Function:
    """They replace its `**options`, and come before its other keywords."""
    signature, keyword = inspect.signature(function), inspect.Parameter.KEYWORD_ONLY
    own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    added = [
        inspect.Parameter(name, keyword, default=option.default, annotation=(annotations or {}).get(name, Any))
        for name, option in OPTIONS.items()
    ]
    parameters = sorted([*added, *own], key=lambda each: each.kind)
    function.__dict__["__signature__"] = signature.replace(parameters=parameters)
    function.__annotations__.update(annotations or {})
    return function
