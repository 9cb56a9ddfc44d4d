"""The warehouse as a notebook sees it."""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import duckdb

from nsevol._signatures import takes_rule_options
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.home import Home, find_home
from pipelines.queries.chain import option_chain
from pipelines.queries.frames import as_table, is_frame
from pipelines.queries.input_parsing import as_date
from pipelines.queries.loaded_days import loaded_day, loaded_day_by
from pipelines.queries.panel import panel
from pipelines.queries.requests import as_count, as_expiry, as_symbols, as_words, read_request
from pipelines.queries.rows import interruptibly, query_error, refuse_all_but_queries
from pipelines.queries.signals_and_history import run_signals
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.backtest.rule import read_rule
from pipelines.warehouse.connection import open_published

if TYPE_CHECKING:
    import pandas as pd

    from pipelines.common.settings import Settings
    from pipelines.market.trader_lines import TraderLines
    from pipelines.trading.backtest.function import OnDay
    from pipelines.trading.backtest.grid import Grid
    from pipelines.trading.backtest.result import Backtest
    from pipelines.trading.backtest.rule_set import RuleSet
    from pipelines.trading.backtest.rules_file import RulesGiven
    from pipelines.trading.heston.surface import HestonSurface
    from pipelines.trading.orders.result import Orders
    from pipelines.trading.pnl.result import Pnl
    from pipelines.trading.portfolio.result import Portfolio
    from pipelines.trading.strategy.result import Strategy
    from pipelines.trading.study.result import Study

    TraderFile = str | os.PathLike[str] | pd.DataFrame

Day = str | datetime.date | None  # None is the latest loaded day
Expiry = str | int | datetime.date | None

_FIRST_DAY = datetime.date(1901, 1, 1)
_LAST_DAY = datetime.date(2199, 1, 1)


def open_market(home: str | os.PathLike[str] | None = None) -> "Market":
    """Open a home's warehouse, read-only. `home` defaults to NSEVOL_HOME, else ./data."""
    return Market(find_home(home))


