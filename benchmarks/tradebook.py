"""A long tradebook against a short one: python -m benchmarks.tradebook HOME

The trades are drawn from the home's last year, and most are closed again on the same day.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nsevol
from benchmarks.timing import machine

_TRADES = """
with drawn as (
    select *, row_number() over () as number
    from (from options where volume > 0 and trade_date > (select max(trade_date) - 365 from signals)) using sample
    {count} (reservoir, 1)
)
select
    printf('OPT %s %s %s %s', symbol, strftime(listed_expiry, '%d %b %Y'), strike::varchar, option_type) as symbol,
    if(is_opening, 'sell', 'buy') as side, if(is_opening or number % 20 > 0, 100, 50) as quantity,
    if(is_opening, open, close) as price, trade_date, 2 * number + is_opening::integer as trade_id
from drawn, (values (true), (false)) as sides(is_opening)
order by trade_date, is_opening desc
"""


def main(home: Path) -> None:
    print(machine())
    with tempfile.TemporaryDirectory() as folder, nsevol.open(home) as market:
        files = [Path(folder, f"{count}.csv") for count in (1000, 100_000)]
        for file in files:
            market.sql(_TRADES.format(count=int(file.stem) // 2)).to_csv(file, index=False)
        for command in ("portfolio", "pnl"):
            _, (short, _), (long, megabytes) = (_measured(command, file, home) for file in (files[0], *files))
            print(
                f"{command}: {short:.1f} s and {long:.1f} s, {long / short:.1f} times as long, in {megabytes:,.0f} MB"
            )


def _measured(command: str, file: Path, home: Path) -> tuple[float, float]:
    began, words = time.perf_counter(), [sys.executable, "-m", "nsevol", command, str(file), "--home", str(home)]
    _, status, usage = os.wait4(subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit(f"`{' '.join(words)}` failed.")
    return time.perf_counter() - began, usage.ru_maxrss / 1024


if __name__ == "__main__":
    main(Path(sys.argv[1]))
