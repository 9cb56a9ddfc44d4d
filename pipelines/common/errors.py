"""The errors that are the user's to act on. Commands print them without a traceback."""


class NsevolError(Exception):
    """The message names the thing, the cause and the next step."""


class UsageError(NsevolError, ValueError):
    """A wrong argument or setting: exit code 2."""