class Market:
    """It keeps showing the warehouse as it was when opened. Open it again to see a later run."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._open: duckdb.DuckDBPyConnection | None = open_published(home)
        self._straddles: pd.DataFrame | None = None
        self._straddles_key: object = None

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
        kind = "Simulated market" if self._home.is_simulated else "Market"
        return f"{kind} at {self._home.root}: {held}"

    def close(self) -> None:
        if self._open is not None:
            self._open.close()
        self._open = None

    def signals(
        self, date: Day = None, *, symbols: str | Sequence[str] = (), where: str | None = None
    ) -> "pd.DataFrame":
        """A row a symbol, the strongest signal to sell vol first. `where` is a SQL condition, as in a backtest."""
        return run_signals(self._connection, self._day(date), _as_list(symbols), where, lambda rows: rows.df())

    def chain(self, symbol: str, date: Day = None, expiry: Expiry = None) -> "pd.DataFrame":
        """A row a strike, by default of the nearest expiry. `.attrs` has the expiry, spot, forward and the like."""
        import pandas as pd

        wanted = None if expiry in (None, "") else as_expiry("--expiry", expiry)
        summary, strikes = option_chain(self._connection, symbol, self._day(date), wanted)
        frame = pd.DataFrame(list(strikes.rows), columns=strikes.names)
        for name in strikes.names:
            is_text = name.endswith(("source", "quality"))
            if frame[name].isna().all() and not is_text:  # With no value to go by, pandas would hold it as objects.
                frame[name] = frame[name].astype(float)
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
        from pipelines.trading.history.analysis import history
        from pipelines.trading.history.request import HistoryRequest

        request = read_request(
            HistoryRequest,
            symbol=symbol,
            legs=_all_of(legs, more_legs),
            day=date,
            expiry=expiry,
            first=first,
            last=last,
        )
        return history(self._connection, request, self._settings)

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
        from pipelines.trading.scan.analysis import scan
        from pipelines.trading.scan.request import ScanRequest

        request = read_request(
            ScanRequest,
            symbols=symbols,
            strategies=_all_of(strategies, more_strategies),
            expiry=expiry,
            where=where,
            results=results,
            min_volume=min_volume,
            min_open_interest=min_open_interest,
            modelled=modelled,
            vol=vol,
            capital=capital,
            sort=sort,
            top=top,
        )
        return scan(self._connection, request, self._day(date), self._settings)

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

        return daily_returns(self._connection, _as_list(symbols), _as_day(first), _as_day(last))

    def heston(self, symbol: str, date: Day = None) -> "HestonSurface":
        """Heston's model fitted to the day's out-of-the-money closes, with each quote's fitted vol."""
        from pipelines.trading.heston.surface import fit_surface

        return fit_surface(self._connection, symbol, self._day(date), is_simulated=self._home.is_simulated)

    def sql(self, query: str, /, **parameters: Any) -> "pd.DataFrame":
        """One read-only query in DuckDB's SQL. A keyword that is a frame is a table, and any other fills its $name."""
        tables = {name: as_table(value) for name, value in parameters.items() if is_frame(value)}
        values = {name: value for name, value in parameters.items() if name not in tables}
        connection = self._connection
        if tables:
            taken = {name.lower() for name in tables} & set(connection.sql("show tables").df().name)
            if taken:
                raise UsageError(f"{min(taken)} is a table of the warehouse. Give your frame another name.")
        try:
            for name, table in tables.items():
                connection.register(name, table)
            refuse_all_but_queries(connection, query)
            frame: pd.DataFrame = interruptibly(connection, lambda: connection.execute(query, values).df())
        except duckdb.Error as error:
            raise query_error(error) from None
        finally:
            for name in tables:
                connection.unregister(name)
        return frame

    def panel(self, columns: str | Sequence[str], first: Day = None, last: Day = None) -> "pd.DataFrame":
        """A row for each day and symbol with derivatives, with those daily columns as they were known that evening."""
        return panel(self._connection, _as_list(columns), _as_day(first) or _FIRST_DAY, _as_day(last) or _LAST_DAY)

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
        from pipelines.trading.study.analysis import study
        from pipelines.trading.study.outcomes import straddle_outcomes
        from pipelines.trading.study.request import StudyRequest

        request = read_request(
            StudyRequest,
            signal=signal,
            symbols=symbols,
            hold=hold,
            quantiles=quantiles,
            where=where,
            first=first,
            last=last,
        )
        # One idea after another is judged by the same straddles, so the latest are kept.
        settings = self._settings
        key = (request.rule, settings)
        if self._straddles is None or self._straddles_key != key:
            self._refuse_if_empty()
            self._straddles = straddle_outcomes(self._connection, request.rule, settings)
            self._straddles_key = key
        return study(self._connection, self._straddles, request, is_simulated=self._home.is_simulated)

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
        from pipelines.trading.positions.risk.scenario import Scenario
        from pipelines.trading.strategy.analysis import analyse
        from pipelines.trading.strategy.request import CoveredCallPlan, StrategyRequest

        request = read_request(
            StrategyRequest,
            symbol=symbol,
            legs=_all_of(legs, more_legs),
            day=date,
            expiry=expiry,
            lots=lots,
            lot_size=lot_size,
            drift=drift,
            vol=vol,
            touch=touch,
        )
        plan = read_request(
            CoveredCallPlan, capital=capital, coverage=coverage, leverage=leverage, target_income=target_income
        )
        scenario = read_request(Scenario, on=on, spot=spot, vol_points=vol_shift)
        return analyse(
            self._connection,
            request,
            self._settings,
            plan=plan,
            scenario=scenario,
            is_simulated=self._home.is_simulated,
        )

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
        account: str | None = None,
        first: Day = None,
        last: Day = None,
    ) -> "Portfolio":
        """P&L, Greeks, margin and risk of a positions file, a tradebook or a frame. Default: HOME/positions.csv.

        `on`, `spot` ("-3%") and `vol` (in points) ask what if. Each of `tries` is a symbol and legs to add.
        With `first` or `last`, it also has each day's P&L by Greek, and is valued at the end of those days.
        """
        from pipelines.trading.portfolio.analysis import analyse_portfolio, with_daily_pnl
        from pipelines.trading.positions.risk.scenario import Scenario

        scenario = read_request(Scenario, on=on, spot=spot, vol_points=vol)
        if date is not None and last is not None:
            raise UsageError("--to is the day on which the portfolio is valued. Give that or --date.")
        read = _read([self._home.positions if positions is None else positions], columns, account)
        if last is not None:
            date = loaded_day_by(self._connection, as_date(last)) or last
        portfolio = analyse_portfolio(
            self._connection,
            read,
            self._day(date),
            self._settings,
            scenario=scenario,
            tries=as_words("--try", _all_of(tries, ())),
            is_simulated=self._home.is_simulated,
        )
        if first is None and last is None:
            return portfolio
        return with_daily_pnl(self._connection, portfolio, read, _as_day(first), self._settings)

    def pnl(
        self,
        files: "TraderFile | Sequence[TraderFile]",
        *more_files: "TraderFile",
        year: str | None = None,
        first: Day = None,
        last: Day = None,
        by: Literal["year", "month", "symbol", "contract", "tag"] = "year",
        columns: Mapping[str, str] | None = None,
        account: str | None = None,
    ) -> "Pnl":
        """Realized P&L, charges and turnover from tradebooks. `year` is a financial year, such as "2025-26"."""
        from pipelines.trading.pnl.analysis import realized_pnl
        from pipelines.trading.pnl.request import PnlRequest

        request = read_request(PnlRequest, year=year, first=first, last=last, by=by)
        listed = files if isinstance(files, list | tuple) else [files]
        lines = _read([*listed, *more_files], columns, account)
        return realized_pnl(self._connection, lines, request, self._day(None), self._settings)

    @takes_rule_options
    def backtest(
        self,
        symbols: str | Sequence[str],
        legs: "str | Sequence[str] | OnDay | None",
        *more_legs: str,
        sweep: "Grid | None" = None,
        folds: int | None = None,
        by: str | None = None,
        **options: Any,
    ) -> "Backtest":
        """What a rule would have earned. The keywords are the flags of `nsevol backtest`, with `first` and `last` for
        its days. `sweep` is such as {"delta": [10, 16, 25]}. `when` and `exit_when` may be frames, and `legs` a
        function that is given each day and returns orders, or None if the legs are swept."""
        from pipelines.trading.backtest.rule_set import alone

        if callable(legs):
            if more_legs:
                raise UsageError(f"{more_legs[0]}: a function gives all the orders. Leave out the legs beside it.")
            on_day = legs
            written = f"{getattr(legs, '__name__', 'on_day')}()"
        else:
            on_day = None
            written = " ".join(as_words("A leg", _all_of(legs, more_legs)))
        rule = read_rule(as_symbols("A symbol", symbols), written, options, is_function=on_day is not None)
        folds = None if folds is None else as_count("--folds", folds)
        return self._backtest(alone(rule), grid=sweep, folds=folds, by=by, on_day=on_day)

    def backtest_rules(
        self,
        rules: "RulesGiven",
        *,
        first: Day = None,
        last: Day = None,
        capital: float | str | None = None,
        compound: bool | None = None,
        max_margin: float | str | None = None,
        by: str | None = None,
    ) -> "Backtest":
        """What several rules would have earned on one account. `rules` is the path of a file, or the same as a dict.

        `first`, `last`, `capital`, `compound` and `max_margin` replace those that it gives for the account.
        """
        from pipelines.trading.backtest.rules_file import read_rules

        overrides = {"first": first, "last": last, "capital": capital, "compound": compound, "max_margin": max_margin}
        return self._backtest(read_rules(rules, overrides), by=by)

    def orders(self, rules: "RulesGiven | None" = None, date: Day = None) -> "Orders":
        """What the rules would open and close at the next close. Default: HOME/rules.toml. Nothing is sent anywhere.

        Without a `date`, a warehouse that is behind is refused.
        """
        from pipelines.queries.reading import within_memory
        from pipelines.trading.backtest.rules_file import read_rules
        from pipelines.trading.orders.analysis import orders_of, refuse_if_behind

        rule_set = read_rules(self._home.rules if rules is None else rules)
        positions = self._home.positions
        evening = self._day(date)
        settings = self._settings
        if date is None and not self._home.is_simulated:
            refuse_if_behind(self._connection, evening, settings)
        with within_memory(self._connection, settings.run.memory_limit):
            return orders_of(
                self._connection,
                rule_set,
                evening,
                settings,
                read_positions=partial(_read, [positions], None, None) if positions.exists() else None,
                is_simulated=self._home.is_simulated,
            )

    def _backtest(self, rule_set: "RuleSet", **more: Any) -> "Backtest":
        from pipelines.queries.reading import within_memory
        from pipelines.trading.backtest.analysis import backtest

        self._refuse_if_empty()
        settings = self._settings
        with within_memory(self._connection, settings.run.memory_limit):
            return backtest(self._connection, rule_set, settings, is_simulated=self._home.is_simulated, **more)

    @property
    def _settings(self) -> "Settings":
        """They are read afresh for each question, so that a change needs no new Market."""
        from pipelines.common.settings import load_settings

        return load_settings(self._home)

    @property
    def _connection(self) -> duckdb.DuckDBPyConnection:
        if self._open is None:
            raise NsevolError(f"{self._home.root}: this market has been closed. Open it again.")
        return self._open

    def _day(self, date: Day) -> datetime.date:
        return loaded_day(self._connection, _as_day(date))

    def _refuse_if_empty(self) -> None:
        """So that an empty warehouse is said to be so, before any symbol is missed in it."""
        self._day(None)


def _read(files: Sequence[Any], columns: Mapping[str, str] | None, account: str | None) -> "TraderLines":
    from pipelines.sources.tradebooks.reading import read_trader_files

    if not files:
        raise UsageError("Give at least one file.")
    sources = [Path(file).expanduser() if isinstance(file, str | os.PathLike) else file for file in files]
    return read_trader_files(sources, columns, None if account is None else str(account))


def _all_of(first: Any, more: Sequence[Any]) -> list[Any]:
    """The first argument may be one word, several or None, and further words may follow it."""
    if first is None:
        return list(more)
    if isinstance(first, Iterable) and not isinstance(first, str):
        return [*first, *more]
    return [first, *more]


def _as_list(words: str | Sequence[str] | None) -> list[str]:
    """From text with commas, or from several texts."""
    return words.split(",") if isinstance(words, str) else _all_of(words, ())


def _as_day(day: Day) -> datetime.date | None:
    return None if day is None else as_date(day)
