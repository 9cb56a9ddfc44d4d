"""Each command's arguments and help. They import their actions only when run, so that `--help` answers at once."""
