"""Where per-file and per-day work runs: threads, local processes, or a dask.distributed cluster."""

import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self, TypeVar

from pipelines.bundled import methods_digest, readers_digest
from pipelines.errors import NsevolError
from pipelines.home import Home

Task = TypeVar("Task")
Result = TypeVar("Result")

# Importing Dagster, pandas and numba makes a million objects that never die; the default would rescan them often.
GC_THRESHOLDS = (200_000, 20, 20)
_QUEUED = 14  # enough to keep the threads busy while the writer loads a batch
# One writer loads what the threads make, and more than eight cannot be kept busy.
THREADS = min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


class Workers:
    """Starts on first use, so that a run with nothing to do starts no cluster."""

    def __init__(self, home: Home, scheduler: str = "", *, processes: bool = False) -> None:
        """`processes` is for long work that is much of it Python, over which threads would only take turns."""
        self._home, self._scheduler, self._processes = home, scheduler, processes and THREADS > 1
        self._executor: Executor | None = None
        self._cleanup = ExitStack()
        self._count = THREADS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Results in the order of their tasks, with only a few under way so that memory stays flat."""
        under_way: deque[Future[Result]] = deque()
        for task in tasks:
            self._executor = self._executor or (self._join_cluster() if self._scheduler else self._start_locally())
            under_way.append(self._executor.submit(function, task))
            if len(under_way) > int(os.environ.get("Q", _QUEUED)) + self._count:
                yield under_way.popleft().result()
        while under_way:
            yield under_way.popleft().result()

    def _start_locally(self) -> Executor:
        executor = (
            ProcessPoolExecutor(self._count, multiprocessing.get_context("spawn"), _follow_parent)
            if self._processes
            else ThreadPoolExecutor(int(os.environ.get("NT", self._count)))
        )
        self._cleanup.callback(executor.shutdown, wait=False, cancel_futures=True)
        return executor

    def _join_cluster(self) -> Executor:
        try:
            from distributed import Client, LocalCluster
        except ImportError:
            raise NsevolError(
                "[cluster] scheduler is set, but Dask is not installed. Install nsevol with its `cluster` extra."
            ) from None
        address = self._scheduler
        if address == "local":
            cluster = LocalCluster(
                n_workers=max(2, self._count), threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
            )
            address = self._cleanup.enter_context(cluster).scheduler_address
        try:
            client = self._cleanup.enter_context(Client(address, timeout=15, set_as_default=False))
            client.wait_for_workers(1, timeout=60)
            answers = client.run(_describe_worker, self._home)
        except (OSError, ImportError) as error:
            raise NsevolError(
                f"{address}: no Dask scheduler with workers that have nsevol ({error}). "
                "Start them, or clear [cluster] scheduler."
            ) from None
        for worker, answer in answers.items():
            if answer != _describe_worker(self._home):
                raise NsevolError(f"{worker}: this worker must run the same nsevol and see {self._home.root}.")
        self._count = max(1, sum(client.nthreads().values()))
        executor: Executor = client.get_executor(pure=False)
        return executor


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    gc.set_threshold(*GC_THRESHOLDS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _describe_worker(home: Home) -> tuple[str, str, bool]:
    return readers_digest(), methods_digest(), home.lock.exists()
