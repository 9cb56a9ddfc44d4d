"""Most of an evening's runs find nothing new. Starting Dagster would take longer than all the rest of such a run."""

from pipelines.alerts.evening_messages import send_evening_messages
from pipelines.alerts.validation import checked_settings
from pipelines.common.home import Home
from pipelines.common.terminal import LOG, note
from pipelines.engine.changes import Span
from pipelines.report.origins import is_report_current
from pipelines.run.build import build
from pipelines.sources.inbox import find_arrivals
from pipelines.warehouse.error_causes import described, is_interrupt
from pipelines.warehouse.store import WouldWrite


def finish_if_idle(home: Home, asked: Span, *, download: bool) -> bool:
    """Takes the usual path, but stops at the first thing to change. Returns whether it reached the end without any.

    Otherwise the whole run is still to be done. Hold the home's lock.
    """
    try:
        settings = checked_settings(home)
        if not is_report_current(home, settings) or find_arrivals(home, settings.inbox).ready:
            return False
        if build(home, settings, asked, download=download, may_write=False).problems:
            return False
    except WouldWrite:
        return False
    except Exception as error:
        if is_interrupt(error):
            raise
        # The whole run may not meet it again. If it does, it records it and sends word of it.
        LOG.debug("The quick look failed.", exc_info=error)
        note(f"A quick look for new work failed ({described(error)}), so a whole run follows.", "yellow")
        return False
    send_evening_messages(home, settings, is_online=download)  # One may have failed before, or be new in the settings.
    return True
