"""What commands would otherwise each load for themselves. Only the process from which they are forked imports this."""

import gc
import pkgutil
from importlib import import_module

import analytics
from nsevol.cli import actions
from pipelines.market.calendar import next_session, today

for action in pkgutil.iter_modules(actions.__path__):
    import_module(f"{actions.__name__}.{action.name}")
for module in (
    "pipelines.orchestration.launch",
    "pipelines.orchestration.event_log",
    "pipelines.stages.files.downloads",
    "dagster._core.storage.sqlite_storage",
    "dagster._core.execution.execute_in_process",
):
    import_module(module)
analytics.european_price(1, 1, 1, 0, 0, 1, True)
next_session(today())
gc.freeze()  # A collection in a child would copy every page that these objects lie on.
