-- One row per day, underlying and window. Annual vols, at 252 days a year.
create table realized_vol (
    trade_date date not null, -- The window's last day
    symbol varchar not null, -- As traded; windows continue across a rename
    window_days integer not null, -- Bars in the window: 10, 20, 30, 60 or 252
    yang_zhang double, -- Night, day and range together
    close_to_close double, -- Sample deviation of daily log returns
    parkinson double, -- From the high-low range; blind to nights
    rogers_satchell double, -- From the range, whatever the drift; blind to nights
    garman_klass double, -- From the range and the day's move; blind to nights
    nights_left_out integer, -- For demergers and unexplained gaps; NULL until the window is full
    source varchar, -- bars, futures (the front future) or mixed; NULL until the window is full
    status varchar not null -- ok, too_few_bars, no_ranges (closes only) or too_few_nights
);

-- One row per day and symbol with derivatives.
create table implied_vol (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- As traded; ranks continue across a rename
    iv_30 double, -- At-the-money vol at 30 calendar days
    iv_30_status varchar not null, -- interpolated, nearest (expiries on one side only) or no_expiry
    iv_60 double, -- At-the-money vol at 60 calendar days
    iv_60_status varchar not null, -- As iv_30_status
    iv_90 double, -- At-the-money vol at 90 calendar days
    iv_90_status varchar not null, -- As iv_30_status
    iv_rank_30 double, -- (today − min) / (max − min) over the last 30 values of iv_30
    iv_percentile_30 double, -- Share of the last 30 values of iv_30 at or below today's
    iv_rank_30_status varchar not null, -- ok, no_iv, too_few_days, or flat (a percentile but no rank)
    iv_rank_252 double, -- As iv_rank_30, over 252 values
    iv_percentile_252 double, -- As iv_percentile_30, over 252 values
    iv_rank_252_status varchar not null, -- As iv_rank_30_status
    front_iv double, -- atm_iv of the first monthly expiry with 3 days or more; see expiries when NULL
    next_iv double, -- atm_iv of the monthly expiry after that; see expiries when NULL
    next_earnings_date date -- The next results meeting as known on that day; NULL if none is
);

-- One row per day and symbol with derivatives.
create table signals (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- As traded
    iv_30 double, -- From implied_vol
    rv_30 double, -- Yang-Zhang vol over 30 bars
    iv_rv_ratio double, -- iv_30 / rv_30
    term_spread double, -- next_iv − front_iv; negative when inverted
    mean_contracts double, -- Option contracts a day over the last 30 trading days, given at least 10
    is_iv_rich boolean, -- iv_rv_ratio is at least iv_rv_threshold; NULL when unknown
    is_inverted boolean, -- term_spread is below 0; NULL when unknown
    is_liquid boolean, -- mean_contracts is at least min_contracts; NULL when unknown
    criteria_met integer not null, -- 0 to 3; an unknown criterion does not count
    recommendation varchar, -- Recommended (3 met), Consider (2) or Avoid; NULL with no iv_rv_ratio
    reason varchar not null, -- Each criterion in words, with the cause of any that is unknown
    next_earnings_date date -- The next results meeting as known on that day; NULL if none is
);
