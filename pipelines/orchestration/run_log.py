"""Copies the pipeline's progress and warnings into the log of a Dagster run."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from pipelines.common.terminal import LOG


class _Forward(logging.Handler):
    def __init__(self, target: logging.Logger) -> None:
        super().__init__()
        self._target = target

    def emit(self, record: logging.LogRecord) -> None:
        self._target.log(record.levelno, record.getMessage())


@contextmanager
def logging_to(run_log: logging.Logger) -> Iterator[None]:
    handler = _Forward(run_log)
    loggers = (LOG, logging.getLogger("analytics"))  # The second says when kernels are being compiled.
    for logger in loggers:
        logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)
