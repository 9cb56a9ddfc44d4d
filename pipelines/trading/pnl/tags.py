"""Realized P&L by the trader's own tags. Each tag's lines are matched among themselves, as if on an account apart."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import pandas as pd

from analytics.positions.ledger import NO_SHARES
from pipelines.common.errors import NsevolError
from pipelines.display.figures import some_of
from pipelines.trading.pnl.groups import GroupRows
from pipelines.trading.positions.tradebook.lines import Grouped, latest_to_post
from pipelines.trading.positions.tradebook.posting import FillRows, Tradebook, post
from pipelines.trading.positions.tradebook.preparing import Posted

_UNTAGGED = "untagged"
_BETWEEN_TAGS = "between tags"
_AMOUNTS = ["gross_pnl", "charges", "net_pnl", "turnover"]
_HALF_A_PAISA = 0.005


def posted_by_tag(posted: Posted, day: date) -> Tradebook:
    """The same lines, with a contract for each tag in which it was traded. The contracts also have their `tag`."""
    fills = posted.tradebook.fills
    if len(fills) and not fills.tag.fillna("").str.strip().any():
        raise NsevolError("No line has a tag. Add a column headed tag, or name yours as in --column tag=Strategy.")
    fills = fills.assign(tag=_tags_of(fills))
    parts = fills[["contract_id", "tag"]].drop_duplicates().sort_values(["contract_id", "tag"], ignore_index=True)
    book = Grouped(
        lines=fills.assign(contract_id=fills.groupby(["contract_id", "tag"]).ngroup()),
        contracts=posted.tradebook.contracts.loc[parts.contract_id].reset_index(drop=True).rename_axis("contract_id"),
    )
    tradebook = post(book, posted.matched, day)
    return replace(tradebook, contracts=tradebook.contracts.assign(tag=parts.tag, whole_id=parts.contract_id))


def adding_up_to(total: "pd.Series[float]", rows: GroupRows) -> GroupRows:
    """The totals match the oldest purchase first, whatever its tag. A last row has what that changes, if anything."""
    rest = total[_AMOUNTS] - rows[_AMOUNTS].sum()
    if (rest[["gross_pnl", "charges"]].abs() < _HALF_A_PAISA).all():
        return rows
    return pd.concat([rows, pd.DataFrame([{"trades": 0, **rest}], [_BETWEEN_TAGS])]).rename_axis("tag")


def tag_warnings(by_tag: Tradebook, rows: GroupRows) -> Iterator[str]:
    left = by_tag.contracts.groupby("whole_id").quantity
    is_opposed = (left.transform("min") < -NO_SHARES) & (left.transform("max") > NO_SHARES)
    if is_opposed.any():
        companies = sorted(set(by_tag.contracts.company[is_opposed]))
        yield (
            f"In {some_of(companies)}, one tag is left long and another short in the same contract. If one line closed "
            "the other, give both the same tag, or leave the closing line's blank."
        )
    if _BETWEEN_TAGS in rows.index:
        yield (
            f"The row '{_BETWEEN_TAGS}' makes the tags add up to the totals, in which a sale closes the oldest "
            "purchase whatever its tag."
        )


def _tags_of(fills: FillRows) -> "pd.Series[str]":
    """A line with no tag takes that of the oldest position which it reduces."""
    tags = fills.tag.fillna("").str.strip()
    is_mixed = (tags == "").groupby(fills.contract_id).transform("nunique") > 1
    mixed = fills[is_mixed]
    held: dict[int, dict[str, float]] = {}  # by contract id and tag, in the order of opening
    taken = []
    for contract_id, given, quantity in zip(mixed.contract_id, tags[is_mixed], latest_to_post(mixed), strict=True):
        by_tag = held.setdefault(contract_id, {})
        tag = given or next((other for other, left in by_tag.items() if left * quantity < 0), "")
        by_tag[tag] = by_tag.get(tag, 0.0) + quantity
        if abs(by_tag[tag]) < NO_SHARES:
            del by_tag[tag]
        taken.append(tag)
    return tags.mask(is_mixed, pd.Series(taken, mixed.index, dtype=str)).replace("", _UNTAGGED)
