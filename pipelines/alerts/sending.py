"""Delivery through Apprise. An address may hold a token, so it is never shown: it is known by its place and service."""

import logging
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from pipelines.bundled import digest
from pipelines.settings import Notify

_VARIABLE = re.compile(r"\$\{(\w+)\}")
# These log the addresses that they are given.
_LOGGERS = ("apprise", "urllib3", "urllib3.connectionpool", "urllib3.connection", "urllib3.util.retry")


class Address:
    def __init__(self, place: int, written: str) -> None:
        service = re.match(r"[a-z]{2,12}(?=://)", written)
        self.name = f"address {place}" + (f" ({service[0]})" if service else "")
        self.key = digest(written)
        self._written = written

    def send(self, message: "Message") -> str | None:
        """Returns why it could not."""
        if unset := [name for name in _VARIABLE.findall(self._written) if name not in os.environ]:
            return f"{self.name} needs the environment variable {unset[0]}"
        import apprise  # It takes a fifth of a second.

        with _silenced():
            try:
                service = apprise.Apprise()
                if not service.add(_VARIABLE.sub(lambda found: os.environ[found[1]], self._written)):
                    return f"{self.name} is no address that Apprise knows"
                can_attach = message.attachment and all(each.attachment_support for each in service)
                attached = {"attach": str(message.attachment)} if can_attach else {}
                is_sent = service.notify(message.body, message.title, body_format=apprise.NotifyFormat.TEXT, **attached)
            except Exception as error:  # Its words could quote the address.
                return f"{self.name} failed with {type(error).__name__}"
        return None if is_sent else f"{self.name} refused the message, or did not answer"


class Message(NamedTuple):
    title: str
    body: str
    attachment: Path | None = None


def addresses_of(notify: Notify) -> list[Address]:
    return [Address(place, url.get_secret_value()) for place, url in enumerate(notify.urls, start=1)]


@contextmanager
def _silenced() -> Iterator[None]:
    before = {logger: logger.disabled for logger in map(logging.getLogger, _LOGGERS)}
    for logger in before:
        logger.disabled = True
    try:
        yield
    finally:
        for logger, was_disabled in before.items():
            logger.disabled = was_disabled
