"""Settings of the whole process, which suit a command and would be rude in a library."""

import gc
import os
import sys


def tune_process() -> None:
    """Set the process up for a command. This must be called before numpy and Arrow are imported."""
    # Importing Dagster, pandas and numba makes a million objects that never die; the default would rescan them often.
    gc.set_threshold(1_000_000, 20, 20)
    # A thread that leaves Python for an instant would otherwise wait 5 ms to come back.
    sys.setswitchinterval(0.001)
    # Nothing here multiplies large matrices, and idle BLAS threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator hands huge pages back at once, only to have them cleared again for the next day's table.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
