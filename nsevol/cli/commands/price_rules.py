"""Which flags of `price` each kind of option needs, and which others it takes."""

from typing import NamedTuple

from nsevol.cli.commands.price_flags import COMPOUNDS

_TIME = ("expiry", "days", "years")
_MARKET = ("symbol", "date", "spot", "vol", "rate", "dividend_yield")
_METHOD = ("method", "steps", "paths", "seed")
_AVERAGING = ("fixings", "elapsed_days", "average_so_far")
_SECOND_ASSET = ("other_spot", "other_vol", "correlation")


class FlagRule(NamedTuple):
    needs: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    has_formula: bool = True  # under Black-Scholes
    has_heston: bool = False

    @property
    def allowed(self) -> set[str]:
        """Every flag that may be given, with those that suit any option."""
        allowed = {"exotic", *_TIME, *_MARKET, *_METHOD, *self.needs, *self.takes}
        if self.has_heston:
            allowed.add("heston")
        return allowed


PLAIN = FlagRule(needs=("strike",), takes=("call", "american", "price", "accuracy"), has_heston=True)
BARRIER = FlagRule(needs=("strike", "barrier"), takes=("call", "rebate", "fixings", "window_days"), has_heston=True)
# A barrier option becomes a Parisian one when it is given --window-days.
PARISIAN = FlagRule(
    needs=("strike", "barrier", "window_days"),
    takes=("call", "cumulative", "spent_days"),
    has_formula=False,
    has_heston=True,
)
_DIGITAL = FlagRule(needs=("strike",), takes=("call",), has_heston=True)
_ASIAN = FlagRule(needs=("strike",), takes=("call", *_AVERAGING), has_heston=True)
_COMPOUND = FlagRule(needs=("strike", "decision_days", "compound_strike"))

EXOTICS = {
    "digital": _DIGITAL,
    "asset-digital": _DIGITAL,
    "down-and-out": BARRIER,
    "down-and-in": BARRIER,
    "up-and-out": BARRIER,
    "up-and-in": BARRIER,
    "asian": _ASIAN,
    "geometric-asian": _ASIAN,
    "floating-asian": FlagRule(takes=("call", *_AVERAGING), has_formula=False, has_heston=True),
    "lookback": FlagRule(needs=("strike",), takes=("call", "extreme", "fixings"), has_heston=True),
    "floating-lookback": FlagRule(takes=("call", "extreme", "fixings"), has_heston=True),
    "chooser": FlagRule(needs=("strike", "decision_days")),
    "forward-start": FlagRule(needs=("decision_days",), takes=("call", "strike_ratio"), has_heston=True),
    **dict.fromkeys(COMPOUNDS, _COMPOUND),
    "exchange": FlagRule(needs=_SECOND_ASSET, takes=("other_dividend_yield",)),
    "spread": FlagRule(needs=("strike", *_SECOND_ASSET), takes=("call", "other_dividend_yield")),
    "basket": FlagRule(
        needs=("strike", "weights", *_SECOND_ASSET), takes=("call", "other_dividend_yield"), has_formula=False
    ),
    "quanto": FlagRule(needs=("strike", "foreign_rate", "fx_vol", "correlation"), takes=("call",)),
}
