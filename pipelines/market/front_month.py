"""When a monthly expiry stops being the front month, for signals, screens, strategies and backtests alike.

Time left is counted in sessions, since a Monday's expiry has only one left on Friday.
"""

FEWEST_SESSIONS_OF_FRONT = 3  # as for India VIX
FEWEST_SESSIONS_TO_WRITE = 5  # of a covered call, and of the report's strangle and condor
