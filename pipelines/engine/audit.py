"""Running the checks on a draft."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

from pipelines.engine.changes import Span
from pipelines.engine.checks import Check, all_checks
from pipelines.warehouse.schema import bare_name, tables_with
from pipelines.warehouse.store import Warehouse


@dataclass(frozen=True)
class Verdict:
    """What one check found in one table."""

    check: Check
    table: str
    offending_rows: int = 0
    examples: str = ""


def run_blocking(warehouse: Warehouse, check: Check, spans: list[Span], since: Callable[[str], date]) -> list[Verdict]:
    """A blocking check compares rows within a day, so of each table it is shown only the days `since` it changed."""
    changed_days = ", ".join(
        f"""{alias} as not materialized (
            from warehouse.{table} where trade_date between greatest($first, date '{since(table)}') and $last)"""
        for table in tables_with("trade_date")
        if (alias := bare_name(table)) in check.query
    )
    offending = f"from (\n{check.query}\n)"
    if changed_days:
        offending = f"with {changed_days} {offending}"
    verdicts = {table: Verdict(check, table) for table in check.tables}
    for span in spans:
        bounds = span.bounds if changed_days else {}
        for table, count in warehouse.rows(f"select table_name, count(*) from ({offending}) group by all", **bounds):
            rows = warehouse.frame(f"{offending} where table_name = $table limit 5", table=table, **bounds)
            examples = rows.drop(columns="table_name").to_string(index=False)
            verdicts[table] = Verdict(check, table, verdicts[table].offending_rows + count, examples)
    return list(verdicts.values())


def record_warnings(warehouse: Warehouse) -> None:
    """A warning check looks at one table, over all days."""
    warehouse.rows("delete from data_warnings")
    for check in all_checks():
        if not check.is_blocking:
            found = f"select $name as check_name, trade_date, symbol, detail from (\n{check.query}\n) order by all"
            warehouse.rows(f"insert into data_warnings by name {found}", name=check.name)


def recorded_warning(warehouse: Warehouse, check: Check) -> Verdict:
    [table] = check.tables
    recorded = "from data_warnings where check_name = $name"
    count = warehouse.value(f"select count(*) {recorded}", name=check.name)
    if not count:
        return Verdict(check, table)
    latest = warehouse.frame(f"select trade_date, symbol, detail {recorded} order by all desc limit 5", name=check.name)
    return Verdict(check, table, count, latest.to_string(index=False))
