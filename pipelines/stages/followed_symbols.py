"""The setting `[run] symbols`, with which a home computes and stores only some symbols."""

from collections.abc import Callable

from pipelines.common.bundled import sql_text
from pipelines.common.settings import Settings
from pipelines.common.terminal import note
from pipelines.engine.changes import Span
from pipelines.engine.symbol_filter import joined_by
from pipelines.warehouse.store import Query, Warehouse

_LISTED_RENAMES = "select distinct symbol, new_symbol from staging.events where kind = 'rename'"


def followed_symbols(warehouse: Warehouse, settings: Settings) -> list[str] | None:
    """With their earlier and later names, by NSE's list of renames. None stands for every symbol."""
    if not settings.run.symbols:
        return None
    return sorted(joined_by(warehouse.rows(_LISTED_RENAMES), settings.run.symbols))


def of_followed_symbols(table: str, *, is_whole: bool = False) -> Callable[[Warehouse, Settings, Span], Query]:
    """The query in sql/stages/TABLE.sql, which takes them as $followed."""

    def compute(warehouse: Warehouse, settings: Settings, span: Span) -> Query:
        bounds = {} if is_whole else span.bounds
        return Query(sql_text(f"stages/{table}"), {**bounds, "followed": followed_symbols(warehouse, settings)})

    return compute


def name_unknown_symbols(warehouse: Warehouse, settings: Settings) -> None:
    """A mistyped symbol would otherwise just have no rows."""
    if not settings.run.symbols or not warehouse.value("select count(*) from staging.chain_days"):
        return
    known = {symbol for (symbol,) in warehouse.rows("select symbol from underlyings")}
    known = joined_by(warehouse.rows(_LISTED_RENAMES), known)
    if unknown := [symbol for symbol in settings.run.symbols if symbol not in known]:
        note(f"No loaded file has {', '.join(unknown)}. Check the spelling of `symbols` under [run].", "yellow")
