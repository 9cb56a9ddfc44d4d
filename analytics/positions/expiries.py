"""Which listed expiry is meant. The kernels compile this file; a command that must start quickly calls it as it is."""

from typing import Any

# Each rule takes a number: a place from 1, a day or a month counted from 1970, or for NEXT the day to be passed.
# OWN stands for the expiry of the trade as a whole.
OWN, NEXT, WEEKLY, MONTHLY, ON_DATE, IN_MONTH = range(6)


def choose_series(series: Any, first: int, stop: int, rule: int, number: int, fewest_sessions: int) -> int:
    """Its row, among those from `first` up to `stop`, or −1. Places count only expiries with enough sessions left."""
    has_weeklies = False
    for row in range(first, stop):
        has_weeklies |= series[row].is_tradable and not series[row].is_monthly
    for row in range(first, stop):
        own = series[row]
        if own.trading_days < fewest_sessions:
            number += rule == MONTHLY and own.place > 0
        elif own.is_tradable:
            if rule == WEEKLY:
                number -= has_weeklies
                is_meant = number == 0
            elif rule == MONTHLY:
                is_meant = own.place == number
            elif rule == ON_DATE:
                is_meant = own.expiry == number
            else:
                is_meant = own.is_monthly and (own.expiry > number if rule == NEXT else own.month == number)
            if is_meant:
                return row
    return -1
