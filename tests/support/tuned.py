"""A plugin, so that it runs before numpy is imported. Tests then get the same last bits as commands do."""

import os
from importlib import import_module

from nsevol.cli.process_tuning import tune_process

tune_process()

# No test cuts the power, and a killed process loses nothing that it has written.
os.fsync = lambda descriptor: None

if "PYTEST_XDIST_WORKER" in os.environ:
    # Each core has a worker, so more threads would only wait for each other. The shared market is built before the
    # workers start, on every core, and so is any home that a test builds in a fresh process.
    os.environ["OMP_NUM_THREADS"] = "1"  # Arrow's
    import_module("pipelines.common.workers").THREADS = 1
    import_module("pipelines.warehouse.connection").CONFIG["threads"] = 1
