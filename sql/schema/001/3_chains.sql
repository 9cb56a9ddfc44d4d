-- One row per day and futures contract, as published.
create table futures (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- The underlying, as traded
    expiry date not null, -- The actual expiry, as known on that day
    listed_expiry date not null, -- The expiry it was listed with; later than expiry before a demerger
    open double, -- Rupees; 0 when untraded
    high double, -- Rupees; 0 when untraded
    low double, -- Rupees; 0 when untraded
    close double not null, -- Rupees; stale when untraded
    settle double, -- Rupees; a model value unless it traded in the closing window
    volume bigint not null, -- Contracts
    open_interest bigint, -- Shares
    change_in_open_interest bigint, -- Shares
    lot_size bigint, -- Shares per contract; NULL in files before 8 July 2024, for which see expiries
    turnover double, -- Rupees, notional
    previous_close double, -- Rupees, unadjusted; NULL in files before 8 July 2024
    is_index boolean not null -- On an index, not a share
);

-- One row per day and option contract, traded or not. Greeks are per share.
create table options (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- The underlying, as traded
    expiry date not null, -- The actual expiry, as known on that day
    listed_expiry date not null, -- The expiry it was listed with; later than expiry before a demerger
    strike double not null, -- Rupees
    option_type varchar not null, -- CE for a call, PE for a put, also where the file says CA or PA
    exercise_style varchar not null, -- european or american
    open double, -- Rupees; 0 when untraded
    high double, -- Rupees; 0 when untraded
    low double, -- Rupees; 0 when untraded
    close double not null, -- Rupees; stale when untraded
    settle double, -- Rupees; a model value unless it traded in the closing window
    volume bigint not null, -- Contracts
    open_interest bigint, -- Shares
    change_in_open_interest bigint, -- Shares
    lot_size bigint, -- Shares per contract; NULL in files before 8 July 2024, for which see expiries
    price_quality varchar not null, -- closing (traded in the closing window), earlier (an earlier trade) or untraded
    iv double, -- Implied vol of the close; NULL unless iv_status is ok
    iv_status varchar not null, -- ok, untraded, expired, below_intrinsic, at_intrinsic, above_maximum or no_forward
    smile_iv double, -- The fitted smile at this strike; NULL if there is none or the strike is beyond its reach
    delta double, -- Per rupee of the underlying
    gamma double, -- Change of delta per rupee
    theta double, -- Rupees per calendar day
    vega double, -- Rupees per vol point
    rho double, -- Rupees per point of rate
    vanna double, -- Change of delta per unit of vol
    volga double, -- Second derivative of price per unit of vol
    charm double, -- Change of delta per year that passes
    greeks_status varchar not null -- iv or smile_iv (the vol used), else expired, no_forward, no_smile or beyond_smile
);

-- One row per day, symbol, monthly expiry and type: the row of options at the strike that those expiries share.
create table atm_options (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- The underlying, as traded
    expiry_rank integer not null, -- 1 to 3, among monthly expiries with time left
    expiry date not null, -- The actual expiry, as known on that day
    listed_expiry date not null, -- The expiry it was listed with; later than expiry before a demerger
    strike double not null, -- Rupees
    option_type varchar not null, -- CE for a call, PE for a put, also where the file says CA or PA
    exercise_style varchar not null, -- european or american
    open double, -- Rupees; 0 when untraded
    high double, -- Rupees; 0 when untraded
    low double, -- Rupees; 0 when untraded
    close double not null, -- Rupees; stale when untraded
    settle double, -- Rupees; a model value unless it traded in the closing window
    volume bigint not null, -- Contracts
    open_interest bigint, -- Shares
    change_in_open_interest bigint, -- Shares
    lot_size bigint, -- Shares per contract; NULL in files before 8 July 2024, for which see expiries
    price_quality varchar not null, -- closing (traded in the closing window), earlier (an earlier trade) or untraded
    iv double, -- Implied vol of the close; NULL unless iv_status is ok
    iv_status varchar not null, -- ok, untraded, expired, below_intrinsic, at_intrinsic, above_maximum or no_forward
    smile_iv double, -- The fitted smile at this strike; NULL if there is none or the strike is beyond its reach
    delta double, -- Per rupee of the underlying
    gamma double, -- Change of delta per rupee
    theta double, -- Rupees per calendar day
    vega double, -- Rupees per vol point
    rho double, -- Rupees per point of rate
    vanna double, -- Change of delta per unit of vol
    volga double, -- Second derivative of price per unit of vol
    charm double, -- Change of delta per year that passes
    greeks_status varchar not null -- iv or smile_iv (the vol used), else expired, no_forward, no_smile or beyond_smile
);

