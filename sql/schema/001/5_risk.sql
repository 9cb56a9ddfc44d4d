-- One row per day and underlying, from its last 252 split-adjusted price returns. Dividends are not included.
create table underlying_risk (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- As traded; windows continue across a rename
    observations integer not null, -- Returns in the window
    market_observations integer, -- Those on which NIFTY has a return too
    beta double, -- Slope of its daily returns on NIFTY's
    alpha double, -- Jensen's, per year: the intercept of excess returns × 252
    r_squared double, -- Share of its variance that NIFTY explains
    beta_std_error double, -- Of the least-squares slope
    capm_drift double, -- rate + beta × equity_risk_premium: expected total return per year
    geometric_return double, -- Compound growth per year
    arithmetic_return double, -- Mean daily return × 252
    return_vol double, -- Deviation of daily returns × √252
    sharpe double, -- Excess return over return_vol
    sortino double, -- Excess return over the deviation below the rate; NULL if never below
    calmar double, -- geometric_return / max_drawdown; NULL with no drawdown
    treynor double, -- Excess return per year over beta
    tracking_error double, -- Annual deviation of its return minus NIFTY's
    information_ratio double, -- Annual return over NIFTY's, over tracking_error; NULL for NIFTY
    max_drawdown double, -- Largest fall from a peak, as a positive share
    historical_var double, -- One-day loss at the set confidence (95%), from the returns themselves
    historical_es double, -- Mean loss at or beyond historical_var
    parametric_var double, -- The same loss under a normal distribution
    parametric_es double, -- Mean loss beyond parametric_var under a normal distribution
    ewma_vol double, -- Tomorrow's annual vol, with a decay of 0.94
    status varchar not null, -- ok, too_few_days (under 30 returns) or no_market (under 30 shared with NIFTY)
    garch_vol double, -- Tomorrow's annual vol by GARCH(1,1), fitted that day to up to 504 returns
    garch_vol_30 double, -- The same over the next 21 trading days, to set beside iv_30
    garch_alpha double, -- Weight of the last squared return
    garch_beta double, -- Weight of the last variance
    garch_persistence double, -- garch_alpha + garch_beta
    garch_long_run_vol double, -- The annual vol to which it reverts
    garch_status varchar not null -- ok, too_few_days (under 250 returns) or not_stationary (no long-run vol)
);
