"""Each underlying's vol forecasts and risk measures, from the returns known on each day."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from analytics.series.garch import Garch, rolling_ewma_vol, rolling_garch
from analytics.series.realized import TRADING_DAYS_PER_YEAR
from analytics.series.risk import Risk, rolling_risk
from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.common.workers import THREADS
from pipelines.engine.changes import Span
from pipelines.market import margin
from pipelines.market.calendar import LONGEST_CLOSURE_DAYS
from pipelines.stages.shared.windows import window_starts, with_history, within
from pipelines.warehouse.store import Warehouse

RISK_DAYS = 252
FEWEST_FOR_RISK = 30
# Three parameters need a year of returns before their estimates mean much.
GARCH_DAYS = 504
FEWEST_FOR_GARCH = 250
TRADING_DAYS_IN_30 = 21
_LONGEST_CARRY_DAYS = 730
_DAYS_PER_RETURN = 2
_AGAINST_MARKET = Risk._fields[Risk._fields.index("beta") :]


def underlying_risk(warehouse: Warehouse, settings: Settings, span: Span) -> pd.DataFrame:
    days = warehouse.frame(sql_text("stages/risk_inputs"), **with_history(span, GARCH_DAYS).bounds)
    # Windows are counted in days with a bar, and then skip any night that is left out.
    is_known = days.log_return.notna().to_numpy()
    known_before = np.append(0, np.cumsum(is_known))
    rows = np.flatnonzero((days.trade_date >= pd.Timestamp(span.first)) & ~days.is_missed_session)
    starts, garch_starts = (known_before[window_starts(days, window)[rows]] for window in (RISK_DAYS, GARCH_DAYS))
    stops = known_before[rows + 1]
    returns = days.log_return.to_numpy()[is_known]
    market = days.market_return.to_numpy()[is_known]
    per_session = returns / np.sqrt(days.sessions.to_numpy(np.float64)[is_known])
    table = days.iloc[rows][["trade_date", "symbol"]].reset_index(drop=True).assign(observations=stops - starts)
    rate = days.rate.fillna(settings.model.default_rate).to_numpy()[rows]

    able = np.flatnonzero(stops - starts >= FEWEST_FOR_RISK)
    risk = rolling_risk(
        np.expm1(returns), np.expm1(market), starts[able], stops[able], rate[able], settings.risk.confidence
    )
    measures = pd.DataFrame(risk._asdict(), index=able).assign(
        ewma_vol=rolling_ewma_vol(per_session, starts[able], stops[able]),
        margin_vol=rolling_ewma_vol(per_session, garch_starts[able], stops[able], margin.DECAY),
    )
    measures.loc[measures.market_observations < FEWEST_FOR_RISK, list(_AGAINST_MARKET)] = np.nan
    table = table.join(measures).join(_garch(per_session, garch_starts, stops))
    by_nse = _carried_from_nse(days).to_numpy()[rows]
    is_of_the_day = (days.nse_date == days.trade_date).to_numpy()[rows]
    source = np.where(is_of_the_day, "nse", np.where(by_nse > 0, "carried", "returns"))
    table["margin_vol"] = np.where(by_nse > 0, by_nse, table.margin_vol)
    table["margin_vol_source"] = pd.Series(source).where(table.margin_vol > 0)
    table["capm_drift"] = rate + table.beta * settings.risk.equity_risk_premium
    table["status"] = np.select([table.ewma_vol.isna(), table.beta.isna()], ["too_few_days", "no_market"], "ok")
    lacking = [table.garch_vol.isna(), table.garch_long_run_vol.isna()]
    table["garch_status"] = np.select(lacking, ["too_few_days", "not_stationary"], "ok")
    return within(table, span)


def _carried_from_nse(days: pd.DataFrame) -> "pd.Series[float]":
    """NSE's latest vol, brought up to each day by its own formula. NaN if it is old or lacks many returns."""
    age = (days.trade_date - days.nse_date).dt.days
    squares = days.log_return.where(age > 0) ** 2
    stretch = [days.company, days.nse_date]
    count = squares.notna().astype(float).groupby(stretch).cumsum()
    news = (squares.fillna(0) / margin.DECAY**count).groupby(stretch).cumsum()
    variance = margin.DECAY**count * (days.nse_vol**2 + (1 - margin.DECAY) * news)
    is_sound = (age <= _LONGEST_CARRY_DAYS) & (age <= _DAYS_PER_RETURN * count + LONGEST_CLOSURE_DAYS)
    return (variance * TRADING_DAYS_PER_YEAR).pow(0.5).where(is_sound)


def _garch(returns: np.ndarray, starts: np.ndarray, stops: np.ndarray) -> pd.DataFrame:
    able = np.flatnonzero(stops - starts >= FEWEST_FOR_GARCH)
    with ThreadPoolExecutor(THREADS) as threads:  # In short pieces, so that Ctrl-C need not wait for all of them.
        pieces = threads.map(
            lambda rows: rolling_garch(returns, starts[rows], stops[rows]), np.array_split(able, len(able) // 1000 + 1)
        )
        fit = Garch(*np.hstack(list(pieces)))
    columns = {"vol": fit.vol(), "vol_30": fit.vol(TRADING_DAYS_IN_30), "alpha": fit.alpha, "beta": fit.beta}
    columns |= {"persistence": fit.persistence, "long_run_vol": fit.long_run_vol}
    return pd.DataFrame(columns, index=able).add_prefix("garch_")
