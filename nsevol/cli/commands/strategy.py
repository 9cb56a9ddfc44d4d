"""The `strategy` command."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from typer.core import TyperCommand

from nsevol.cli.commands.arguments import (
    DateOption,
    HomeOption,
    LotSizeOption,
    OnOption,
    OutputOption,
    PageFormatOption,
    SpotOption,
    amount_option,
)
from pipelines.common.errors import UsageError
from pipelines.common.home import find_home

# A sold leg starts with a dash, and must not be taken for an option.
CONTEXT = {"ignore_unknown_options": True, "help_option_names": ["--help"]}

ExpiryOption = Annotated[str | None, typer.Option(help="For legs that name none. Default: the front month.")]
VolOption = Annotated[
    Literal["smile", "implied", "realized"] | None,
    typer.Option(help="How the price is expected to move. Default: the smile if there is one, else implied."),
]


class WithLegs(TyperCommand):
    """As an option, -h would be found inside a leg such as -CE/monthly, so it counts only as a word by itself."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = ["--help" if word == "-h" else word for word in args]
        return super().parse_args(ctx, words)


def refuse_unknown_options(command: str, words: list[str]) -> None:
    """Refuses a misspelt option, which a command that takes legs would otherwise read as a leg."""
    for word in words:
        if word.startswith("--"):
            raise UsageError(f"No such option: {word}. See `nsevol {command} --help`.")


def strategy(
    symbol: Annotated[str, typer.Argument(help="The underlying, such as NIFTY or 'M&M'.")],
    legs: Annotated[list[str], typer.Argument(metavar="LEG...", help="Legs or shortcuts, as above.")],
    day: DateOption = None,
    expiry: ExpiryOption = None,
    lots: Annotated[int, typer.Option(min=1, max=1_000_000, help="Multiplies every leg.")] = 1,
    lot_size: LotSizeOption = None,
    drift: Annotated[
        Literal["risk-neutral", "capm"], typer.Option(help="How the price is expected to grow.")
    ] = "risk-neutral",
    vol: VolOption = None,
    touch: Annotated[
        list[float] | None, typer.Option(metavar="SPOT", help="Give the chance of touching this level too.")
    ] = None,
    capital: Annotated[
        float | None, amount_option("Size it to this, such as 25L: by margin, or a covered call by its shares.")
    ] = None,
    coverage: Annotated[
        float, typer.Option(min=0.01, max=1, help="Covered call: share of the holding to write on.")
    ] = 1.0,
    leverage: Annotated[float, typer.Option(min=0.1, max=10, help="Covered call: exposure over capital.")] = 1.0,
    target_income: Annotated[float | None, amount_option("Covered call: premium wanted a period.")] = None,
    on: OnOption = None,
    spot: SpotOption = None,
    vol_shift: Annotated[str | None, typer.Option(metavar="POINTS", help="What if implied vols move by +5?")] = None,
    format: PageFormatOption = None,
    output: OutputOption = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", dir_okay=False, help="Draw the payoff to an HTML file.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Work out the odds, Greeks, risk, margin and costs of one trade.

    None of it is advice. Write legs as -23000CE, sell 2x23000PE, NIFTY26APR23000CE, +FUT or +EQ, or in full as
    [+|-][LOTS]TYPE[STRIKE][/EXPIRY][@PRICE], such as +2PE25d/2.

    STRIKE is a number; atm; atm+2, in strikes; 25d, by delta; 50p, by premium; 5%, out of the money; or 200w, a wing
    200 beyond the other leg.

    EXPIRY is weekly, or weekly2 for the next; 1, 2 or 3 among the monthlies with 3 sessions or more left; or a date.

    Or name a strategy: straddle, strangle, iron-condor, iron-fly, butterfly, calendar, diagonal, collar, covered-call,
    bull-call-spread and the like. short-strangle sells it, and short-strangle:16d sets its strikes.
    """
    refuse_unknown_options("strategy", [symbol, *legs])
    from nsevol.cli.actions.results import print_result
    from nsevol.cli.output import as_rows, choose_output
    from nsevol.market import Market
    from pipelines.common.terminal import note
    from pipelines.queries.rows import Rows

    chosen_home = find_home(home)
    destination = choose_output(chosen_home, format, output, has_page=True)
    if plot:
        chosen_home.refuse_to_overwrite(plot)
    with Market(chosen_home) as market:
        result = market.strategy(
            symbol,
            legs,
            date=day,
            expiry=expiry,
            lots=lots,
            lot_size=lot_size,
            drift=drift,
            vol=vol,
            touch=touch or (),
            capital=capital,
            coverage=coverage,
            leverage=leverage,
            target_income=target_income,
            on=on,
            spot=spot,
            vol_shift=vol_shift,
        )

    def flat_row() -> Rows:
        """The days ahead are left out, since their number would change the columns from one day to the next."""
        return as_rows([{name: value for name, value in result.to_dict().items() if name != "margin_ahead"}])

    print_result(result, destination, flat_row, has_flat_sheet=True)
    if plot:
        from pipelines.common.disk import write_atomically
        from pipelines.report.results import page_of

        write_atomically(plot, page_of(result.document(in_full=True)))
        note(f"Payoff drawn in {plot}")
