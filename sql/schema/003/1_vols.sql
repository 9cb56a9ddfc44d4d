alter table expiries add column final_price double; -- The final settlement price, on expiry day; NULL on other days, and where no file gives it
comment on column options.fair_price_source is 'close (it is reliable), smile, intrinsic (on expiry day) or none';
comment on table covered_calls is 'One row per day, symbol and out-of-the-money call of 10 delta or more whose close is reliable: hold a share and write that call. Per share, before costs.';

alter table implied_vol add column iv_30_error double; -- The standard error of iv_30; larger where it comes from one expiry of another length
comment on column implied_vol.iv_30 is 'At-the-money vol at 30 days, on the business clock, with each expiry weighed by its error';
comment on column implied_vol.front_business_iv is 'front_atm_iv on the business clock; where it is thin, it leans on busier expiries';
comment on column implied_vol.front_atm_iv is 'atm_iv of the first monthly expiry with 3 sessions or more; see expiries when NULL';
comment on column covered_calls.expiry is 'The first monthly expiry with 5 sessions or more';
