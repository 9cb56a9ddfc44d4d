-- One row per day and symbol with derivatives: what changed that day. A measure is NULL where history is too short.
create table daily_changes (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- As traded; the measures continue across a rename
    iv_30_change double, -- Since the loaded day before; NULL without both vols, or if that day is over a week back
    iv_30_change_error double, -- Its standard error, from the two days' iv_30_error
    is_iv_30_change_news boolean, -- Over one vol point, 3 times its error, and 5 times the median daily change of the 30 days before
    volume_ratio double, -- Option volume, in rupees of underlying, over its usual level; NULL with under 10 earlier days in 30
    unusual_strikes integer -- Strikes in unusual_options; NULL with volume_ratio, and for 5 sessions from an adjustment
);

-- One row per day and option whose volume, or change in open interest, stands out from its past and from nearby strikes.
create table unusual_options (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- The underlying, as traded
    expiry date not null, -- The actual expiry, 3 sessions away or more
    listed_expiry date not null, -- As in options
    strike double not null, -- Rupees
    option_type varchar not null, -- CE for a call, PE for a put
    volume bigint not null, -- Contracts
    usual_volume double not null, -- Contracts; the mean of the 5 loaded days before
    open_interest bigint, -- Shares
    change_in_open_interest bigint, -- Shares
    lot_size bigint not null, -- Shares per contract
    is_volume_unusual boolean, -- Its volume stands out
    is_open_interest_unusual boolean -- Its change in open interest stands out; NULL where the files give no change
);
