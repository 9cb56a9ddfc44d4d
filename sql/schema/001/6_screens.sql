-- One row per day, symbol and type: sell the front month and buy the next at the common strike. Per share, before costs.
create table calendar_spreads (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- The underlying, as traded
    recommendation varchar, -- That day's, from signals
    strike double not null, -- Rupees
    spot double, -- Rupees; the discounted forward where no spot is loaded
    lot_size bigint, -- As in expiries
    option_type varchar not null, -- CE or PE
    front_expiry date not null, -- Of the option sold
    front_price double, -- Rupees; NULL when its source is none
    front_iv double, -- The vol of that price
    front_price_quality varchar not null, -- Of its close, as in options
    front_price_source varchar not null, -- close, smile (a model price), stale (an earlier trade) or none
    back_expiry date not null, -- Of the option bought
    back_price double, -- Rupees; NULL when its source is none
    back_iv double, -- The vol of that price
    back_price_quality varchar not null, -- Of its close, as in options
    back_price_source varchar not null, -- close, smile (a model price), stale (an earlier trade) or none
    debit double, -- back_price − front_price
    lower_break_even double, -- Spot at the front expiry above which it gains; NULL if there is none
    upper_break_even double, -- Spot above which it loses again; NULL if there is none
    delta double, -- Net, per rupee of the underlying
    gamma double, -- Net change of delta per rupee
    theta double, -- Net rupees per calendar day
    vega double, -- Net rupees per vol point
    max_gain double, -- Rupees at the first expiry, after financing
    max_loss double, -- Rupees, as a positive number
    probability_of_profit double, -- Under the risk-neutral drift and the sold option's implied vol
    expected_profit double, -- Rupees: the mean of the gains, counting losses as 0
    expected_loss double, -- Rupees: the mean of the losses; equal to expected_profit at a fair price
    real_world_probability_of_profit double, -- Under capm_drift and rv_30; NULL if either is
    real_world_expected_pnl double, -- Rupees, on the same terms
    status varchar not null -- ok, no_price (the figures are NULL) or arbitrage (variance falls: doubt the prices)
);

-- One row per day, symbol and out-of-the-money call of 10 delta or more that traded at the close: hold a share and
-- write that call. Per share, before costs.
create table covered_calls (
    trade_date date not null, -- Trading day
    symbol varchar not null, -- The underlying, as traded
    recommendation varchar, -- That day's, from signals
    strike double not null, -- Rupees
    spot double, -- Rupees; the discounted forward where no spot is loaded
    lot_size bigint, -- As in expiries
    expiry date not null, -- The first monthly expiry with 7 days or more
    premium double not null, -- The call's close, in rupees
    iv double not null, -- Its implied vol
    price_quality varchar not null, -- Always closing
    premium_yield double not null, -- premium / spot, for the period
    annual_yield double not null, -- The same per year, uncompounded
    assignment_probability double not null, -- Of ending above the strike, risk-neutral: Φ(d2)
    break_even double, -- Spot at expiry above which it gains, after financing
    delta double, -- Net, per rupee of the underlying
    gamma double, -- Net change of delta per rupee
    theta double, -- Net rupees per calendar day
    vega double, -- Net rupees per vol point
    max_gain double, -- Rupees at the first expiry, after financing
    max_loss double, -- Rupees, as a positive number
    probability_of_profit double, -- Under the risk-neutral drift and the sold option's implied vol
    expected_profit double, -- Rupees: the mean of the gains, counting losses as 0
    expected_loss double, -- Rupees: the mean of the losses; equal to expected_profit at a fair price
    real_world_probability_of_profit double, -- Under capm_drift and rv_30; NULL if either is
    real_world_expected_pnl double, -- Rupees, on the same terms
    score double not null, -- annual_yield × (1 − assignment_probability) ^ assignment_aversion
    is_best boolean not null -- It has the symbol's highest score that day
);
