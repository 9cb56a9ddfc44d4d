"""The tags by which a run's steps, and the command that started it, learn of each other."""

COMMAND = "nsevol/command"
IS_ONLINE = "nsevol/online"
KEEP = "nsevol/computed_days"  # Deleting such a run would show its days as not done.
STOPPED = "downloads_stopped"
TROUBLES = "nsevol/troubles"
UNSENT = "nsevol/unsent"
