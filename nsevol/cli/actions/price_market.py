"""The spot, carry and vol that a symbol's market gave on one day, for whichever flags of `price` were left out."""

import math
from typing import TYPE_CHECKING

from nsevol.cli.actions.price_curves import SAME_TIME, carry_at, forward_at, smile_vol, smiles_around, years_after
from nsevol.cli.actions.price_result import MarketInputs
from nsevol.cli.commands.price_flags import DAYS_PER_YEAR, Flags
from nsevol.cli.commands.price_rules import EXOTICS
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.display.blocks import labelled
from pipelines.display.figures import number
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.positions.marks.chains import Chain, load_symbol
from pipelines.trading.positions.selection.choosing import find_expiry
from pipelines.warehouse.connection import open_published

if TYPE_CHECKING:
    from pipelines.trading.heston.surface import HestonSurface

_WORDS_FOR_INPUTS = {"spot": "the spot", "rate": "the rate", "dividend_yield": "the yield that its forwards imply"}


def from_market(home: Home, flags: Flags) -> MarketInputs:
    """Fill in the flags from the symbol's market, and say what was taken from it."""
    with open_published(home) as connection:
        day = loaded_day(connection, flags.get("date"))
        symbol = listed_symbol(connection, flags["symbol"], day)
        chains = load_symbol(connection, symbol, day, load_settings(home))
        chain = chains.chain(0)
        if chain.expiries.empty:
            raise NsevolError(f"{chain.symbol} has no forwards on {day}. Leave out the symbol, and give --spot.")
        fit = None
        if flags.get("heston") == "fit":
            from pipelines.trading.heston.surface import fit_surface

            fit = fit_surface(connection, chain.symbol, day, is_simulated=home.is_simulated)

    notes = []
    if "expiry" in flags:
        expiry = find_expiry(chains, flags["expiry"])
        years = float(expiry.years)
        notes.append(f"It expires on {expiry.expiry:%Y-%m-%d}.")
    elif "days" in flags:
        years = years_after(chain, flags["days"])
    else:
        years = flags["years"]

    rate, dividend_yield = carry_at(chain, years)
    filled = Flags(years=years, spot=chain.spot, rate=rate, dividend_yield=dividend_yield) | flags
    taken = [words for name, words in _WORDS_FOR_INPUTS.items() if name not in flags]
    cautions = _carry_cautions(chain, flags, years)
    if fit:
        filled["heston"] = fit.model
        taken.append(f"Heston's model, which misses {len(fit.quotes)} quotes by {100 * fit.rmse:.2f} vol points")
        cautions += _fit_cautions(fit, years)
    elif flags.keys().isdisjoint({"vol", "price", "heston"}):
        filled["vol"], source = _market_vol(chain, flags, years)
        taken.append(source)
        cautions += _results_cautions(chain, flags, years)
        cautions += _skew_cautions(flags)

    market = labelled(f"{chain.symbol} on {day}", home.is_simulated)
    listed = "; ".join(taken) or "nothing, since the flags give it all"
    notes += [f"From {market}: {listed}.", *cautions]
    return MarketInputs(symbol=chain.symbol, trade_date=day, flags=filled, notes=notes)


def _market_vol(chain: Chain, flags: Flags, years: float) -> tuple[float, str]:
    """Return the vol, and words for where it was read.

    It is read at the strike, unless the option has none or the strike is no level of this underlying.
    """
    if "strike" in flags and "other_spot" not in flags:
        vol, smiles = smile_vol(chain, flags["strike"], years)
        return vol, f"the vol at a strike of {number(flags['strike'], ',.10g')} {smiles}"

    vol, smiles = smile_vol(chain, forward_at(chain, years), years)
    start_years = flags.get("decision_days", 0) / DAYS_PER_YEAR
    if start_years == 0:
        return vol, f"the vol at the money {smiles}"

    if start_years >= years:
        raise UsageError(f"--decision-days must be before expiry, which is in {DAYS_PER_YEAR * years:g} days.")
    start_vol, _ = smile_vol(chain, forward_at(chain, start_years), start_years)
    forward_variance = (vol**2 * years - start_vol**2 * start_years) / (years - start_years)
    if forward_variance <= 0:
        raise NsevolError(f"{chain.symbol}'s smiles on {chain.day} leave no variance after the start. Give --vol.")
    return math.sqrt(forward_variance), f"the forward vol at the money, from the start to expiry {smiles}"


def _carry_cautions(chain: Chain, flags: Flags, years: float) -> list[str]:
    last = chain.expiries.iloc[-1]
    is_carry_given = "rate" in flags and "dividend_yield" in flags
    if years > last.years + SAME_TIME and not is_carry_given:
        return [f"The carry is that of the last expiry, {last.expiry:%Y-%m-%d}, held on."]
    return []


def _fit_cautions(fit: "HestonSurface", years: float) -> list[str]:
    cautions = list(fit.warnings)
    if years > fit.quotes.years.max() + SAME_TIME:
        cautions.append(f"The last expiry fitted is {fit.quotes.expiry.max():%Y-%m-%d}, before this option's.")
    return cautions


def _results_cautions(chain: Chain, flags: Flags, years: float) -> list[str]:
    """Warn if the company's results are inside the vol that was read, and the price mistakes their timing."""
    results_day = chain.facts.next_earnings_date
    smiles = smiles_around(chain, years)
    later = smiles[-1].iloc[0]
    if not results_day or results_day > later.expiry.date():
        return []
    earlier_day = smiles[0].expiry.iloc[0].date() if len(smiles) > 1 else chain.day
    is_between_expiries = later.years > years + SAME_TIME
    if is_between_expiries and results_day >= earlier_day:
        return [f"Results are due on {results_day}. This vol spreads their move evenly over the days around them."]
    if "exotic" in flags:
        return [f"Results are due on {results_day}. This price takes their move as steady vol, not as one jump."]
    return []


def _skew_cautions(flags: Flags) -> list[str]:
    if flags.get("exotic") in (None, "quanto"):
        return []
    caution = "One vol leaves out the skew, which can change an exotic's price a good deal."
    if EXOTICS[flags["exotic"]].has_heston:
        caution += " --heston fit includes it."
    return [caution]
