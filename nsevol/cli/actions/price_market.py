"""The spot, carry and vol that a symbol's market gave on one day, for whichever flags of `price` were left out."""

import math
from typing import Any

import numpy as np
import pandas as pd

from nsevol.cli.commands.price_flags import Flags
from pipelines.common.errors import NsevolError, UsageError
from pipelines.common.home import Home
from pipelines.common.settings import load_settings
from pipelines.display.figures import number
from pipelines.queries.loaded_days import loaded_day
from pipelines.queries.symbols import listed_symbol
from pipelines.trading.positions.marks.chains import Chain, load_symbol
from pipelines.trading.positions.selection.choosing import find_expiry
from pipelines.warehouse.connection import open_published

_SAME_TIME = 1e-9


def from_market(home: Home, flags: Flags) -> tuple[Flags, dict[str, Any], list[str]]:
    """The flags filled in, whose market it was, and sentences that say what was taken from it."""
    with open_published(home) as connection:
        day = loaded_day(connection, flags.get("date"))
        chains = load_symbol(connection, listed_symbol(connection, flags["symbol"], day), day, load_settings(home))
        chain = chains.chain(0)
        if chain.expiries.empty:
            raise NsevolError(f"{chain.symbol} has no forwards on {day}. Leave out the symbol, and give --spot.")
        fit = None
        if flags.get("heston") == "fit":
            from pipelines.trading.heston.surface import fit_surface

            fit = fit_surface(connection, chain.symbol, day, is_simulated=home.is_simulated)
    years = float(find_expiry(chains, flags["expiry"]).years) if "expiry" in flags else flags["years"]
    rate, dividend_yield = _carry(chain, years)
    found = {"years": years, "spot": chain.spot, "rate": rate, "dividend_yield": dividend_yield}
    sources = {"spot": "the spot", "rate": "the rate", "dividend_yield": "the yield that its forwards imply"}
    taken, cautions = [words for name, words in sources.items() if name not in flags], []
    if years > chain.expiries.years.iloc[-1] + _SAME_TIME and not {"rate", "dividend_yield"} <= flags.keys():
        cautions.append(f"The carry is that of the last expiry, {chain.expiries.expiry.iloc[-1]:%Y-%m-%d}, held on.")
    if fit:
        flags = flags | {"heston": fit.model}
        taken.append(f"Heston's model, which misses {len(fit.quotes)} quotes by {100 * fit.rmse:.2f} vol points")
        cautions += fit.warnings
        if years > fit.quotes.years.max() + _SAME_TIME:
            cautions.append(f"The last expiry fitted is {fit.quotes.expiry.max():%Y-%m-%d}, before this option's.")
    elif not flags.keys() & {"vol", "price", "heston"}:
        found["vol"], source = _vol(chain, flags, years)
        taken.append(source)
        cautions += _cautions(chain, flags, years)
    market = f"{chain.symbol} on {day}{' (simulated market)' * home.is_simulated}"
    notes = [f"From {market}: {'; '.join(taken) or 'nothing, since the flags give it all'}.", *cautions]
    if "expiry" in flags:
        notes.insert(0, f"It expires on {find_expiry(chains, flags['expiry']).expiry:%Y-%m-%d}.")
    return found | flags, {"symbol": chain.symbol, "trade_date": day, "is_simulated": home.is_simulated}, notes


def _over_time(years: float, times: Any, levels: Any) -> float:
    """A level a year, such as a rate or a variance, whose total is linear between times. Beyond them it is flat."""
    years = min(max(years, times[0]), times[-1])
    return float(np.interp(years, times, np.multiply(times, levels)) / years)


def _carry(chain: Chain, years: float) -> tuple[float, float]:
    times, expiries = chain.expiries.years.to_numpy(), chain.expiries
    rate, dividend_yield = (_over_time(years, times, expiries[name].to_numpy()) for name in ("rate", "dividend_yield"))
    return rate, dividend_yield


def _forward(chain: Chain, years: float) -> float:
    rate, dividend_yield = _carry(chain, years)
    return chain.spot * math.exp((rate - dividend_yield) * years)


