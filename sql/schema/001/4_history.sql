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
    front_atm_iv double, -- atm_iv of the first monthly expiry with 3 days or more; see expiries when NULL
    back_atm_iv double, -- atm_iv of the monthly expiry after that; see expiries when NULL
    forward_vol double, -- Between those two; NULL if either is, or if total variance falls
    implied_move double, -- The front month's at-the-money straddle over its forward; NULL with front_atm_iv
    risk_reversal_25 double, -- 25-delta call vol − 25-delta put vol at 30 days; NULL where vol_surface has a gap
    butterfly_25 double, -- Their mean − the 50-delta vol; NULL where vol_surface has a gap
    vol_index double, -- 30-day model-free vol by India VIX's method, as a decimal
    vol_index_status varchar not null, -- interpolated, extrapolated, nearest (one month only) or too_few_quotes
    next_earnings_date date, -- The next results meeting as known on that day; NULL if none is
    earnings_move double, -- Deviation of the log return that options price for those results
    iv_30_ex_earnings double, -- iv_30 without that move; NULL unless earnings_status is ok or not_priced
    earnings_status varchar not null -- ok, not_priced (the curve shows no bump), too_few_expiries or no_date
);

-- One row per day and symbol with derivatives.
create table signals (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- As traded
    iv_30 double, -- From implied_vol
    rv_30 double, -- Yang-Zhang vol over 30 bars
    iv_rv_ratio double, -- iv_30 / rv_30
    term_spread double, -- back_atm_iv − front_atm_iv; negative when inverted
    mean_contracts double, -- Option contracts a day over the last 30 trading days, given at least 10
    is_iv_rich boolean, -- iv_rv_ratio is at least iv_rv_threshold; NULL when unknown
    is_inverted boolean, -- term_spread is below 0; NULL when unknown
    is_liquid boolean, -- mean_contracts is at least min_contracts; NULL when unknown
    criteria_met integer not null, -- 0 to 3; an unknown criterion does not count
    recommendation varchar, -- Recommended (3 met), Consider (2) or Avoid; NULL with no iv_rv_ratio
    reason varchar not null, -- Each criterion in words, with the cause of any that is unknown
    next_earnings_date date -- The next results meeting as known on that day; NULL if none is
);

-- One row per day, symbol, tenor and delta that the quotes support; where they are thin there is no row.
create table vol_surface (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- As traded
    tenor_days integer not null, -- Calendar days: 14, 30, 60, 90, 180 or 365
    delta double not null, -- A call's forward delta: 0.1, 0.25, 0.5, 0.75 (the 25-delta put) or 0.9
    iv double not null, -- Implied vol
    iv_status varchar not null -- interpolated, or nearest (expiries on one side only)
);

-- One row per day, underlying and window with at least 20 past values: the range of its last 252 Yang-Zhang vols.
create table vol_cones (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- As traded
    window_days integer not null, -- As in realized_vol: 10, 20, 30 or 60
    yang_zhang double not null, -- That day's
    observations integer not null, -- Values in the range, that day's included
    minimum double not null, -- Annual vol
    p10 double not null, -- 10th percentile
    p25 double not null, -- 25th percentile
    median double not null, -- 50th percentile
    p75 double not null, -- 75th percentile
    p90 double not null, -- 90th percentile
    maximum double not null -- Annual vol
);

-- One row per signal: what followed over the next 30 calendar days. It looks ahead, so keep it out of any signal.
create table signal_outcomes (
    trade_date date not null, -- The day of the signal
    symbol varchar not null, -- As traded that day
    recommendation varchar, -- From signals
    iv_30 double, -- From signals
    realized_vol double, -- Yang-Zhang vol of the bars that followed
    close_to_close double, -- Close-to-close vol of the same bars
    premium double, -- iv_30 − realized_vol: what a seller of vol earned
    is_hit boolean, -- premium is above 0
    observations integer not null, -- Bars in the period so far
    status varchar not null -- ok, pending (no bar yet at the period's end), too_few_bars (under 15) or no_iv
);

-- The scorecard as it stood on a day: of the signals whose 30 days were over by then.
create macro scorecard_as_of(last_day) as table
select
    recommendation,
    count(*) as signals,
    count(distinct symbol) as symbols,
    least(
        (max(trade_date) - min(trade_date)) // 30 + 1, count(distinct (trade_date - date '2001-01-01') // 30)
    ) as independent_periods,
    avg(is_hit::integer) as hit_rate,
    avg(premium) as mean_premium,
    median(premium) as median_premium,
    min(premium) as worst_premium
from signal_outcomes
where status = 'ok' and recommendation is not null and trade_date + 30 <= last_day
group by recommendation
order by recommendation desc;

-- One row per recommendation. Windows overlap and symbols move together: weigh it by independent_periods, not by count.
create view signal_scorecard as
select
    recommendation, -- Recommended, Consider or Avoid
    signals, -- With a known outcome
    symbols, -- Among them
    independent_periods, -- About how many separate 30-day periods they cover
    hit_rate, -- Share for which implied vol exceeded the vol that followed
    mean_premium, -- Implied minus later realized vol
    median_premium, -- The same, at the median
    worst_premium -- The same, at its worst
from scorecard_as_of(date '2200-01-01');
