"""Prints what the analytics say of work that takes long."""

import logging


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        from pipelines.common.terminal import stderr

        stderr.print(record.getMessage())


def show_long_work() -> None:
    logger = logging.getLogger("analytics")
    logger.setLevel(logging.INFO)
    logger.handlers = [_ToStderr()]
    logger.propagate = False
