"""A plugin, so that it runs before numpy is imported. Tests then get the same last bits as commands do."""

from nsevol.cli.process_tuning import tune_process

tune_process()
