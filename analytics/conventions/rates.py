"""Interest rates: conversion to continuous compounding, and which quote serves which day."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from analytics.numerics.arrays import Floats, Integers, Labels, as_floats, refuse_misaligned

Basis = Literal["continuous", "annual", "semiannual", "simple"]


def continuous_rate(rate: ArrayLike, basis: Basis, years: ArrayLike | None = None) -> Floats:
    """The continuous rate that grows money as `rate`, a decimal, does. A simple rate needs its term in `years`."""
    quoted = np.asarray(rate, dtype=np.float64)
    if basis == "continuous":
        return quoted + 0.0
    period = {"annual": 1.0, "semiannual": 0.5, "simple": years}.get(basis)
    if period is None:
        raise ValueError("basis is 'continuous', 'annual', 'semiannual', or 'simple' with its term in years.")
    refuse_misaligned(rate, period)
    term = as_floats(period)
    return np.log1p(quoted * term) / term


def annual_rate(rate: ArrayLike) -> Floats:
    """The yearly compounded rate that equals a continuous one."""
    return np.expm1(np.asarray(rate, dtype=np.float64))


def accrued_rate(first_level: ArrayLike, last_level: ArrayLike, days: ArrayLike) -> Floats:
    """The continuous rate at which an accrual index grew over some calendar days."""
    rate: Floats = 365 * np.log(np.divide(last_level, first_level)) / np.asarray(days)
    return rate


def rate_fallback(days: ArrayLike, quote_days: ArrayLike) -> tuple[Integers, Labels]:
    """For each day, the place in sorted `quote_days` of its rate, and how it was found.

    "exact" is that day's quote, "previous" the latest earlier one, "next" the first later one, and "default"
    (place −1) means that there are no quotes.
    """
    wanted = np.atleast_1d(np.asarray(days, dtype="datetime64[D]"))
    quoted = np.asarray(quote_days, dtype="datetime64[D]")
    if not len(quoted):
        return np.full(len(wanted), -1), np.full(len(wanted), "default", dtype=object)
    places = np.maximum(np.searchsorted(quoted, wanted, side="right") - 1, 0)
    how = np.select([quoted[places] == wanted, quoted[places] < wanted], ["exact", "previous"], "next")
    return places, how.astype(object)
