"""Running the checks on a draft."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from pipelines.warehouse.changes import Span
from pipelines.warehouse.checks import Check, all_checks
from pipelines.warehouse.schema import bare_name, tables_with
from pipelines.warehouse.store import Warehouse


@dataclass(frozen=True)
class Verdict:
    check: Check
    offending_rows: int = 0
    examples: str = ""


def run_blocking(warehouse: Warehouse, check: Check, spans: list[Span], since: Callable[[str], date]) -> Verdict:
    """A blocking check compares rows within a day, so of each table it is shown only the days `since` it changed."""
    narrowed = ", ".join(
        f"""{alias} as not materialized (
            from warehouse.{table} where trade_date between greatest($first, date '{since(table)}') and $last)"""
        for table in tables_with("trade_date")
        if (alias := bare_name(table)) in check.query
    )
    count, examples = 0, ""
    for span in spans:
        bounds = span.bounds if narrowed else {}
        offending = f"{narrowed and 'with'} {narrowed} from (\n{check.query}\n)"
        if found := warehouse.value(f"select count(*) from ({offending})", **bounds):
            count += found
            examples = warehouse.frame(f"{offending} limit 5", **bounds).to_string(index=False)
    return Verdict(check, count, examples)


def record_warnings(warehouse: Warehouse) -> None:
    """A warning check returns trade_date, symbol and detail, over all days."""
    warehouse.rows("delete from data_warnings")
    for check in all_checks():
        if not check.is_blocking:
            warehouse.rows(
                f"insert into data_warnings by name select $name as check_name, * from (\n{check.query}\n) "
                "order by all",
                name=check.name,
            )


def recorded_warning(warehouse: Warehouse, check: Check) -> Verdict:
    found = warehouse.frame(
        "select trade_date, symbol, detail from data_warnings where check_name = $name order by all desc",
        name=check.name,
    )
    return Verdict(check, len(found), found.head().to_string(index=False) if len(found) else "")
