"""What became of each day that a run was asked for."""

from datetime import date
from typing import NamedTuple

from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.common.terminal import note
from pipelines.display.figures import some_of
from pipelines.engine.changes import Span
from pipelines.market.calendar import closure, each_day
from pipelines.queries.calendar import amended_calendar
from pipelines.warehouse.store import Warehouse

MOST_NAMED = 40


class Day(NamedTuple):
    status: str  # as in trading_days, or "untried"
    detail: str | None = None
    has_failed: bool = False  # Offline, what NSE once answered is no failure of this run.

    @property
    def is_complete(self) -> bool:
        return self.status in ("loaded", "closed") and not self.has_failed

    @property
    def lacks_a_file(self) -> bool:
        """The detail of a loaded day names what it lacks."""
        return self.status != "closed" and (self.status != "loaded" or self.detail is not None)


def day_outcomes(warehouse: Warehouse, settings: Settings, asked: Span | None, *, is_online: bool) -> dict[date, Day]:
    """Of the days asked for, and of every other day that has been tried."""
    calendar = amended_calendar(warehouse.connection, settings)
    days = each_day(asked.first, asked.last) if asked else []
    tried = {day: Day(*rest) for day, *rest in warehouse.rows(sql_text("stages/day_outcomes"), is_online=is_online)}
    return tried | {day: Day("closed" if closure(day, calendar) else "untried") for day in days if day not in tried}


def name_incomplete_days(days: dict[date, Day]) -> None:
    """The failed days come first."""
    lacking = [(day, outcome) for day, outcome in days.items() if outcome.detail and outcome.status != "closed"]
    for day, outcome in sorted(lacking, key=lambda pair: not pair[1].has_failed)[:MOST_NAMED]:
        note(f"{day} {outcome.status}: {outcome.detail}", "red" if outcome.has_failed else "yellow")
    if len(lacking) > MOST_NAMED:
        note(f"… and {len(lacking) - MOST_NAMED:,} more days; see the trading_days table.")


def listed(days: list[date]) -> str:
    return some_of([str(day) for day in days], MOST_NAMED)
