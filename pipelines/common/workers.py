"""Where per-file and per-day work runs: threads, forked processes, or a dask.distributed cluster."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack
from itertools import islice
from typing import Self, TypeVar

from pipelines.common.bundled import program_digest
from pipelines.common.errors import NsevolError
from pipelines.common.home import Home

Task = TypeVar("Task")
Result = TypeVar("Result")

_QUEUED = 14  # enough to keep the threads busy while the writer loads a batch
# One writer loads what the threads make, and more than eight cannot be kept busy.
THREADS = min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


class Workers:
    """Starts on first use, so that a run with nothing to do starts no cluster."""

    def __init__(self, home: Home, scheduler: str = "") -> None:
        self._home, self._scheduler = home, scheduler
        self._executor: Executor | None = None
        self._cleanup = ExitStack()
        self._count = THREADS

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task], queued: int = _QUEUED) -> Iterator[Result]:
        """Results in the order of their tasks. Work starts at once, and runs only so far ahead, to keep memory flat."""
        submitted = (self._submit(function, task) for task in tasks)
        under_way = deque(islice(submitted, 1))  # A cluster's size is known only once it has been joined.
        under_way.extend(islice(submitted, queued + self._count - 1))

        def results() -> Iterator[Result]:
            while under_way:
                under_way.extend(islice(submitted, 1))
                yield under_way.popleft().result()

        return results()

    def fork(self) -> None:
        """Use processes where they cost nothing to start, for work that is much of it Python.

        Call it before starting a thread or opening a lock or a database, of which a child would hold a stale copy.
        """
        if sys.platform == "linux" and THREADS > 1 and not self._scheduler:
            processes = ProcessPoolExecutor(THREADS, multiprocessing.get_context("fork"), _follow_parent)
            self._executor = self._until_exit(processes)
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of Arrow's allocator thread
                processes.submit(int)  # The first task starts them all.

    def _submit(self, function: Callable[[Task], Result], task: Task) -> Future[Result]:
        self._executor = self._executor or self._start()
        return self._executor.submit(function, task)

    def _start(self) -> Executor:
        return self._join_cluster() if self._scheduler else self._until_exit(ThreadPoolExecutor(THREADS))

    def _until_exit(self, executor: Executor) -> Executor:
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

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()


def _describe_worker(home: Home) -> tuple[str, bool]:
    return program_digest(), home.lock.exists()
