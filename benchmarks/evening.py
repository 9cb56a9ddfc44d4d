"""What one more day costs through `nsevol run`, which downloads it from a folder served on loopback."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median

from benchmarks.timing import command_cost
from pipelines.common.home import Home


class _Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_: object) -> None:
        pass


@contextmanager
def served(archive: Path) -> Iterator[dict[str, str]]:
    """Yields the environment that points a run at it."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(_Quiet, directory=str(archive))) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        urls = dict.fromkeys(
            ("NSEVOL_NSE__ARCHIVE_URL", "NSEVOL_NSE__SITE_URL"), f"http://127.0.0.1:{server.server_port}"
        )
        yield urls | {"NSEVOL_NSE__REQUESTS_PER_SECOND": "1000"}
        server.shutdown()


def write_renames(file: Path, days: Sequence[date] = ()) -> None:
    """Like NSE's list, it reaches back decades. Each of `days` adds a share that has no derivatives."""
    renames = [date(2001, 1, 2), *days]
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("".join(f"Some Limited,OLD{n},NEW{n},{day}\n" for n, day in enumerate(renames)))


def time_evenings(archive: Path, days: Sequence[date], small: Home, large: Home) -> None:
    """The two homes take turns. Every other evening also brings a rename."""
    ratios = []
    with served(archive) as env:
        for place, day in enumerate(days):
            write_renames(archive / "content" / "equities" / "symbolchange.csv", days[1 : place + 1 : 2])
            on_small, on_large = (command_cost("run", day, "--home", home.root, env=env) for home in (small, large))
            ratios.append(on_large.seconds / on_small.seconds)
            share = 1e6 * on_large.megabytes_written / large.warehouse.stat().st_size
            print(
                f"{day}: {on_small.seconds:.1f} s on a month and {on_large.seconds:.1f} s on the whole, where it wrote "
                f"{on_large.megabytes_written:,.0f} MB, {share:.1%} of the warehouse",
                flush=True,
            )
    print(f"One more day: a median {median(ratios):.2f} times as long")
