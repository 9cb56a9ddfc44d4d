"""A headless, offline Chromium, for the report's tests and its screenshot."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from playwright.sync_api import Browser, Page, sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


@contextmanager
def open_browser() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=_QUIET)


def new_page(
    browser: Browser,
    width: int = 1280,
    height: int = 800,
    color_scheme: Literal["light", "dark"] = "light",
    has_touch: bool = False,
) -> Page:
    """It shares no storage with any other page."""
    return browser.new_page(
        viewport={"width": width, "height": height}, color_scheme=color_scheme, has_touch=has_touch, offline=True
    )
