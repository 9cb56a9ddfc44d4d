"""A plugin, so that it runs before numpy is imported. Tests then get the same last bits as commands do."""

import os

from nsevol.cli.process_tuning import tune_process

tune_process()

# No test cuts the power, and a killed process loses nothing that it has written.
os.fsync = lambda descriptor: None
