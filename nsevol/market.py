"""The warehouse as a notebook sees it."""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import duckdb

from nsevol._signatures import takes_rule_options
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.home import Home, find_home
from pipelines.queries.chain import option_chain
from pipelines.queries.companies import last_company_under
from pipelines.queries.frames import as_daily_values, as_table, is_frame
from pipelines.queries.input_parsing import as_amount, as_date
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.panel import panel
from pipelines.queries.rows import interruptibly, query_error, refuse_all_but_queries
from pipelines.queries.signals_and_history import history_query, run_signals
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.backtest.rule import read_rule
from pipelines.warehouse.connection import open_published

if TYPE_CHECKING:
    import pandas as pd

    from pipelines.market.trader_lines import TraderLines
    from pipelines.trading.backtest.function import OnDay
    from pipelines.trading.backtest.result import Backtest
    from pipelines.trading.backtest.sweep import Grid
    from pipelines.trading.heston.surface import HestonSurface
    from pipelines.trading.pnl.result import Pnl
    from pipelines.trading.portfolio.result import Portfolio
    from pipelines.trading.strategy.result import Strategy
    from pipelines.trading.study.result import Study

    TraderFile = str | os.PathLike[str] | pd.DataFrame

Day = str | datetime.date | None  # None is the latest loaded day
Expiry = str | int | datetime.date | None

_FIRST_DAY, _LAST_DAY = datetime.date(1901, 1, 1), datetime.date(2199, 1, 1)


def open_market(home: str | os.PathLike[str] | None = None) -> "Market":
    """Open a home's warehouse, read-only. `home` defaults to NSEVOL_HOME, else ./data."""
    return Market(find_home(home))


