"""Every step, each after those that it reads. Option chains come between the two lists."""

from dataclasses import replace

from pipelines.engine.step import Step, query_step
from pipelines.stages.calendar_spreads import calendar_spreads
from pipelines.stages.covered_calls import covered_calls
from pipelines.stages.former_symbols import former_symbols
from pipelines.stages.implied_vol import implied_vol
from pipelines.stages.rate_quotes import rate_quotes
from pipelines.stages.rates import rates
from pipelines.stages.realized_vol import realized_vol
from pipelines.stages.signal_outcomes import LOOKS_AHEAD_DAYS, signal_outcomes
from pipelines.stages.signals import signals
from pipelines.stages.trading_days import trading_days
from pipelines.stages.underlying_risk import underlying_risk
from pipelines.stages.vol_cones import vol_cones
from pipelines.stages.vol_surface import vol_surface

# Renames are among the corporate events, so every step that follows a company through time lists them.
EVENTS = "corporate_events"
_SCREENED = ("expiries", "signals", "underlying_risk")


def _group(name: str, *steps: Step) -> tuple[Step, ...]:
    return tuple(replace(step, group=name) for step in steps)


BEFORE_CHAINS = _group(
    "reference",
    Step("rate_quotes", rate_quotes, ("staging.rates", "staging.bars"), whole_by="rate_date"),
    Step("rates", rates, ("rate_quotes", "staging.contracts"), ("model",), whole_by="trade_date"),
    query_step("lot_sizes", ("staging.lots",), whole_by="expiry_month"),
    query_step("ban_list", ("staging.bans",), whole_by="trade_date"),
    query_step("participant_open_interest", ("staging.participants",), whole_by="trade_date"),
    query_step("index_members", ("staging.members",), whole_by="known_date"),
)
_PRICES = _group(
    "prices",
    Step(
        "former_symbols",
        former_symbols,
        ("staging.events", "expiries", "futures", "options"),
        whole_by="first_date",
        reach="company",
    ),
    Step(
        "trading_days",
        trading_days,
        ("futures", "staging.attempts", "staging.bars", "staging.contracts", "staging.holidays"),
        ("calendar",),
        whole_by="trade_date",
    ),
    query_step(
        "contract_adjustments",
        (
            "expiries",
            "futures",
            "options",
            "staging.option_interest",
            "staging.contracts",
            "staging.events",
            "former_symbols",
        ),
        reach="derivatives",
    ),
    query_step(
        EVENTS, ("staging.events", "staging.bars", "contract_adjustments", "former_symbols"), whole_by="known_date"
    ),
    query_step(
        "underlying_prices",
        ("staging.bars", "staging.contracts", "trading_days", EVENTS, "former_symbols"),
        batch_scale=5,
        reach="company",
    ),
    query_step(
        "underlyings",
        ("underlying_prices", "staging.bars", "expiries", "former_symbols"),
        whole_by="first_date",
        reach="company",
    ),
    query_step(
        "daily_returns",
        ("futures", "underlying_prices", "underlyings", "trading_days", EVENTS, "former_symbols"),
        reach="company",
    ),
)
_VOLATILITY = _group(
    "volatility",
    Step("realized_vol", realized_vol, ("daily_returns", EVENTS), reach="company"),
    Step("implied_vol", implied_vol, ("expiries", "smiles", EVENTS)),
    Step(
        "underlying_risk",
        underlying_risk,
        ("daily_returns", "rate_quotes", "staging.margin_vols", EVENTS),
        ("model", "risk"),
        reach="company",
        needs_symbols=("NIFTY",),
        reference=("margin",),
    ),
    Step("vol_surface", vol_surface, ("expiries", "smiles")),
    Step("vol_cones", vol_cones, ("realized_vol", EVENTS), batch_scale=5, reach="company"),
)
_SIGNALS = _group(
    "signals",
    Step(
        "signals",
        signals,
        ("implied_vol", "realized_vol", "expiries", "ban_list", "staging.bans", "staging.holidays", EVENTS),
        ("signals", "calendar"),
        reach="derivatives",
    ),
    query_step(
        "positioning",
        ("expiries", "staging.option_interest", "futures", "contract_adjustments", "trading_days", EVENTS),
    ),
    query_step(
        "unusual_options",
        ("expiries", "options", "staging.option_interest", "trading_days", "former_symbols"),
        reach="derivatives",
    ),
    query_step(
        "daily_changes",
        ("implied_vol", "expiries", "unusual_options", "contract_adjustments", "trading_days", "former_symbols"),
        reach="derivatives",
    ),
)
_TRADES = _group(
    "trades",
    Step(
        "covered_calls",
        covered_calls,
        (*_SCREENED, "options", EVENTS),
        ("covered_call", "margin", "added_exposure"),
        looks_ahead_days=5,
        reach="derivatives",
        reference=("margin", "added_exposure"),
    ),
    Step(
        "calendar_spreads",
        calendar_spreads,
        ("atm_options", *_SCREENED),
        ("model", "margin", "added_exposure"),
        reach="derivatives",
        reference=("margin", "added_exposure"),
    ),
)
_OUTCOMES = _group(
    "signals",
    Step(
        "signal_outcomes",
        signal_outcomes,
        ("signals", "daily_returns", EVENTS),
        looks_ahead_days=LOOKS_AHEAD_DAYS,
        reach="derivatives",
    ),
    query_step(
        "earnings_outcomes",
        ("implied_vol", "daily_returns", "trading_days", EVENTS),
        looks_ahead_days=21,
        reach="derivatives",
    ),
)
# The screens take longest, so they start before the outcomes, which then fill the other core.
AFTER_CHAINS = _PRICES + _VOLATILITY + _SIGNALS + _TRADES + _OUTCOMES
STEPS = BEFORE_CHAINS + AFTER_CHAINS
