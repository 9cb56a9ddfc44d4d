"""Everything that users' programs may rely on, a line each. `python -m tests.release.surface` adds what is new."""

import inspect
import json
import re
import shlex
import tempfile
from pathlib import Path
from typing import get_type_hints

import duckdb
import typer.main
from typer.testing import CliRunner

import analytics
import nsevol
import pipelines
from analytics.backtests.rules import Exit
from nsevol.cli import app
from pipelines import definitions
from pipelines.common.settings import AddedExposure, Alert, Settings
from pipelines.definitions import defs
from pipelines.queries.conditions import condition_columns
from pipelines.simulate.files import write_market
from pipelines.simulate.market import simulate_market
from pipelines.sources.tradebooks.vocabulary import ROLES
from pipelines.trading.backtest.day import Held
from pipelines.trading.backtest.rules_file import _AT_THE_TOP, _IN_A_RULE, _SPELLINGS
from pipelines.trading.orders.tables import DifferenceRow
from pipelines.warehouse.schema import migrate
from tests.support.homes import CASES, build

PINNED = Path(__file__).with_name("surface.txt")


def choices_of(command, parameter):
    annotation = inspect.signature(command.callback).parameters[parameter.name].annotation
    listed = re.search(r"Literal\[(.*?)\]", repr(annotation))
    return re.findall(r"'(.*?)'", listed[1]) if listed else []


def parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        position = "keyword" if each.kind is each.KEYWORD_ONLY else place
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"python {name} {position} {each.name}{default}"


def functions():
    for module in (analytics, pipelines):
        for name in module.__all__:
            yield from parameters(f"{module.__name__}.{name}", getattr(module, name))
    for kind in filter(inspect.isclass, (getattr(analytics, name) for name in analytics.__all__)):
        for name, member in vars(kind).items():
            if not name.startswith("_") and isinstance(member, property):
                yield f"python analytics.{kind.__name__}.{name}"
            elif not name.startswith("_") and inspect.isfunction(member):
                yield from parameters(f"analytics.{kind.__name__}.{name}", member)
    yield from (f"python nsevol.{name}" for name in nsevol.__all__)
    yield from parameters("nsevol.open", nsevol.open)
    for name, method in vars(nsevol.Market).items():
        if not name.startswith("_"):
            yield from parameters(f"nsevol.Market.{name}", method)


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        for place, each in enumerate(command.params):
            is_option = each.param_type_name == "option"
            for spelling in [*each.opts, *each.secondary_opts] if is_option else [f"argument {place}"]:
                for choice in choices_of(command, each) or [""]:
                    yield f"command {name} {spelling} {choice}".rstrip()


def settings():
    yield from (f"setting {section}.{key}={value!r}" for section, values in Settings() for key, value in values)
    for section, entry in (("alerts", Alert), ("added_exposure", AddedExposure)):
        yield from (f"setting [[{section}]].{each.alias or key}" for key, each in entry.model_fields.items())
    yield from (f"command --column {role}" for role in ROLES)
    yield from (f"rules {key}" for key in (*_AT_THE_TOP, *_SPELLINGS))
    yield from (f"rules [[rules]].{key}" for key in (*_IN_A_RULE, *_SPELLINGS))


def columns():
    with duckdb.connect() as connection:
        migrate(connection, Path("memory"))
        listed = connection.execute(
            """select table_name, column_name, data_type from duckdb_columns()
               where schema_name = 'main' and not internal"""
        ).fetchall()
    return ["column {}.{} {}".format(*column) for column in listed]


def dagster_names():
    yield from (f"asset {key.to_user_string()}" for asset in defs.assets for key in asset.keys)
    yield from (f"job {job.name}" for job in defs.jobs)
    yield from (f"schedule {schedule.name}" for schedule in defs.schedules)
    yield from (f"sensor {sensor.name}" for sensor in defs.sensors)
    yield from (f"python pipelines.definitions.{name}" for name in definitions.__all__)


def keys_in(value, path):
    if isinstance(value, dict):
        return [key for name, item in value.items() for key in keys_in(item, f"{path}.{name}")]
    return keys_in(value[0], path) if isinstance(value, list) and value else [path]


