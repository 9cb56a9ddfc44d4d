import json

import pytest
from typer.testing import CliRunner

from nsevol.cli import app
from pipelines.common.errors import NsevolError
from tests.support.processes import nsevol

CALL = ["--spot", "32.97", "--strike", "34.62", "--years", str(1 / 52), "--rate", "4.5%", "--dividend-yield", "0.063"]


def price(*arguments):
    return CliRunner().invoke(app, ["price", *arguments, "--format", "json"], catch_exceptions=False)


@pytest.mark.parametrize(("method", "tolerance"), [("closed-form", 5e-7), ("tree", 2e-4), ("simulation", 2e-3)])
def test_each_method_gives_the_formulas_price(method, tolerance):
    """Black-Scholes-Merton's, to six places. The other tolerances allow for the tree's steps and the paths' noise."""
    result = json.loads(price(*CALL, "--vol", "0.45", "--method", method).stdout)
    assert (result["price"], result["delta"]) == pytest.approx((0.258455, 0.224287), abs=tolerance)


@pytest.mark.parametrize("style", [[], ["--american"]])
def test_a_price_gives_back_its_vol(style):
    quoted = json.loads(price(*CALL, *style, "--put", "--vol", "45%").stdout)["price"]
    assert json.loads(price(*CALL, *style, "--put", "--price", str(quoted)).stdout)["vol"] == pytest.approx(0.45)


@pytest.mark.parametrize("flag", ["--vol", "--rate"])
def test_18_for_18_percent_is_caught(flag):
    result = price(*CALL, "--vol", "0.2", flag, "18")
    assert (result.exit_code, "write 0.18 or 18%" in result.stderr) == (2, True)


def test_a_price_without_a_vol_says_why():
    with pytest.raises(NsevolError, match="more than the option is worth"):
        price(*CALL, "--price", "40")


def test_strategy_takes_sold_legs_and_prints_a_table_json_and_a_plot(market_home, tmp_path):
    table = nsevol(
        market_home, "strategy", "M&M", "covered-call", "--capital", "5000000", "--plot", tmp_path / "payoff.html"
    ).stdout
    assert all(
        text in table
        for text in ("Probability of profit", "P&L now", "slippage", "Margin", "Rolling the best call", "not advice")
    )
    assert "M&amp;M payoff" in (tmp_path / "payoff.html").read_text(encoding="utf-8")
    result = json.loads(nsevol(market_home, "strategy", "NIFTY", "-1CE", "-2PE25d", "--format", "json").stdout)
    assert ([leg["lots"] for leg in result["legs"]], result["odds"]["max_loss"]) == ([-1, -2], None)
