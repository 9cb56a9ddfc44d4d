"""Measuring in one run, so that figures can be compared as ratios."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    megabytes_written: float


def seconds_of(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def best_seconds(contenders: Mapping[str, Callable[[], object]], rounds: int = 5) -> dict[str, float]:
    """Each contender's best time. They take turns, so that a busy spell of the machine hits them alike."""
    times = [{name: seconds_of(action) for name, action in contenders.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in contenders}


def command_cost(*arguments: object, env: Mapping[str, str] | None = None) -> Cost:
    """Wall time, peak memory and writes to disk of a whole `nsevol` process."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "nsevol", *map(str, arguments)]
    process = subprocess.Popen(
        command, env={**os.environ, **(env or {})}, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"Failed: {' '.join(command)}")
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(time.perf_counter() - began, megabytes, usage.ru_oublock * 512 / 1e6)


def pandas_seconds(zips: list[Path]) -> float:
    """The yardstick: what pandas needs merely to read the files."""
    return sum(seconds_of(lambda path=path: pd.read_csv(path)) for path in zips)  # type: ignore[misc]


def machine() -> str:
    return f"{platform.machine()}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