def json_keys(home):
    option = "price --spot 100 --strike 100 --days 30 --vol 20%"
    book = "symbol,quantity,price\nM&M,1,1\nUNKNOWN,1,1\n"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "book.csv").write_text(book)
        lines = [f"{option} --american", f"{option} --method simulation", "strategy M&M covered-call"]
        lines += [f"{option} --exotic floating-asian --paths 2000".replace("--strike 100", "")]
        lines += ["price M&M --strike 2000 --expiry 1 --heston 0.04,2,0.05,0.6,-0.7", "chain NIFTY"]
        Path(folder, "trades.csv").write_text("symbol,quantity,price,date\nM&M,1,1,2025-02-03\nM&M,-1,1,2025-02-04\n")
        lines += [f"pnl {folder}/trades.csv", "scan NIFTY straddle --capital 10L", "history NIFTY straddle"]
        lines += ["study iv_30 --hold 2", "missing 2024-07-01 2024-07-01", "status", "strategy M&M +CE --spot 1%"]
        lines += [f"portfolio {folder}/book.csv --spot 1% --try 'M&M +PE'", f"portfolio {folder}/trades.csv --to today"]
        rules = 'start = 2025-02-03\ncapital = "20L"\n[[rules]]\nsymbols = "NIFTY"\nlegs = "+CE"\ndays = 1\n'
        Path(folder, "rules.toml").write_text(rules)
        lines += [
            f"orders --rules {folder}/rules.toml --date 2025-02-04",
            f"backtest --rules {folder}/rules.toml --by iv_30",
        ]
        lines += ["backtest NIFTY +CE --sweep days=1,2 --folds 2"]
        Path(folder, "future.csv").write_text("symbol,expiry,type,quantity,price\nNIFTY,2025-02-27,FUT,75,23000\n")
        lines += [f"portfolio {folder}/future.csv --date 2025-02-04"]
        statement = CASES / "layouts" / "fyers-realised-pnl.csv"  # It prints totals.
        lines += [f"pnl '{statement}'", f"portfolio '{statement}'"]
        yield from _keys_printed([*lines, f"portfolio {folder}/book.csv", "backtest NIFTY +CE --sweep days=1,2"], home)


def _keys_printed(lines, home):
    for line in lines:
        yield from keys_in(json.loads(_printed(line, "json", home)), f"json {line.split()[0]}")


def _printed(line, format, home):
    arguments = [*shlex.split(line.replace("\\", "/")), "--format", format, "--home", str(home.root)]
    return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout


def printed_columns(home):
    for command in ("signals", "status", "alerts"):
        yield from (f"csv {command}.{name}" for name in _printed(command, "csv", home).splitlines()[0].split(","))


def python_results(home):
    """What the JSON does not show: the columns of frames, and the fields and methods of results."""
    with nsevol.open(home.root) as market:
        backtest, heston = market.backtest("NIFTY", "+CE"), market.heston("NIFTY")
        frames = {"history": market.history("NIFTY"), "backtest.legs": backtest.legs, "heston.quotes": heston.quotes}
        orders = market.orders({"rules": [{"symbols": "NIFTY", "legs": "+CE"}]}, backtest.equity.trade_date[1])
        frames["orders.held"] = orders.held
        conditions = condition_columns(market._connection)
        market.backtest(
            "NIFTY", lambda day: frames.update({"day.chain": day.chain()}), last=backtest.equity.trade_date[0]
        )
    yield from (f"condition {name}" for name in conditions)
    yield from (f"frame orders.differences.{column}" for column in get_type_hints(DifferenceRow))
    yield from (f"exit_reason {reason.name.lower()}" for reason in Exit)
    yield from (f"frame {name}.{column}" for name, frame in frames.items() for column in frame)
    for result in (
        nsevol.Strategy,
        nsevol.Portfolio,
        nsevol.Backtest,
        nsevol.HestonSurface,
        nsevol.Orders,
        nsevol.Pnl,
        nsevol.Study,
        nsevol.Day,
        Held,
    ):
        fields = (name for name in result.__dataclass_fields__ if not name.startswith("_"))
        offered = [
            *fields,
            *{"to_dict", "plot", "model", "facts", "chain", "closing_order", "equity"}.intersection(dir(result)),
        ]
        path = "Day.positions" if result is Held else result.__name__
        yield from (f"python nsevol.{path}.{name}" for name in offered)


def public_surface(home):
    """`home` holds any simulated market."""
    results = {*json_keys(home), *printed_columns(home), *python_results(home)}
    return {*functions(), *commands(), *settings(), *columns(), *dagster_names(), *results}


def pinned_surface():
    return set(PINNED.read_text().splitlines()) if PINNED.exists() else set()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_market(simulate_market(days=70, symbols=3), Path(folder, "files"), by_month=True)
        offered = public_surface(build(Path(folder, "home"), Path(folder, "files")))
    PINNED.write_text("\n".join(sorted(pinned_surface() | offered)) + "\n")
