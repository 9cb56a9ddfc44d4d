"""Which listed expiry is meant. The kernels compile this file; a command that must start quickly calls it as it is."""

from enum import IntEnum
from typing import Any


class ExpiryRule(IntEnum):
    """Each comes with a number, whose meaning is given beside it."""

    OF_THE_TRADE = 0  # The leg names none, and takes the expiry of the trade as a whole.
    NEXT = 1  # the first monthly after that date
    WEEKLY = 2  # 1 for the nearest expiry of any kind, in a symbol that has weeklies
    MONTHLY = 3  # 1 for the front month
    ON_DATE = 4  # a day, counted from 1970
    IN_MONTH = 5  # a month, counted from January 1970


def choose_listing(listings: Any, rule: int, number: int, fewest_sessions: int) -> int:
    """The index of the expiry among one underlying's listings, or −1. One with too few sessions left is passed over."""
    has_weeklies = False
    for listing in listings:
        if listing.is_tradable and not listing.is_monthly:
            has_weeklies = True

    months_passed = 0
    expiries_seen = 0
    for index in range(len(listings)):
        listing = listings[index]
        if listing.trading_days < fewest_sessions:
            if listing.month_rank > 0:
                months_passed += 1
            continue
        if not listing.is_tradable:
            continue

        expiries_seen += 1
        if rule == ExpiryRule.WEEKLY:
            is_meant = has_weeklies and expiries_seen == number
        elif rule == ExpiryRule.MONTHLY:
            is_meant = number > 0 and listing.month_rank == number + months_passed
        elif rule == ExpiryRule.ON_DATE:
            is_meant = listing.expiry == number
        elif rule == ExpiryRule.NEXT:
            is_meant = listing.is_monthly and listing.expiry > number
        else:
            is_meant = listing.is_monthly and listing.month == number
        if is_meant:
            return index
    return -1
