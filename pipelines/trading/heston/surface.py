"""Heston's model fitted to one symbol's options on one day."""

import math
from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any

import pandas as pd

from analytics.heston.fit import HestonFit, fit_heston
from analytics.heston.model import Heston
from pipelines.common.bundled import sql_text
from pipelines.common.errors import NsevolError
from pipelines.common.to_json import to_json
from pipelines.display.blocks import NOT_ADVICE, Document, Table
from pipelines.display.figures import number, rupees
from pipelines.display.result import Result
from pipelines.queries.reading import Connection, declared, frame, records_of
from pipelines.queries.symbols import listed_symbol

# Nearer expiries and further strikes are priced by jumps and the tick, of which the model knows nothing.
FEWEST_DAYS = 7
MOST_DAYS = 730
LEAST_DELTA = 0.05

FEWEST_QUOTES = 10  # two a parameter
FEWEST_QUOTES_OF_A_SMILE = 3
POOR_FIT = 0.05  # rmse as a share of the mean vol


class FittedQuoteRow:
    """An option out of the money whose close is reliable, with the model's vol for it."""

    expiry: pd.Timestamp
    strike: float
    option_type: str
    years: float
    spot: float
    rate: float
    forward: float
    dividend_yield: float  # With spot and the rate, this gives its forward.
    delta: float
    iv: float
    fitted_iv: float


FittedQuotes = Annotated[pd.DataFrame, FittedQuoteRow]


@dataclass(frozen=True, repr=False)
class HestonSurface(Result):
    symbol: str
    trade_date: date
    spot: float
    rate: float  # of the nearest expiry fitted; each quote has its own, and the yield that gives its forward
    v0: float
    kappa: float
    theta: float
    sigma: float
    rho: float
    rmse: float  # in vol, so 0.01 is a point
    quotes: FittedQuotes = field(compare=False)
    warnings: list[str]
    is_simulated: bool

    @property
    def model(self) -> Heston:
        return Heston(v0=self.v0, kappa=self.kappa, theta=self.theta, sigma=self.sigma, rho=self.rho)

    def to_dict(self) -> dict[str, Any]:
        """Gives the fit as JSON can hold it."""
        document = vars(self) | {"quotes": records_of(self.quotes)}
        return {name: to_json(value) for name, value in document.items()}

    def document(self, *, in_full: bool = False) -> Document:
        summary = (
            f"Spot {rupees(self.spot, 2)}, rate {self.rate:.2%}. "
            f"It misses {len(self.quotes)} quotes by {100 * self.rmse:.2f} vol points (root mean square)."
        )
        return Document(
            title=f"Heston's model for {self.symbol} on {self.trade_date}",
            opening=[summary],
            sections=[[_parameters_table(self.model)], [_expiries_table(self.quotes)], [NOT_ADVICE]],
            warnings=self.warnings,
            is_simulated=self.is_simulated,
        )


def fit_surface(connection: Connection, symbol: str, day: date, *, is_simulated: bool) -> HestonSurface:
    """Fits the model to the symbol's reliable closes on the day."""
    symbol = listed_symbol(connection, symbol, day)
    quotes = frame(
        connection,
        sql_text("trading/heston_quotes"),
        symbol=symbol,
        day=day,
        fewest_days=FEWEST_DAYS,
        most_days=MOST_DAYS,
        least_delta=LEAST_DELTA,
    )
    if len(quotes) < FEWEST_QUOTES:
        raise NsevolError(
            f"{symbol} on {day}: too few quotes to fit Heston's model ({len(quotes)} of the {FEWEST_QUOTES} needed). "
            f"It takes reliable closes, out of the money, of {100 * LEAST_DELTA:.0f} delta or more and "
            f"{FEWEST_DAYS} to {MOST_DAYS} days from expiry. Try another day, or a symbol that trades more."
        )
    fit = fit_heston(quotes.spot, quotes.strike, quotes.years, quotes.rate, quotes.dividend_yield, quotes.iv)
    nearest = quotes.iloc[0]
    return HestonSurface(
        symbol=symbol,
        trade_date=day,
        spot=float(nearest.spot),
        rate=float(nearest.rate),
        v0=fit.model.v0,
        kappa=fit.model.kappa,
        theta=fit.model.theta,
        sigma=fit.model.sigma,
        rho=fit.model.rho,
        rmse=fit.rmse,
        quotes=declared(FittedQuoteRow, quotes.assign(fitted_iv=fit.fitted_vol)),
        warnings=_warnings(fit, quotes),
        is_simulated=is_simulated,
    )


def _warnings(fit: HestonFit, quotes: pd.DataFrame) -> list[str]:
    smiles = int((quotes.expiry.value_counts() >= FEWEST_QUOTES_OF_A_SMILE).sum())
    warnings = []
    if smiles < 2:
        how_many = "Only one" if smiles else "No"
        warnings.append(
            f"{how_many} expiry has {FEWEST_QUOTES_OF_A_SMILE} quotes or more, which cannot "
            "tell today's vol from the long run's or say how fast it reverts. Do not price other expiries with this."
        )
    if fit.at_bound:
        warnings.append(f"At a limit of the search, and so no estimate: {', '.join(fit.at_bound)}.")
    if fit.undetermined:
        warnings.append(
            f"Not pinned down by these quotes: {', '.join(fit.undetermined)}. Very different values fit about as "
            "well, and would give other prices beyond the quoted strikes and expiries."
        )
    if not fit.converged:
        warnings.append("The search stopped before it had settled, so a closer fit may exist.")
    if fit.rmse > POOR_FIT * quotes.iv.mean():
        warnings.append(
            f"The fit is poor: it misses by {fit.rmse / quotes.iv.mean():.0%} of the vol. The model has no jumps, "
            "and cannot price an event such as results or a budget."
        )
    return warnings


def _parameters_table(model: Heston) -> Table:
    half_life = 365 * math.log(2) / model.kappa
    rows = [
        ["v0", f"{model.v0:.4f}", f"Today's variance: a vol of {model.v0**0.5:.1%}"],
        ["kappa", f"{model.kappa:.4f}", f"Reversion: half of a shock is gone in {half_life:,.1f} days"],
        ["theta", f"{model.theta:.4f}", f"Long-run variance: a vol of {model.theta**0.5:.1%}"],
        ["sigma", f"{model.sigma:.4f}", "Vol of variance"],
        ["rho", f"{model.rho:.4f}", "Correlation of spot and variance"],
    ]
    return Table(headers=["Parameter", "Value", "Meaning"], rows=rows, numeric=[1])


def _expiries_table(quotes: FittedQuotes) -> Table:
    misses_in_points = 100 * (quotes.fitted_iv - quotes.iv)
    rows = []
    for expiry, misses in misses_in_points.groupby(quotes.expiry.dt.date):
        root_mean_square = (misses**2).mean() ** 0.5
        rows.append([str(expiry), str(len(misses)), number(misses.mean(), "+.2f"), number(root_mean_square, ".2f")])
    headers = ["Expiry", "Quotes", "Model less market, points", "Root mean square"]
    return Table(headers=headers, rows=rows, numeric=[1, 2, 3])
