"""Rates and limits that change by date, from data/reference."""

import csv
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipelines.common.bundled import REFERENCE

Rules = dict[str, NDArray[np.float64]]


@cache
def dated_rules(table: str) -> dict[str, list[tuple[str, float]]]:
    """For each name, its values from the earliest, each with its first day."""
    rules = defaultdict(list)
    with (REFERENCE / f"{table}.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            rules[row["name"]].append((row["first_date"], float(row["value"])))
    return dict(rules)


def rules_on(table: str, days: Any, overrides: Mapping[str, float | None]) -> Rules:
    """Each rule's value on each day: 0 before its first date, and the override, if there is one, on all of them."""
    changes, values = _by_period(table)
    periods = changes.searchsorted(np.asarray(days, dtype="M8[D]"), "right")
    rules = dict(zip(dated_rules(table), values[:, periods], strict=True))
    for name, override in overrides.items():
        if override is not None and name in rules:
            rules[name][:] = override
    return rules


@cache
def _by_period(table: str) -> tuple[NDArray[np.datetime64], NDArray[np.float64]]:
    """The days on which any rule changed; and each rule's value before the first of those, and from each."""
    rules = dated_rules(table)
    changes = np.unique(np.array([first_date for steps in rules.values() for first_date, _ in steps], "M8[D]"))
    values = np.zeros((len(rules), len(changes) + 1))
    for row, steps in zip(values, rules.values(), strict=True):
        for first_date, value in steps:
            row[changes.searchsorted(np.datetime64(first_date), "right") :] = value
    return changes, values
