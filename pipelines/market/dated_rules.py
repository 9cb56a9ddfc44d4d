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
    distinct, places = np.unique(np.asarray(days, dtype="M8[D]"), return_inverse=True)
    rules = {}
    for name, steps in dated_rules(table).items():
        override, (first_dates, values) = overrides.get(name), zip(*steps, strict=True)
        in_force = np.array([0.0, *values])[np.array(first_dates, "M8[D]").searchsorted(distinct, "right")]
        rules[name] = (in_force if override is None else np.full(len(distinct), float(override)))[places]
    return rules
