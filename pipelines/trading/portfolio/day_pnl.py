"""Why the value of each contract moved since the close before."""

import pandas as pd

from analytics.positions.ledger import NO_SHARES
from pipelines.queries.reading import records_of
from pipelines.trading.portfolio.figures import CAUSES, DayPnl
from pipelines.trading.portfolio.valuing import ValuedContracts, legs_on
from pipelines.trading.positions.contracts.lines import Matched
from pipelines.trading.positions.contracts.shares import share_changes
from pipelines.trading.positions.marks.causes import discounted_forwards, option_causes
from pipelines.trading.positions.marks.chains import Chains
from pipelines.trading.positions.marks.tables import MarkedLegs
from pipelines.trading.positions.tradebook.posting import FillRows


def day_pnls(
    contracts: ValuedContracts,
    fills: FillRows,
    legs: MarkedLegs,
    matched: Matched,
    today: Chains,
    before: Chains | None,
) -> dict[int, DayPnl]:
    """By contract id: the earlier day's Greeks times today's moves. What they leave unexplained is the rest.

    `legs` are today's marks, and `before` is the loaded day before, if there is one.
    """
    if before is None:
        last_close = pd.Timestamp(today.day) - pd.Timedelta(days=1)
        is_over = contracts.end <= pd.Timestamp(today.day)
    else:
        last_close = pd.Timestamp(before.day)
        is_over = contracts.end <= last_close
    priced = contracts[contracts.fair_price.notna() & ~is_over]

    fills = fills[fills.contract_id.isin(priced.index)].join(priced.fair_price, on="contract_id")
    is_new = fills.opened > last_close
    gains = fills.latest_quantity * (fills.fair_price - fills.latest_price)
    new_trades = gains.where(is_new, 0.0).groupby(fills.contract_id).sum()
    held_overnight = fills.latest_quantity.mask(is_new, 0.0).groupby(fills.contract_id).sum()

    causes = pd.DataFrame()
    if before is not None:
        causes = _overnight_causes(priced, held_overnight, legs, matched, today, before)
    were_held = held_overnight.index[held_overnight.abs() >= NO_SHARES]
    unexplained = were_held.difference(causes.index)

    table = causes.reindex(contracts.index, columns=list(CAUSES)).assign(new_trades=new_trades).fillna(0.0)
    table["is_complete"] = ~table.index.isin(unexplained)
    figures = zip(table.index, records_of(table), strict=True)
    return {contract_id: DayPnl(**by_cause) for contract_id, by_cause in figures}


def _overnight_causes(
    contracts: ValuedContracts,
    held_overnight: "pd.Series[float]",
    legs: MarkedLegs,
    matched: Matched,
    today: Chains,
    before: Chains,
) -> pd.DataFrame:
    """Each cause but new trades, for the contracts that had a price the day before. Quantities are in today's terms."""
    changes = _changes_since(pd.Timestamp(before.day), contracts, matched)
    earlier_strike = (contracts.strike + changes.cut) * changes.price_factor
    is_adjusted = earlier_strike != contracts.strike
    earlier = legs_on(before, contracts.assign(strike=earlier_strike), matched.listings, is_adjusted=is_adjusted)

    contracts = contracts.loc[earlier.index]
    changes = changes.loc[earlier.index]
    held = held_overnight.loc[earlier.index]
    now = legs.reindex(earlier.index)

    # The Greeks are in the earlier day's terms, so the move and the quantity are put back into those.
    final_price = contracts.series_id.map(matched.listings.ends.final_price)
    spot = now.listing_id.map(pd.Series(discounted_forwards(today.market.listings))).fillna(final_price)
    earlier_quantity = held / changes.factor
    is_option = contracts.strike.notna()
    of_options = option_causes(
        earlier.assign(quantity=earlier_quantity)[is_option],
        before.market.listings,
        days=(today.day - before.day).days,
        later_price=((spot + changes.cut) * changes.price_factor)[is_option],
        later_vol=now.vol.where(now.vega > 0)[is_option],
    )
    change_in_value = held * contracts.fair_price - earlier_quantity * earlier.fair_price
    of_options["rest"] = change_in_value[is_option] - of_options.sum(axis="columns")

    # The whole move of a future, or of shares, is delta.
    of_others = held * (contracts.fair_price + changes.cut - earlier.fair_price / changes.price_factor)
    return pd.concat([of_options, of_others[~is_option].to_frame("delta")])


def _changes_since(day: pd.Timestamp, contracts: ValuedContracts, matched: Matched) -> pd.DataFrame:
    """By contract id, the `factor`, `price_factor` and `cut` since that day. For shares the cut is the dividend."""
    days = matched.listings.underlyings
    later = days[days.trade_date > day]
    by_company = later.groupby("company").agg({"factor": "prod", "price_factor": "prod", "cut": "sum"})
    changes = by_company.reindex(contracts.company).set_axis(contracts.index)
    changes = changes.fillna({"factor": 1.0, "price_factor": 1.0, "cut": 0.0})

    of_shares = share_changes(contracts.company[contracts.type == "EQ"], day, matched.actions)
    changes.loc[of_shares.index, "factor"] = of_shares.share_factor
    changes.loc[of_shares.index, "price_factor"] = of_shares.share_factor
    changes.loc[of_shares.index, "cut"] = of_shares.dividend
    return changes
