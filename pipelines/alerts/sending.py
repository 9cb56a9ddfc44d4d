"""Delivery through Apprise. An address may hold a token, so it is never shown: it is known by its place and service."""

import html
import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pipelines.common.bundled import digest
from pipelines.common.settings import Notify

if TYPE_CHECKING:
    import apprise

_MARKUP = 64  # characters that a service may put around the title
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
                if not (services := self._services()):
                    return f"{self.name} is no address that Apprise knows"
                can_attach = message.attachment and all(each.attachment_support for each in services)
                attached = {"attach": str(message.attachment)} if can_attach else {}
                is_sent = services.notify(
                    message.body, message.title, body_format=apprise.NotifyFormat.TEXT, **attached
                )
            except Exception as error:  # Its words could quote the address.
                return f"{self.name} failed with {type(error).__name__}"
        return None if is_sent else f"{self.name} refused the message, or did not answer"

    def takes(self, message: "Message") -> bool:
        """Whether the message is short enough for the service, even once its signs have been escaped."""
        text = html.escape(f"{message.title}\n{message.body}").replace("\n", "\r\n")
        return len(text.encode("utf-16-le")) // 2 + _MARKUP <= self._longest

    @cached_property
    def _longest(self) -> int:
        with _silenced(), suppress(Exception):  # `send` says what is wrong with the address.
            return int(min(each.body_maxlen for each in self._services() if each.body_maxlen > 0))
        return sys.maxsize

    def _services(self) -> "apprise.Apprise":
        import apprise

        services = apprise.Apprise()
        services.add(_VARIABLE.sub(lambda found: os.environ[found[1]], self._written))
        for each in services:  # for a single section that is too long, as any is for a text message
            if each.overflow_mode == apprise.OverflowMode.UPSTREAM:
                each.overflow_mode = apprise.OverflowMode.SPLIT
        return services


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
