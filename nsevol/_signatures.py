"""Functions that take a backtest's options show them as their own keywords, in help and to Typer."""

import inspect
from collections.abc import Callable, Mapping
from inspect import Parameter
from typing import Any, TypeVar

from pipelines.trading.backtest.rule import OPTIONS

Function = TypeVar("Function", bound=Callable[..., Any])


def takes_rule_options(function: Function, annotations: Mapping[str, Any] | None = None) -> Function:
    """Puts the rule's options in the place of a function's `**options`, and before its other keywords."""
    annotations = annotations or {}
    signature = inspect.signature(function)
    declared = signature.parameters.values()
    positional = [parameter for parameter in declared if parameter.kind < Parameter.KEYWORD_ONLY]
    keywords = [parameter for parameter in declared if parameter.kind == Parameter.KEYWORD_ONLY]
    options = [
        Parameter(name, Parameter.KEYWORD_ONLY, default=option.default, annotation=annotations.get(name, Any))
        for name, option in OPTIONS.items()
    ]
    function.__dict__["__signature__"] = signature.replace(parameters=[*positional, *options, *keywords])
    function.__annotations__.update(annotations)
    return function
