"""Every step, in an order in which they can run. Option chains come between the two lists."""

from pipelines.stages import days, implied, rates, realized, renames, returns, signals
from pipelines.stages.step import Step, query

BEFORE_CHAINS = (
    Step("rate_quotes", rates.rate_quotes, ("staging.rates", "staging.bars"), whole_by="rate_date"),
    Step("rates", rates.rates, ("rate_quotes", "staging.contracts"), ("model",), whole_by="trade_date"),
    Step("lot_sizes", query("lot_sizes"), ("staging.lots",), whole_by="expiry_month"),
    Step("former_symbols", renames.former_symbols, ("staging.events",), whole_by="first_date"),
)
AFTER_CHAINS = (
    Step(
        "trading_days",
        days.trading_days,
        ("futures", "staging.attempts", "staging.bars", "staging.holidays"),
        whole_by="trade_date",
    ),
    Step("contract_adjustments", query("contract_adjustments"), ("expiries", "futures", "options", "former_symbols")),
    Step(
        "corporate_events",
        query("corporate_events"),
        ("staging.events", "staging.bars", "contract_adjustments", "former_symbols"),
        whole_by="known_date",
    ),
    Step(
        "underlying_prices",
        query("underlying_prices"),
        ("staging.bars", "staging.contracts", "corporate_events", "former_symbols"),
    ),
    Step(
        "underlyings",
        query("underlyings"),
        ("underlying_prices", "staging.bars", "expiries", "former_symbols"),
        whole_by="first_date",
    ),
    Step(
        "daily_returns",
        returns.daily_returns,
        ("futures", "underlying_prices", "underlyings", "corporate_events", "former_symbols"),
    ),
    Step("realized_vol", realized.realized_vol, ("daily_returns", "corporate_events"), group="volatility"),
    Step("implied_vol", implied.implied_vol, ("expiries", "corporate_events"), group="volatility"),
    Step(
        "signals",
        signals.signals,
        ("implied_vol", "realized_vol", "expiries", "corporate_events"),
        ("signals",),
        group="signals",
    ),
)
STEPS = BEFORE_CHAINS + AFTER_CHAINS
