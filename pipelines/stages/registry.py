"""Every step, in an order in which they can run. Option chains come between the two lists."""

from dataclasses import replace

from pipelines.stages import cones, days, implied, outcomes, rates, realized, renames, risk, screens, signals, surface
from pipelines.stages.step import Step, query

# Renames are among the corporate events, so every step that follows a company through time lists them.
EVENTS = "corporate_events"
_SCREENED = ("expiries", "signals", "underlying_risk")


def _group(name: str, *steps: Step) -> tuple[Step, ...]:
    return tuple(replace(step, group=name) for step in steps)


BEFORE_CHAINS = _group(
    "reference",
    Step("rate_quotes", rates.rate_quotes, ("staging.rates", "staging.bars"), whole_by="rate_date"),
    Step("rates", rates.rates, ("rate_quotes", "staging.contracts"), ("model",), whole_by="trade_date"),
    Step("lot_sizes", query("lot_sizes"), ("staging.lots",), whole_by="expiry_month"),
    Step("former_symbols", renames.former_symbols, ("staging.events",), whole_by="first_date"),
)
AFTER_CHAINS = (
    *_group(
        "prices",
        Step(
            "trading_days",
            days.trading_days,
            ("futures", "staging.attempts", "staging.bars", "staging.holidays"),
            whole_by="trade_date",
        ),
        Step(
            "contract_adjustments", query("contract_adjustments"), ("expiries", "futures", "options", "former_symbols")
        ),
        Step(
            EVENTS,
            query(EVENTS),
            ("staging.events", "staging.bars", "contract_adjustments", "former_symbols"),
            whole_by="known_date",
        ),
        Step(
            "underlying_prices",
            query("underlying_prices"),
            ("staging.bars", "staging.contracts", EVENTS, "former_symbols"),
        ),
        Step(
            "underlyings",
            query("underlyings"),
            ("underlying_prices", "staging.bars", "expiries", "former_symbols"),
            whole_by="first_date",
        ),
        Step(
            "daily_returns",
            query("daily_returns"),
            ("futures", "underlying_prices", "underlyings", EVENTS, "former_symbols"),
        ),
    ),
    *_group(
        "volatility",
        Step("realized_vol", realized.realized_vol, ("daily_returns", EVENTS)),
        Step("vol_cones", cones.vol_cones, ("realized_vol", EVENTS)),
        Step("implied_vol", implied.implied_vol, ("expiries", "smiles", EVENTS)),
        Step("vol_surface", surface.vol_surface, ("expiries", "smiles")),
        Step("underlying_risk", risk.underlying_risk, ("daily_returns", "rate_quotes", EVENTS), ("model", "risk")),
    ),
    *_group(
        "signals",
        Step("positioning", query("positioning"), ("expiries", "staging.option_interest", "futures", EVENTS)),
        Step("signals", signals.signals, ("implied_vol", "realized_vol", "expiries", EVENTS), ("signals",)),
        Step(
            "signal_outcomes",
            outcomes.signal_outcomes,
            ("signals", "daily_returns", EVENTS),
            looks_ahead_days=outcomes.LOOKS_AHEAD_DAYS,
        ),
    ),
    *_group(
        "trades",
        Step("calendar_spreads", screens.calendar_spreads, ("atm_options", *_SCREENED), ("model",)),
        Step("covered_calls", screens.covered_calls, (*_SCREENED, "options"), ("covered_call",)),
    ),
)
STEPS = BEFORE_CHAINS + AFTER_CHAINS