-- One row per day, symbol and actual expiry.
create table expiries (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- The underlying, as traded
    expiry date not null, -- The actual expiry
    is_index boolean not null, -- On an index, not a share
    is_monthly boolean not null, -- It has a future, or is the last of its month beyond the futures
    calendar_days integer not null, -- To expiry
    trading_days integer not null, -- To expiry, by the advisory calendar
    years double not null, -- Time to expiry as the model counts it
    lot_size bigint, -- Shares per contract: as published, else inferred from open interest; NULL if neither
    spot double, -- The F&O file's underlying price, else the cash or index close; NULL if neither is loaded
    rate double not null, -- Continuous, per year
    forward double, -- Rupees; NULL when forward_source is none
    forward_source varchar not null, -- parity, future, spot (with carry) or none
    implied_dividend_yield double, -- Continuous, per year; NULL without spot, forward or time left
    atm_iv double, -- Out-of-the-money closing vols interpolated to the forward
    atm_iv_status varchar not null, -- interpolated or nearest (one side only), else expired, no_forward or no_quotes
    model_free_iv double, -- Vol of a variance swap across the quoted strikes; NULL if model_free_coverage is under 0.85
    model_free_coverage double, -- Share of a flat smile's variance that those strikes see; NULL with atm_iv
    option_volume bigint not null -- Option contracts traded
);

-- One row per day, symbol and expiry with a closing quote. w is total variance, iv² × years, and k is ln(strike / forward).
create table smiles (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- The underlying, as traded
    expiry date not null, -- The actual expiry
    model varchar not null, -- svi or sabr; with few quotes quadratic, borrowed (a neighbour's shape) or flat
    points integer not null, -- Out-of-the-money closing quotes used
    rmse double, -- In vol, over all of them from 5 to 95 delta, outliers included; NULL if none is in that range
    svi_a double, -- w = a + b (rho (k − m) + √((k − m)² + sigma²)); NULL for other shapes
    svi_b double, -- See svi_a
    svi_rho double, -- See svi_a
    svi_m double, -- See svi_a
    svi_sigma double, -- See svi_a
    sabr_alpha double, -- Hagan's formula with beta = 1; NULL for other shapes
    sabr_rho double, -- See sabr_alpha
    sabr_nu double, -- See sabr_alpha
    quadratic_a double, -- w = a + b k + c k²; NULL for other shapes
    quadratic_b double, -- See quadratic_a
    quadratic_c double, -- See quadratic_a
    lowest_quoted_strike double not null, -- Rupees
    highest_quoted_strike double not null, -- Rupees
    lowest_strike double not null, -- Rupees; the smile gives no vol below it
    highest_strike double not null, -- Rupees; the smile gives no vol above it
    iv_put_10 double, -- At a forward delta of −0.10; NULL outside the quoted strikes, or if borrowed or flat
    iv_put_25 double, -- At −0.25, likewise
    iv_call_50 double, -- At 0.50, likewise
    iv_call_25 double, -- At 0.25, likewise
    iv_call_10 double, -- At 0.10, likewise
    is_butterfly_free boolean not null, -- Its density is nowhere negative over the quoted strikes
    is_calendar_free boolean not null, -- Its w is not below the previous expiry's where both have quotes
    is_arbitrage_free boolean not null -- Both
);

-- One row per day, symbol and expiry: the part of positioning that comes from the options.
create table staging.option_interest (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- The underlying, as traded
    expiry date not null, -- The actual expiry
    call_volume bigint not null, -- As in positioning
    put_volume bigint not null, -- As in positioning
    call_open_interest bigint not null, -- As in positioning
    put_open_interest bigint not null, -- As in positioning
    max_pain double -- As in positioning
);

-- One row per day, symbol and expiry: where volume and open interest lie.
create table positioning (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- The underlying, as traded
    expiry date not null, -- The actual expiry
    call_volume bigint not null, -- Contracts
    put_volume bigint not null, -- Contracts
    call_open_interest bigint not null, -- Shares
    put_open_interest bigint not null, -- Shares
    put_call_volume_ratio double, -- NULL when no call traded
    put_call_oi_ratio double, -- NULL when no call is open
    max_pain double, -- The strike at which holders would be paid least; NULL with no open interest
    basis double, -- The future's close − spot, in rupees; NULL without a traded future and a spot
    annual_basis double, -- ln(close / spot) per year; NULL also on expiry day
    future_open_interest bigint, -- Shares; NULL if the expiry has no future
    future_change_in_open_interest bigint, -- Shares; NULL if the expiry has no future
    future_return double, -- Over its previous close; NULL if untraded, on an ex-date, or with no previous close
    build_up varchar -- long_build_up, short_build_up, short_covering, long_unwinding or neutral; NULL with future_return
);