class Market:
    """It keeps showing the warehouse as it was when opened. Open it again to see a later run."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._open: duckdb.DuckDBPyConnection | None = open_published(home)
        self._outcomes: tuple[object, pd.DataFrame] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if self._open is None:
            return f"Market at {self._home.root}, closed"
        [(days, first, last)] = self._open.execute(
            "select count(*), min(trade_date), max(trade_date) from trading_days where status = 'loaded'"
        ).fetchall()
        held = f"{days:,} days, {first} to {last}" if days else "no F&O days"
        return f"{'Simulated market' if self._home.is_simulated else 'Market'} at {self._home.root}: {held}"

    def close(self) -> None:
        if self._open is not None:
            self._open.close()
        self._open = None

    def signals(
        self, date: Day = None, *, symbols: str | Sequence[str] = (), where: str | None = None
    ) -> "pd.DataFrame":
        """A row a symbol, the strongest signal to sell vol first. `where` is a SQL condition, as in a backtest."""
        return run_signals(self._connection, self._day(date), _as_symbols(symbols), where, lambda rows: rows.df())

    def chain(self, symbol: str, date: Day = None, expiry: Expiry = None) -> "pd.DataFrame":
        """A row a strike, by default of the nearest expiry. `.attrs` has the expiry, spot, forward and the like."""
        import pandas as pd

        summary, strikes = option_chain(self._connection, symbol, self._day(date), _as_expiry(expiry))
        frame = pd.DataFrame(list(strikes.rows), columns=strikes.names)
        numbers = [
            name for name in strikes.names if frame[name].isna().all() and not name.endswith(("source", "quality"))
        ]
        frame = frame.astype(dict.fromkeys(numbers, float))
        frame.attrs.update(asdict(summary).items())
        return frame

    def history(
        self,
        symbol: str,
        legs: str | Sequence[str] = (),
        *more_legs: str,
        date: Day = None,
        expiry: Expiry = None,
        first: Day = None,
        last: Day = None,
    ) -> "pd.DataFrame":
        """A row a day: spot, implied and realized vols, ranks and the signal. It continues across renames.

        With legs, the price, vol, volume and open interest of the contracts that they meant on `date`.
        """
        priced = "(select symbol from underlyings union select symbol from signals)"
        traded = "(select trade_date, symbol from daily_returns union all select trade_date, symbol from signals)"
        written = _as_words(legs, more_legs)
        listed = listed_symbol(self._connection, symbol, None, "signals" if written else priced)
        company = last_company_under(self._connection, listed, traded)
        if written:
            from pipelines.common.settings import load_settings
            from pipelines.trading.history.prices import price_history
            from pipelines.trading.positions.selection.orders import Ticket
            from pipelines.trading.positions.selection.syntax import parse_legs

            ticket = Ticket(parse_legs(written, listed), _as_expiry(expiry) or "1")
            days = price_history(
                self._connection, company, ticket, None if date is None else self._day(date), load_settings(self._home)
            )
        else:
            days = self.sql(history_query(), symbol=company, day=datetime.date.max)
        is_within = days.trade_date.dt.date.between(
            _as_day(first) or datetime.date.min, _as_day(last) or datetime.date.max
        )
        chosen: pd.DataFrame = days[is_within]
        return chosen.reset_index(drop=True)

    def scan(
        self,
        symbols: str | Sequence[str],
        strategies: str | Sequence[str],
        *more_strategies: str,
        date: Day = None,
        expiry: Expiry = None,
        where: str | None = None,
        results: Literal["avoid"] | None = None,
        min_volume: int = 0,
        min_open_interest: int = 0,
        modelled: bool = False,
        vol: Literal["smile", "implied", "realized"] | None = None,
        capital: float | str | None = None,
        sort: str = "score",
        top: int | None = None,
    ) -> "pd.DataFrame":
        """A row for each symbol and strategy, as for `nsevol scan`. `.attrs` says what was left out."""
        from pipelines.common.settings import load_settings
        from pipelines.trading.scan.analysis import Search, scan

        asked = ",".join(_as_symbols(symbols)), _as_words(strategies, more_strategies), _as_expiry(expiry) or "1"
        amount = None if capital is None else as_amount(capital)
        search = Search(*asked, where, results, min_volume, min_open_interest, modelled, vol, amount, sort, top)
        return scan(self._connection, search, self._day(date), load_settings(self._home))

    def surface(self, symbol: str, date: Day = None) -> "pd.DataFrame":
        """A row for each tenor and call delta that the day's quotes support."""
        day = self._day(date)
        query = "from vol_surface where trade_date = $day and symbol = $symbol order by tenor_days, delta"
        return self.sql(query, day=day, symbol=listed_symbol(self._connection, symbol, day))

    def returns(self, symbols: str | Sequence[str] = (), first: Day = None, last: Day = None) -> "pd.DataFrame":
        """Simple daily returns, a row a day and a column a symbol, by default of all with derivatives on the last day.

        They are adjusted for splits, hold no dividends, and are NaN where unknown. A session whose files are missing
        has a row where its close is known. Otherwise the symbol's next return includes it.
        """
        from pipelines.queries.returns import daily_returns

        return daily_returns(self._connection, _as_symbols(symbols), _as_day(first), _as_day(last))

    def heston(self, symbol: str, date: Day = None) -> "HestonSurface":
        """Heston's model fitted to the day's out-of-the-money closes, with each quote's fitted vol."""
        from pipelines.trading.heston.surface import fit_surface

        return fit_surface(self._connection, symbol, self._day(date), is_simulated=self._home.is_simulated)

    def sql(self, query: str, /, **parameters: Any) -> "pd.DataFrame":
        """One read-only query in DuckDB's SQL. A keyword that is a frame is a table, and any other fills its $name."""
        tables = {name: as_table(parameters.pop(name)) for name in list(parameters) if is_frame(parameters[name])}
        connection = self._connection
        if tables and (taken := {name.lower() for name in tables} & {*connection.sql("show tables").df().name}):
            raise UsageError(f"{min(taken)} is a table of the warehouse. Give your frame another name.")
        try:
            for name, table in tables.items():
                connection.register(name, table)
            refuse_all_but_queries(connection, query)
            frame: pd.DataFrame = interruptibly(connection, lambda: connection.execute(query, parameters).df())
        except duckdb.Error as error:
            raise query_error(error) from None
        finally:
            for name in tables:
                connection.unregister(name)
        return frame

    def panel(self, columns: str | Sequence[str], first: Day = None, last: Day = None) -> "pd.DataFrame":
        """A row for each day and symbol with derivatives, with those daily columns as they were known that evening."""
        return panel(self._connection, _as_symbols(columns), _as_day(first) or _FIRST_DAY, _as_day(last) or _LAST_DAY)

    def study(
        self,
        signal: Any,
        *,
        symbols: str | Sequence[str] = "all",
        hold: int = 10,
        quantiles: int = 5,
        where: str | None = None,
        first: Day = None,
        last: Day = None,
    ) -> "Study":
        """What hedged straddles earned, sorted by a SQL expression or by a frame of trade_date, symbol and value."""
        from pipelines.common.settings import load_settings
        from pipelines.trading.study.analysis import check_counts, study
        from pipelines.trading.study.outcomes import straddle_outcomes

        check_counts(hold, quantiles)
        values = signal if isinstance(signal, str) else as_daily_values(signal, is_condition=False)
        rule = read_rule(",".join(_as_symbols(symbols)), "short-straddle", {"first": first, "last": last, "days": hold})
        settings = load_settings(self._home)
        if self._outcomes is None or self._outcomes[0] != (rule, settings):  # One idea after another has the same ones.
            self._day(None)
            self._outcomes = (rule, settings), straddle_outcomes(self._connection, rule, settings)
        return study(
            self._connection, self._outcomes[1], values, where, hold, quantiles, is_simulated=self._home.is_simulated
        )

    def strategy(
        self,
        symbol: str,
        legs: str | Sequence[str],
        *more_legs: str,
        date: Day = None,
        expiry: Expiry = None,
        lots: int = 1,
        lot_size: int | None = None,
        drift: Literal["risk-neutral", "capm"] = "risk-neutral",
        vol: Literal["smile", "implied", "realized"] | None = None,
        touch: float | Sequence[float] = (),
        capital: float | str | None = None,
        coverage: float = 1.0,
        leverage: float = 1.0,
        target_income: float | str | None = None,
        on: Day = None,
        spot: str | float | None = None,
        vol_shift: str | float | None = None,
    ) -> "Strategy":
        """Odds, Greeks, risk, margin and costs of a position, written as for `nsevol strategy`."""
        from pipelines.common.settings import load_settings
        from pipelines.trading.positions.risk.what_if import Scenario
        from pipelines.trading.strategy.analysis import Request, analyse
        from pipelines.trading.strategy.sizing import Plan

        capital, target_income = (None if amount is None else as_amount(amount) for amount in (capital, target_income))
        request = Request(
            symbol,
            _as_words(legs, more_legs),
            self._day(date),
            _as_expiry(expiry),
            lots,
            drift,
            vol,
            Plan(capital, coverage, leverage, target_income),
            lot_size,
            tuple(map(float, touch if isinstance(touch, Iterable) else [touch])),
            Scenario(_as_day(on), spot, vol_shift),
        )
        return analyse(self._connection, request, load_settings(self._home), is_simulated=self._home.is_simulated)

    def portfolio(
        self,
        positions: "TraderFile | None" = None,
        date: Day = None,
        *,
        on: Day = None,
        spot: str | float | None = None,
        vol: str | float | None = None,
        tries: str | Sequence[str] = (),
        columns: Mapping[str, str] | None = None,
    ) -> "Portfolio":
        """P&L, Greeks, margin and risk of a positions file, a tradebook or a frame. Default: HOME/positions.csv.

        `on`, `spot` ("-3%") and `vol` (in points) ask what if. Each of `tries` is a symbol and legs to add.
        """
        from pipelines.common.settings import load_settings
        from pipelines.trading.portfolio.analysis import analyse_book
        from pipelines.trading.positions.risk.what_if import Scenario

        return analyse_book(
            self._connection,
            _read([self._home.positions if positions is None else positions], columns),
            self._day(date),
            load_settings(self._home),
            supposed=Scenario(_as_day(on), spot, vol),
            tries=[tries] if isinstance(tries, str) else tries,
            is_simulated=self._home.is_simulated,
        )

    def pnl(
        self,
        files: "TraderFile | Sequence[TraderFile]",
        *more_files: "TraderFile",
        year: str | None = None,
        first: Day = None,
        last: Day = None,
        by: Literal["year", "month", "symbol", "contract"] = "year",
        columns: Mapping[str, str] | None = None,
    ) -> "Pnl":
        """Realized P&L, charges and turnover from tradebooks. `year` is a financial year, such as "2025-26"."""
        from pipelines.common.settings import load_settings
        from pipelines.trading.pnl.analysis import period_of, realized_pnl

        period = period_of(year, _as_day(first), _as_day(last))
        read = _read([*(files if isinstance(files, list | tuple) else [files]), *more_files], columns)
        return realized_pnl(self._connection, read, period, by, self._day(None), load_settings(self._home))

    @takes_rule_options
    def backtest(
        self,
        symbols: str | Sequence[str],
        legs: "str | Sequence[str] | OnDay",
        *more_legs: str,
        sweep: "Grid | None" = None,
        **options: Any,
    ) -> "Backtest":
        """What a rule would have earned. The keywords are the flags of `nsevol backtest`, with `first` and `last` for
        its days. `sweep` is such as {"delta": [10, 16, 25]}. `when` and `exit_when` may be frames, and `legs` a
        function that is given each day and returns orders."""
        from pipelines.common.settings import load_settings
        from pipelines.queries.reading import within_memory
        from pipelines.trading.backtest.analysis import backtest

        on_day = legs if callable(legs) else None
        written = f"{getattr(legs, '__name__', 'on_day')}()" if callable(legs) else " ".join(_as_words(legs, more_legs))
        rule = read_rule(",".join(_as_symbols(symbols)), written, options)
        self._day(None)  # An empty warehouse is said to be so, before any symbol is missed in it.
        settings = load_settings(self._home)
        with within_memory(self._connection, settings.run.memory_limit):
            return backtest(self._connection, rule, sweep, settings, on_day, is_simulated=self._home.is_simulated)

    @property
    def _connection(self) -> duckdb.DuckDBPyConnection:
        if self._open is None:
            raise NsevolError(f"{self._home.root}: this market has been closed. Open it again.")
        return self._open

    def _day(self, date: Day) -> datetime.date:
        return loaded_day(self._connection, _as_day(date))


def _read(files: Sequence[Any], columns: Mapping[str, str] | None) -> "TraderLines":
    from pipelines.sources.tradebooks.reading import read_trader_files

    if not files:
        raise UsageError("Give at least one file.")
    return read_trader_files(
        [Path(each).expanduser() if isinstance(each, str | os.PathLike) else each for each in files], columns
    )


def _as_words(first: str | Sequence[str], more: Sequence[str]) -> list[str]:
    return [*([first] if isinstance(first, str) else first), *more]


def _as_symbols(symbols: str | Sequence[str]) -> Sequence[str]:
    return symbols.split(",") if isinstance(symbols, str) else symbols


def _as_day(day: Day) -> datetime.date | None:
    return None if day is None else as_date(day)


def _as_expiry(expiry: Expiry) -> str | None:
    return None if expiry is None else str(as_date(expiry) if isinstance(expiry, datetime.date) else expiry)
