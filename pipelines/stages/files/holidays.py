"""What NSE's own holiday list adds to the calendar."""

from datetime import date

from pipelines.market.calendar import closure
from pipelines.warehouse.store import Warehouse


def listed_holidays(warehouse: Warehouse) -> list[date]:
    listed = warehouse.rows("select distinct holiday_date from staging.holidays order by 1")
    return [day for (day,) in listed if closure(day, [day]) and not closure(day)]
