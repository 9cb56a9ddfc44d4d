"""When a monthly expiry stops being the front month, for signals, screens and strategies alike. In calendar days."""

FEWEST_DAYS_OF_FRONT = 3
FEWEST_DAYS_TO_WRITE = 7  # of a covered call, and of the report's strangle and condor
