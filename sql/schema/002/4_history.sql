alter table signals add column is_banned boolean; -- In ban on the next trading day; NULL unless that day's list is loaded
comment on column signals.mean_contracts is 'Option contracts a day over the last 30 trading days, given at least 10; a lower bound if they are partial days';
alter table signals add column term_spread_error double; -- The standard error of term_spread
alter table signals add column liquidity_percentile double; -- Share of the day's symbols whose mean_contracts is at or below its own; NULL on a partial day
comment on column signals.term_spread is 'back_business_iv − front_business_iv, from implied_vol; negative when inverted';
comment on column signals.is_liquid is 'mean_contracts is at least min_contracts, or liquidity_percentile at least min_liquidity_percentile if that is set; NULL when unknown';

alter table implied_vol add column front_business_iv double; -- front_atm_iv on the business clock
alter table implied_vol add column back_business_iv double; -- back_atm_iv on that clock; where it is thin or NULL, it leans on earlier days
alter table implied_vol add column back_business_iv_error double; -- Its standard error against the front month
comment on column implied_vol.iv_30 is 'At-the-money vol at 30 days, on the business clock';
comment on column implied_vol.iv_60 is 'The same at 60 days';
comment on column implied_vol.iv_90 is 'The same at 90 days';
comment on column implied_vol.forward_vol is 'Between front_business_iv and back_business_iv; NULL if either is, or if total variance falls';
comment on column vol_surface.iv is 'Implied vol, on the business clock';

alter table implied_vol add column earnings_move_error double; -- The standard error of earnings_move
comment on column implied_vol.earnings_move is 'Deviation of the log return that options price for those results; NULL unless it stands out from the noise';
comment on column implied_vol.earnings_status is 'ok, not_priced (no bump that stands out from the market''s slope), too_few_expiries or no_date';

-- One row per results meeting of a symbol with derivatives. It looks ahead, so keep it out of any signal.
create table earnings_outcomes (
    trade_date date not null, -- The last loaded day before the results
    symbol varchar not null, -- As traded that day
    earnings_date date not null, -- The day of the meeting
    earnings_move double, -- From implied_vol on trade_date
    earnings_move_error double, -- From implied_vol on trade_date
    earnings_status varchar not null, -- From implied_vol on trade_date
    log_return double, -- Log return from the close of trade_date to the close of the first session after earnings_date
    status varchar not null -- ok, pending (that session is not loaded) or no_returns (a day's return is lacking)
);

create or replace macro scorecard_as_of(last_day) as table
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
    min(premium) as worst_premium,
    avg((iv_30 > close_to_close)::integer) as close_to_close_hit_rate,
    avg(iv_30 - close_to_close) as close_to_close_mean_premium
from signal_outcomes
where status = 'ok' and recommendation is not null and trade_date + 30 <= last_day
group by recommendation
order by recommendation desc;

-- One row per recommendation. Windows overlap and symbols move together: weigh it by independent_periods, not by count.
create or replace view signal_scorecard as
select
    recommendation, -- Recommended, Consider or Avoid
    signals, -- With a known outcome
    symbols, -- Among them
    independent_periods, -- About how many separate 30-day periods they cover
    hit_rate, -- Share for which implied vol exceeded the vol that followed
    mean_premium, -- Implied minus later realized vol
    median_premium, -- The same, at the median
    worst_premium, -- The same, at its worst
    close_to_close_hit_rate, -- As hit_rate, against close-to-close vol, which is what a daily hedge earns
    close_to_close_mean_premium -- As mean_premium, against close-to-close vol
from scorecard_as_of(date '2200-01-01');

alter table underlying_risk add column margin_vol double; -- Annual vol with a decay of 0.995, on which NSE sets margins; NULL with ewma_vol
