"""An asset of your own, built on nsevol's signals: dagster dev -f examples/own_asset.py"""

import dagster as dg

from pipelines import definitions
from pipelines.definitions import MarketResource, daily_partitions


@dg.asset(deps=["signals"], partitions_def=daily_partitions)
def picks(context: dg.AssetExecutionContext, market: MarketResource) -> dg.MaterializeResult:
    # Recommended means three tests of three, and is not advice.
    query = "select symbol from signals where trade_date = $day and recommendation = 'Recommended'"
    with market.open() as opened:
        symbols = opened.sql(query, day=context.partition_key).symbol
    return dg.MaterializeResult(metadata={"symbols": sorted(symbols)})


defs = dg.Definitions.merge(definitions.defs, dg.Definitions(assets=[picks], resources={"market": MarketResource()}))
