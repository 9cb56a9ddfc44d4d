"""Most of an evening's runs find nothing new. Starting Dagster would take longer than all the rest of such a run."""

from pipelines.alerts.evening_messages import send_evening_messages
from pipelines.alerts.validation import checked_settings
from pipelines.common.home import Home
from pipelines.engine.changes import Span
from pipelines.run.build import build
from pipelines.sources.inbox import find_arrivals
from pipelines.warehouse.error_causes import is_interrupt
from pipelines.warehouse.store import WouldWrite


def finish_if_idle(home: Home, asked: Span, *, download: bool) -> bool:
    """Takes the usual path, but stops at the first thing to change. Returns whether it reached the end without any.

    Otherwise the whole run is still to be done. Hold the home's lock.
    """
    try:
        settings = checked_settings(home)
        if not home.is_report_current or find_arrivals(home, settings.inbox).ready:
            return False
        if build(home, settings, asked, download=download, may_write=False).problems:
            return False
    except (WouldWrite, Exception) as stop:
        if is_interrupt(stop):
            raise
        return False  # The whole run meets any error again, records it and sends word of it.
    send_evening_messages(home, settings, is_online=download)  # One may have failed before, or be new in the settings.
    return True
