"""What has been sent to whom, so that a repeated run repeats nothing."""

import json
from dataclasses import dataclass, field
from datetime import date

from pipelines.common.disk import write_atomically
from pipelines.common.home import Home


@dataclass
class Ledger:
    day: str = ""  # the latest that has been seen
    is_passed_over: bool = False  # It came with a backfill.
    sent: dict[str, list[str]] = field(default_factory=dict)  # by address, the sections of that day
    failures: dict[str, str] = field(default_factory=dict)  # by address and kind, the day on which it was last told

    def turn_to(self, day: date) -> None:
        if str(day) > self.day:
            self.day, self.is_passed_over, self.sent = str(day), False, {}


def read_ledger(home: Home) -> Ledger:
    """One that is lost or damaged costs a repeated message."""
    try:
        ledger = Ledger(**json.loads(home.alerts_sent.read_bytes()))
        date.fromisoformat(ledger.day or "2000-01-01")
    except (OSError, ValueError, TypeError):
        return Ledger()
    return ledger if isinstance(ledger.sent, dict) and isinstance(ledger.failures, dict) else Ledger()


def write_ledger(home: Home, ledger: Ledger) -> None:
    write_atomically(home.alerts_sent, json.dumps(vars(ledger), indent=1).encode())
