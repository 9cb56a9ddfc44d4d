"""The version of each table's method, which Dagster shows as its code version.

Raise a table's version whenever a change gives it different rows from the same inputs. The next run then computes that
table again in every home, and with it whatever differs after it. The version of `bhavcopy` is that of the file readers.
"""

VERSIONS = {
    "bhavcopy": 3,
    "rate_quotes": 1,
    "rates": 1,
    "lot_sizes": 1,
    "former_symbols": 2,
    "ban_list": 1,
    "participant_open_interest": 1,
    "index_members": 1,
    "option_chains": 2,
    "trading_days": 1,
    "contract_adjustments": 1,
    "corporate_events": 2,
    "underlying_prices": 1,
    "underlyings": 1,
    "daily_returns": 1,
    "realized_vol": 1,
    "implied_vol": 2,
    "underlying_risk": 2,
    "vol_surface": 2,
    "vol_cones": 1,
    "signals": 1,
    "positioning": 1,
    "unusual_options": 1,
    "daily_changes": 1,
    "covered_calls": 2,
    "calendar_spreads": 2,
    "signal_outcomes": 1,
    "earnings_outcomes": 1,
}
