"""The version of each table's method, which Dagster shows as its code version.

Raise a table's version whenever a change gives it different rows from the same inputs. The next run then computes that
table again in every home, and with it whatever differs after it. The version of `bhavcopy` is that of the file readers.
"""

VERSIONS = {
    "bhavcopy": 4,
    "rate_quotes": 1,
    "rates": 1,
    "lot_sizes": 1,
    "former_symbols": 2,
    "ban_list": 1,
    "exposure_margins": 1,
    "participant_open_interest": 1,
    "index_members": 1,
    "option_chains": 3,
    "trading_days": 1,
    "contract_adjustments": 1,
    "corporate_events": 2,
    "underlying_prices": 1,
    "underlyings": 1,
    "expiry_series": 1,
    "continuous_futures": 1,
    "daily_returns": 2,
    "realized_vol": 2,
    "implied_vol": 3,
    "underlying_risk": 3,
    "vol_surface": 2,
    "vol_cones": 1,
    "signals": 2,
    "positioning": 2,
    "unusual_options": 1,
    "daily_changes": 2,
    "covered_calls": 3,
    "calendar_spreads": 3,
    "signal_outcomes": 2,
    "earnings_outcomes": 2,
}
