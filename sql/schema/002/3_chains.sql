alter table futures add column is_outlier boolean default false; -- Its price is too far from the rest of its market, and is used for nothing
comment on column futures.expiry is 'The actual expiry';
comment on column futures.listed_expiry is 'The expiry it was listed with; later than expiry before a demerger or a late holiday';
comment on column futures.lot_size is 'Shares per contract; NULL where the file does not give it, for which see expiries';

alter table options add column trades bigint; -- Number of trades; NULL where the file has no count
alter table options add column is_outlier boolean default false; -- Its close is further from the smile than its age and few trades can explain
alter table options add column fair_price double; -- Rupees: the best estimate of its value at the close; NULL when its source is none
alter table options add column fair_price_source varchar; -- close (it can be believed), smile, intrinsic (on expiry day) or none
comment on column options.settle is 'Rupees; a model value unless it traded in the closing window. On expiry day it is the underlying''s final price, or 0';
comment on column options.price_quality is 'closing (traded in the closing window), earlier (an earlier trade) or untraded; see expiries.price_quality_source';
comment on column options.greeks_status is 'iv, smile_iv or smile_edge (the vol used), else expired, no_forward, no_smile or beyond_smile';
comment on column options.expiry is 'The actual expiry';
comment on column options.listed_expiry is 'The expiry it was listed with; later than expiry before a demerger or a late holiday';
comment on column options.lot_size is 'Shares per contract; NULL where the file does not give it, for which see expiries';

alter table atm_options add column trades bigint; -- As in options
alter table atm_options add column is_outlier boolean default false; -- As in options
alter table atm_options add column fair_price double; -- As in options
alter table atm_options add column fair_price_source varchar; -- As in options
comment on column atm_options.settle is 'As in options';
comment on column atm_options.price_quality is 'As in options';
comment on column atm_options.greeks_status is 'As in options';
comment on column atm_options.expiry is 'As in options';
comment on column atm_options.listed_expiry is 'As in options';
comment on column atm_options.lot_size is 'As in options';

alter table expiries add column business_years double; -- Time to expiry with a closed day counted at closed_day_weight
alter table expiries add column atm_iv_error double; -- The standard error of atm_iv
alter table expiries add column price_quality_source varchar; -- Of the whole day: read (from settlement prices) or inferred (from volumes)
comment on column expiries.atm_iv is 'The vol at the forward, from all quotes near the money, each weighed by its error';
comment on column expiries.atm_iv_status is 'interpolated or nearest (quotes on one side only), else expired, no_forward, no_quotes or too_few_trades';
comment on column expiries.lot_size is 'Shares per contract: as published, else from turnover and open interest, else as given with --lot-size';

comment on column positioning.put_call_volume_ratio is 'NULL when no call traded, or no put is listed';
comment on column positioning.put_call_oi_ratio is 'NULL when no call is open, or no put is listed';
alter table staging.option_interest add column has_puts boolean; -- A contract history may hold calls alone
alter table staging.option_interest add column new_open_interest bigint; -- Shares, in contracts that had none the day before
comment on column positioning.max_pain is 'The strike at which holders would be paid least; NULL unless both calls and puts are open';
comment on column positioning.basis is 'The future''s close − spot, in rupees; NULL without a spot and a future that traded at the close';
comment on column positioning.future_return is 'Over its previous close, less any cut for a dividend; NULL if untraded, across a split, or with no previous close';
comment on column positioning.build_up is 'Of all the symbol''s futures together: long_build_up, short_build_up, short_covering, long_unwinding or neutral; NULL with future_return';

comment on column smiles.points is 'Out-of-the-money closing quotes; a borrowed or flat smile stands on atm_iv, and may have none';
comment on column smiles.lowest_quoted_strike is 'Rupees; the forward if points is 0';
comment on column smiles.highest_quoted_strike is 'Rupees; the forward if points is 0';

comment on table smiles is 'One row per day, symbol and expiry that has a smile. w is total variance, iv² × years, and k is ln(strike / forward).';
