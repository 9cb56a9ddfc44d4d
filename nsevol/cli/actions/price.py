"""What `price` does and prints."""

from nsevol.cli.actions.price_plain import value_plain
from nsevol.cli.actions.price_result import MarketInputs, OptionValue
from nsevol.cli.commands.price_flags import DAYS_PER_YEAR, Flags, is_plain
from nsevol.cli.output import Output, as_rows
from pipelines.common.home import Home
from pipelines.common.settings import Model, load_settings
from pipelines.display.blocks import Block, Table
from pipelines.display.figures import number

_UNITS = {
    "delta": "per rupee",
    "gamma": "delta per rupee",
    "theta": "per calendar day",
    "vega": "per vol point",
    "rho": "per point of rate",
    "vanna": "delta per unit of vol",
    "volga": "per unit of vol, squared",
    "charm": "delta per year",
    "lower_boundary": "spot from which to exercise now",
    "upper_boundary": "spot up to which to exercise now",
}


def print_price(home: Home, flags: Flags, method: str, output: Output) -> None:
    """Fill in what the flags leave out, from the symbol's market and then the settings, and value the option."""
    model = load_settings(home).model
    market = None
    if "symbol" in flags:
        from nsevol.cli.actions.price_market import from_market

        market = from_market(home, flags)
        flags = market.flags
    elif "days" in flags:
        flags = flags | {"years": flags["days"] / DAYS_PER_YEAR}
    defaults = Flags(rate=model.default_rate, dividend_yield=model.dividend_yield, call=True)
    flags = defaults | flags
    _write(home, flags, market, _value(flags, method, model), output)


def _value(flags: Flags, method: str, model: Model) -> OptionValue:
    if is_plain(flags):
        return value_plain(flags, method, model)
    from nsevol.cli.actions.price_exotics import value_exotic

    return value_exotic(flags, method)


def _write(home: Home, flags: Flags, market: MarketInputs | None, value: OptionValue, output: Output) -> None:
    document = dict(value.description)
    figures = {}
    notes = []
    if market:
        document |= {"symbol": market.symbol, "trade_date": market.trade_date, "is_simulated": home.is_simulated}
        figures["spot"] = flags["spot"]
        notes += market.notes
    figures |= {"years": flags["years"], "rate": flags["rate"], "dividend_yield": flags["dividend_yield"]}
    figures |= value.figures
    notes += value.notes

    document |= figures
    if value.standard_errors:
        document["standard_error"] = value.standard_errors["price"]
        document["standard_errors"] = value.standard_errors
    if market or not is_plain(flags):
        document["notes"] = notes
    blocks: list[Block] = [_table(value.title, figures, value.standard_errors), *notes]
    output.write(blocks, as_rows([document]), document)


def _table(title: str, figures: dict[str, float], standard_errors: dict[str, float]) -> Table:
    numeric_headers = ["Value"]
    if standard_errors:
        numeric_headers.append("Standard error")
    rows = []
    for name, value in figures.items():
        cells: list[str]
        if name in standard_errors:
            cells = [number(value, "z.5g"), number(standard_errors[name], ".2g")]
        elif standard_errors:
            cells = [number(value, ".8g"), ""]
        else:
            cells = [number(value, ".8g")]
        rows.append([name.replace("_", " "), *cells, _UNITS.get(name, "")])
    return Table([title, *numeric_headers, "Unit"], rows, numeric=range(1, 1 + len(numeric_headers)))
