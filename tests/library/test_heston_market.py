"""`Market.heston`, on the simulated market."""

import json
import subprocess
import sys

import numpy as np
import pytest

import nsevol
from analytics.european.implied import implied_vol
from analytics.heston.prices import heston_price
from pipelines.trading.heston import surface as heston


def test_a_market_s_fit_can_be_repriced_from_what_it_returns(opened):
    surface = opened.heston("nifty")
    quotes = surface.quotes
    is_call = quotes.option_type == "CE"
    assert (is_call == (quotes.strike >= quotes.forward)).all()
    option = (surface.spot, quotes.strike, quotes.years, quotes.rate, quotes.dividend_yield, is_call)
    prices = heston_price(*option, *surface.model)
    vols, _ = implied_vol(prices, quotes.forward, quotes.strike, quotes.years, quotes.rate, is_call)
    assert vols == pytest.approx(quotes.fitted_iv.to_numpy(), abs=1e-9)
    assert surface.rmse == pytest.approx(np.sqrt(np.mean((vols - quotes.iv) ** 2)), abs=1e-9)
    assert "model for NIFTY" in repr(surface) and "kappa" in surface._repr_html_()
    assert json.loads(json.dumps(surface.to_dict()))["rho"] == surface.rho


def test_a_market_warns_of_one_expiry_and_refuses_too_few_quotes(opened, monkeypatch):
    nearest = round(365 * opened.heston("NIFTY").quotes.years.min())
    monkeypatch.setattr(heston, "MOST_DAYS", nearest)
    monkeypatch.setattr(heston, "FEWEST_QUOTES", 5)
    assert opened.heston("NIFTY").warnings[0].startswith("Only one expiry")
    monkeypatch.setattr(heston, "MOST_DAYS", nearest - 1)
    with pytest.raises(nsevol.NsevolError, match=r"too few quotes .*\(0 of the 5"):
        opened.heston("NIFTY")


def test_importing_the_api_and_the_commands_imports_none_of_it():
    code = "import sys, nsevol.market, nsevol.cli; assert not [name for name in sys.modules if 'heston' in name]"
    subprocess.run([sys.executable, "-c", code], check=True)
