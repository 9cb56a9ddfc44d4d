"""Every step, each after those that it reads. Option chains come between the two lists."""

from dataclasses import replace

from pipelines.engine.step import Step, query_step
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS
from pipelines.stages.calendar_spreads import calendar_spreads
from pipelines.stages.covered_calls import covered_calls
from pipelines.stages.daily_returns import daily_returns
from pipelines.stages.earnings_outcomes import earnings_outcomes
from pipelines.stages.expiry_series import expiry_series, label_expiries
from pipelines.stages.followed_symbols import of_followed_symbols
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
_FUTURES = ("futures", "expiries", "expiry_series", "trading_days", "former_symbols", EVENTS)
_SCREENED = ("expiries", "signals", "underlying_risk", "exposure_margins")


def _group(name: str, *steps: Step) -> tuple[Step, ...]:
    return tuple(replace(step, group=name) for step in steps)


BEFORE_CHAINS = _group(
    "reference",
    Step("rate_quotes", rate_quotes, ("staging.rates", "staging.bars"), whole_by="rate_date"),
    Step("rates", rates, ("rate_quotes", "staging.contracts"), ("model",), whole_by="trade_date"),
    query_step("lot_sizes", ("staging.lots",), whole_by="expiry_month"),
    query_step("ban_list", ("staging.bans",), whole_by="trade_date"),
    query_step("exposure_margins", ("staging.exposures",), whole_by="trade_date"),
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
    Step(
        "underlying_prices",
        of_followed_symbols("underlying_prices"),
        ("staging.bars", "staging.contracts", "trading_days", EVENTS, "former_symbols"),
        ("run.symbols",),
        batch_scale=5,
        reach="company",
    ),
    Step(
        "underlyings",
        of_followed_symbols("underlyings", is_whole=True),
        ("underlying_prices", "staging.bars", "expiries", "former_symbols"),
        ("run.symbols",),
        whole_by="first_date",
        reach="company",
    ),
    Step(
        "expiry_series",
        expiry_series,
        ("expiries", "former_symbols", EVENTS),
        reach="derivatives",
        afterwards=label_expiries,
    ),
    Step(
        "daily_returns",
        daily_returns,
        (*_FUTURES, "underlying_prices", "underlyings", "staging.holidays"),
        ("calendar",),
        looks_ahead_days=LONGEST_CLOSURE_DAYS,
        reach="company",
    ),
    query_step("continuous_futures", (*_FUTURES, "contract_adjustments"), reach="derivatives"),
)
_VOLATILITY = _group(
    "volatility",
    Step("realized_vol", realized_vol, ("daily_returns", EVENTS), reach="company"),
    Step("implied_vol", implied_vol, ("expiries", "smiles", "daily_returns", EVENTS), reach="derivatives"),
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
        (*_FUTURES, "staging.option_interest", "contract_adjustments"),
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
    Step(
        "earnings_outcomes",
        earnings_outcomes,
        ("implied_vol", "daily_returns", "trading_days", EVENTS),
        ("model",),
        looks_ahead_days=21,
        reach="derivatives",
    ),
)
# The screens take longest, so they start before the outcomes, which then fill the other core.
AFTER_CHAINS = _PRICES + _VOLATILITY + _SIGNALS + _TRADES + _OUTCOMES
STEPS = BEFORE_CHAINS + AFTER_CHAINS