def _vol(chain: Chain, flags: Flags, years: float) -> tuple[float, str]:
    """At the strike, unless the option has none or it is no level of this underlying."""
    if "strike" in flags and "other_spot" not in flags:
        vol, smiles = _smile_vol(chain, flags["strike"], years)
        return vol, f"the vol at a strike of {number(flags['strike'], ',.10g')} {smiles}"
    vol, smiles = _smile_vol(chain, _forward(chain, years), years)
    start = flags.get("decision_days", 0) / 365
    if start == 0:
        return vol, f"the vol at the money {smiles}"
    if start >= years:
        raise UsageError(f"--decision-days must be before expiry, which is in {365 * years:g} days.")
    early, _ = _smile_vol(chain, _forward(chain, start), start)
    variance = (vol**2 * years - early**2 * start) / (years - start)
    if variance <= 0:
        raise NsevolError(f"{chain.symbol}'s smiles on {chain.day} leave no variance after the start. Give --vol.")
    return math.sqrt(variance), f"the forward vol at the money, from the start to expiry {smiles}"


def _smiles_around(chain: Chain, years: float) -> "list[pd.DataFrame]":
    """The one at that time, or else the one on each side; before the first, only that."""
    on_smile = chain.options[chain.options.smile_iv > 0].drop_duplicates(["expiry", "strike"])
    smiles = [smile for _, smile in on_smile.groupby("years")]
    later = [smile for smile in smiles if smile.years.iloc[0] > years - _SAME_TIME]
    if not later:
        reach = f"no smile after {smiles[-1].expiry.iloc[0]:%Y-%m-%d}" if smiles else "too few quotes for a smile"
        raise NsevolError(f"{chain.symbol} on {chain.day} has {reach}. Give --vol.")
    earlier = smiles[: -len(later)][-1:] if later[0].years.iloc[0] > years + _SAME_TIME else []
    return [*earlier, later[0]]


def _smile_vol(chain: Chain, strike: float, years: float) -> tuple[float, str]:
    """Total variance is interpolated in time, at the same ratio of strike to forward."""
    smiles, forward, variances = _smiles_around(chain, years), _forward(chain, years), []
    reaches = [smile.strike.to_numpy() * forward / smile.forward.iloc[0] for smile in smiles]
    lowest, highest = max(strikes[0] for strikes in reaches), min(strikes[-1] for strikes in reaches)
    if not lowest * (1 - 1e-9) <= strike <= highest * (1 + 1e-9):
        raise NsevolError(
            f"{chain.symbol}'s smile on {chain.day} for this time reaches from {number(lowest, ',.0f')} to "
            f"{number(highest, ',.0f')}, and not to {number(strike, ',.10g')}. Choose a nearer strike, or give --vol."
        )
    for smile, strikes in zip(smiles, reaches, strict=True):
        variances.append(np.interp(strike, strikes, smile.smile_iv) ** 2)
    dates = " and ".join(f"{smile.expiry.iloc[0]:%Y-%m-%d}" for smile in smiles)
    vol = math.sqrt(_over_time(years, [smile.years.iloc[0] for smile in smiles], variances))
    return vol, f"between the smiles of {dates}" if len(smiles) > 1 else f"on the smile of {dates}"


def _cautions(chain: Chain, flags: Flags, years: float) -> list[str]:
    *earlier, later = (smile.iloc[0] for smile in _smiles_around(chain, years))
    results, cautions = chain.facts.next_earnings_date, []
    since = earlier[0].expiry.date() if earlier else chain.day
    if results and later.years > years + _SAME_TIME and since <= results <= later.expiry.date():
        cautions.append(f"Results are due on {results}. This vol spreads their move evenly over the days around them.")
    elif results and "exotic" in flags and results <= later.expiry.date():
        cautions.append(f"Results are due on {results}. This price takes their move as steady vol, not as one jump.")
    if flags.get("exotic") not in (None, "quanto"):
        cautions.append("One vol leaves out the skew, which can change an exotic's price a good deal.")
        if "other_spot" not in flags and flags["exotic"] != "chooser" and "-on-" not in flags["exotic"]:
            cautions[-1] += " --heston fit includes it."
    return cautions
