"""For tables of cases that list a function's arguments in order."""

import inspect


def in_order(function):
    """The function, taking its keyword-only arguments by position too."""
    parameters = inspect.signature(function).parameters
    if any(each.kind is each.VAR_POSITIONAL for each in parameters.values()):
        return function
    return lambda *values, **named: function(**dict(zip(parameters, values, strict=False)), **named)
