"""The front page's unusual activity and its view by industry, from the day's rows of symbols."""

from collections import defaultdict
from statistics import median

from pipelines.report.payoffs import Record

BUSY_RATIO = 3
_MEDIANS = ("iv_30", "iv_30_change", "iv_rv_ratio", "spot_change", "volume_ratio")


def unusual_symbols(symbols: list[Record]) -> list[Record] | None:
    """Those whose vol or volume is news, the busiest first. None if the history is too short to tell."""
    if all(each["volume_ratio"] is None for each in symbols):
        return None
    found = [each for each in symbols if each["is_iv_30_change_news"] or (each["volume_ratio"] or 0) >= BUSY_RATIO]
    return sorted(found, key=lambda each: (each["volume_ratio"] is None, -(each["volume_ratio"] or 0), each["symbol"]))


def industries(symbols: list[Record]) -> list[Record]:
    """The medians of each industry's shares, the largest industry first. Shares in no list come last."""
    grouped: dict[str | None, list[Record]] = defaultdict(list)
    for each in symbols:
        if not each["is_index"]:
            grouped[each["industry"]].append(each)
    if not any(grouped):
        return []
    return [
        {
            "industry": name,
            "symbols": [each["symbol"] for each in sorted(grouped[name], key=lambda each: -each["option_volume"])],
            **{column: _median(grouped[name], column) for column in _MEDIANS},
        }
        for name in sorted(grouped, key=lambda name: (name is None, -len(grouped[name]), name))
    ]


def _median(symbols: list[Record], column: str) -> float | None:
    known: list[float] = [each[column] for each in symbols if each[column] is not None]
    return median(known) if known else None
