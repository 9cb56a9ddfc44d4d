"""None is the default of every argument, and what is not understood is refused."""

import inspect

import numpy as np
import pandas as pd
import pytest

from pipelines.common.errors import UsageError
from pipelines.trading.backtest.rule import OPTIONS

HOLDING = pd.DataFrame({"symbol": ["ALPHA"], "quantity": [10], "price": [1000.0]})
ASKED = {
    "backtest": ("NIFTY", "short-straddle"),
    "strategy": ("NIFTY", "short-straddle"),
    "scan": ("NIFTY", "short-straddle"),
    "history": ("NIFTY", "straddle"),
    "study": ("iv_30",),
    "portfolio": (HOLDING,),
    "pnl": (HOLDING,),
}


def printed(result):
    return result.to_json(date_format="iso") if isinstance(result, pd.DataFrame) else result.to_dict()


@pytest.mark.parametrize("command", ASKED)
def test_none_is_the_default_of_every_keyword(opened, command):
    method = getattr(opened, command)
    parameters = inspect.signature(method).parameters.values()
    nones = {each.name: None for each in parameters if each.kind is each.KEYWORD_ONLY}
    if command == "backtest":
        nones |= dict.fromkeys(OPTIONS)
    assert printed(method(*ASKED[command], **nones)) == printed(method(*ASKED[command]))


@pytest.mark.parametrize(
    ("command", "arguments", "message"),
    [
        ("backtest", {"hedge": "false"}, "--hedge is True or False, and not 'false'"),
        ("backtest", {"hedge": 2}, "--hedge is True or False"),
        ("backtest", {"lots": "2"}, "--lots is a whole number from 1, and not '2'"),
        ("backtest", {"lots": -1}, "--lots is a whole number from 1"),
        ("backtest", {"days": np.nan}, "--days is a whole number from 1"),
        ("backtest", {"max_open": True}, "--max-open is a whole number from 1"),
        ("backtest", {"results": "after"}, "--results after: write before, through or avoid"),
        ("backtest", {"expiry": ["weekly"]}, "is not a date"),
        ("strategy", {"lots": 1.5}, "--lots is a whole number from 1"),
        ("strategy", {"touch": "high"}, "A level to touch is a price"),
        ("strategy", {"drift": "up"}, "--drift up: write risk-neutral or capm"),
        ("strategy", {"capital": "25L", "coverage": "half"}, "--coverage is a number"),
        ("scan", {"modelled": "no"}, "--modelled is True or False"),
        ("scan", {"min_volume": -5}, "--min-volume is a whole number from 0"),
        ("scan", {"where": 1}, "--where is text"),
        ("study", {"hold": "10"}, "--hold is a number"),
        ("pnl", {"by": "week"}, "--by week: write year, month, symbol, contract or tag"),
        ("portfolio", {"spot": "down"}, "--spot down: write a move"),
    ],
)
def test_what_is_not_understood_is_refused(opened, command, arguments, message):
    with pytest.raises(UsageError, match=message):
        getattr(opened, command)(*ASKED[command], **arguments)


def test_numpys_numbers_and_whole_floats_are_understood(opened):
    plain = opened.backtest("NIFTY", "short-straddle", lots=2, hedge=True, days=3)
    others = opened.backtest("NIFTY", "short-straddle", lots=2.0, hedge=np.True_, days=np.int64(3))
    assert others.to_dict() == plain.to_dict()


def test_a_shift_in_vol_that_looks_like_a_fraction_draws_a_warning(opened):
    def about_the_shift(result):
        return [warning for warning in result.warnings if "shift in vol" in warning]

    [warning] = about_the_shift(opened.strategy("NIFTY", "straddle", spot=-0.03, vol_shift=0.05))
    assert "read as +0.05 points" in warning
    assert "write +5" in warning
    assert about_the_shift(opened.portfolio(HOLDING, vol=0.05)) == [warning]
    assert about_the_shift(opened.strategy("NIFTY", "straddle", spot=-0.03, vol_shift=5)) == []
