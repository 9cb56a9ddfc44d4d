"""A simulated market of real size over 125 and 1,250 days: python -m benchmarks.scale [DAYS]

It needs about 20 GB of free disk under the temporary folder, and removes what it writes.
"""

import shutil
import sys
import tempfile
from bisect import bisect
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from functools import partial
from pathlib import Path

import dagster as dg

import pipelines
from benchmarks.evening import time_evenings, write_renames
from benchmarks.timing import Cost, best_seconds, command_cost, machine, pandas_seconds
from pipelines.common.home import Home
from pipelines.simulate.files import write_days, write_reference_files
from pipelines.simulate.market import Market, simulate_market
from pipelines.sources.feeds import DAILY_FEEDS, FIRST_UDIFF_DAY, daily_addresses
from pipelines.stages.registry import STEPS

SYMBOLS, STRIKES, MONTH, EVENINGS = 210, 35, 21, 5
BYTES_NEEDED_PER_DAY = 16 * 2**20  # files, their copies in raw/, scratch space, the warehouse and its spare
FIRST_DAY = date(2021, 9, 1)  # so that five years fall about evenly either side of the change of format


def files_of(market: Market, archive: Path, days: range) -> list[Path]:
    addresses = (daily_addresses(feed, market.days[day])[0] for day in days for feed in DAILY_FEEDS)
    return [archive / address.path.lstrip("/") for address in addresses]


def load(market: Market, archive: Path, days: range, home: Path, scheduler: str = "") -> Cost:
    folder = Path(tempfile.mkdtemp(dir=archive.parent))
    for file in [*files_of(market, archive, days), *archive.glob("*.*")]:
        (folder / file.name).hardlink_to(file)
    return command_cost("import", folder, "--home", home, env={"NSEVOL_CLUSTER__SCHEDULER": scheduler})


def stage_seconds(home: Home) -> dict[str, float]:
    """Of the latest run, from Dagster's own records."""
    with dg.DagsterInstance.from_config(str(home.dagster)) as instance:
        steps = instance.get_run_step_stats(instance.get_runs(limit=1)[0].run_id)
    return {step.step_key: step.end_time - step.start_time for step in steps if step.start_time and step.end_time}


def table_seconds(home: Home) -> dict[str, float]:
    """Within those stages. Tables are computed side by side, so these overlap."""
    with dg.DagsterInstance.from_config(str(home.dagster)) as instance:
        events = instance.get_latest_materialization_events([dg.AssetKey(step.table) for step in STEPS])
    made = (event.asset_materialization for event in events.values() if event and event.asset_materialization)
    return {each.asset_key.to_user_string(): float(str(each.metadata["seconds"].value)) for each in made}


def describe(title: str, cost: Cost, home: Home) -> None:
    with pipelines.connect(home.root) as connection:
        [(options,)] = connection.execute("select count(*) from options").fetchall()
    size, stages = home.warehouse.stat().st_size, stage_seconds(home)
    raw = sum(file.stat().st_size for file in home.raw.rglob("*"))
    print(f"\n{title}: {cost.seconds:.1f} s, {cost.megabytes:,.0f} MB of memory at most")
    print(
        f"  {options:,} options; warehouse {size / 1e6:,.0f} MB, {size / options:.0f} bytes an option; "
        f"raw/ {raw / 1e6:,.0f} MB"
    )
    stages["start-up and reading files"] = cost.seconds - sum(stages.values())
    for heading, times in (("stages", stages), ("slowest tables", table_seconds(home))):
        largest = sorted(times.items(), key=lambda stage: -stage[1])[:7]
        print(f"  {heading}: " + ", ".join(f"{name} {seconds:.1f}" for name, seconds in largest), flush=True)


def time_queries(home: Home, day: date, one_zip: Path) -> None:
    queries = {
        "a day's chains, all symbols": f"from options where trade_date = '{day}'",
        "a day's chain, one symbol": f"from options where trade_date = '{day}' and symbol = 'M&M'",
        "one symbol's signals": "from signals where symbol = 'M&M' order by trade_date",
    }
    with pipelines.connect(home.root) as connection:

        def as_frame(query: str) -> object:
            return connection.sql(query).to_arrow_table().to_pandas()

        contenders: dict[str, Callable[[], object]] = {
            name: partial(as_frame, query) for name, query in queries.items()
        }
        contenders["connecting"] = lambda: pipelines.connect(home.root).close()
        times = best_seconds({"pandas reads a day's zip": partial(pandas_seconds, [one_zip]), **contenders})
    print("\nInto a DataFrame: " + "; ".join(f"{name} {1e3 * seconds:.0f} ms" for name, seconds in times.items()))


def time_backtests(home: Home, days: list[date]) -> None:
    strangle = ("backtest", "all", "short-strangle:16d", "--home", home.root)
    command_cost(*strangle, "--to", days[MONTH])  # compiles the kernel
    for count in (len(days) // 10, len(days) // 2, len(days)):
        cost = command_cost(*strangle, "--to", days[count - 1])
        print(f"A strangle on every symbol for {count:,} days: {cost.seconds:.1f} s, {cost.megabytes:,.0f} MB")


def main(long: int, work: Path) -> None:
    if (free := shutil.disk_usage(work).free) < long * BYTES_NEEDED_PER_DAY:
        raise SystemExit(
            f"{work} has {free / 1e9:.0f} GB free and needs {long * BYTES_NEEDED_PER_DAY / 1e9:.0f}. Set TMPDIR."
        )
    market, archive = simulate_market(long + EVENINGS, SYMBOLS, STRIKES, FIRST_DAY), work / "archive"
    write_days(market, list(range(long, long + EVENINGS)), archive)  # compiles the kernel before the others need it
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(write_days, market, folder=archive), [[day] for day in range(long)], chunksize=50))
    write_reference_files(market, archive)
    write_renames(archive / "symbolchange.csv")
    print(machine())

    month, short, years, on_dask = (Home(work / name) for name in ("month", "short", "long", "dask"))
    next_day = files_of(market, archive, range(long, long + 1))
    load(market, archive, range(long - MONTH, long), month.root)  # compiles the rest
    start = bisect(market.days, FIRST_UDIFF_DAY) * 9 // 10 if market.days[-1] > FIRST_UDIFF_DAY else 0
    tenth = range(start, start + long // 10)  # with the same mix of formats
    short_cost = load(market, archive, tenth, short.root)
    describe(f"{len(tenth)} days", short_cost, short)
    describe(f"{len(tenth)} days on Dask workers", load(market, archive, tenth, on_dask.root, "local"), on_dask)
    long_cost = load(market, archive, range(long), years.root)
    # The short run is timed on both sides of the long one, in case the machine's speed drifts meanwhile.
    again = load(market, archive, tenth, work / "again")
    ratio = 2 * long_cost.seconds / (short_cost.seconds + again.seconds)
    describe(f"{len(tenth)} days again", again, Home(work / "again"))
    describe(f"{long:,} days ({ratio:.1f} times as long)", long_cost, years)

    print()
    time_evenings(archive, market.days[long:], month, years)
    published = years.warehouse.stat()
    rerun = command_cost("run", "--offline", "--home", years.root)
    is_untouched = years.warehouse.stat().st_ino == published.st_ino
    print(f"\nA rerun with nothing new: {rerun.seconds:.1f} s; the warehouse was {'not ' * is_untouched}rewritten")
    time_queries(years, market.days[long], next_day[0])
    time_backtests(years, market.days[:long])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="nsevol-scale-") as temporary:
        main(int(sys.argv[1]) if len(sys.argv) > 1 else 1250, Path(temporary))
