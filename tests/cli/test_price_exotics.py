"""`price` must give what the library gives, which has its own tests, and refuse flags that it would not use."""

import json
import math
import subprocess
import sys
from datetime import date
from types import SimpleNamespace
from typing import get_args

import pandas as pd
import pytest
from typer.testing import CliRunner

from analytics.european.black_scholes import european_price
from analytics.exotics.asians import asian_price
from analytics.exotics.barriers import barrier_price
from analytics.exotics.digitals import digital_price
from analytics.exotics.lookbacks import lookback_price
from analytics.exotics.quanto import quanto_price
from analytics.exotics.two_assets import spread_option_price
from analytics.exotics.two_dates import chooser_price, compound_price, forward_start_price
from analytics.heston.prices import heston_price
from nsevol.cli import app
from nsevol.cli.actions.price_curves import years_after
from nsevol.cli.commands.price import Exotic
from pipelines.common.errors import NsevolError, UsageError
from tests.support.homes import ROOT, frame

MARKET = "--spot 100 --days 365 --rate 6% --dividend-yield 2%"
STRUCK, OTHER = "--vol 30% --strike 105", "--other-spot 20 --other-vol 20% --other-dividend-yield 1% --correlation 0.4"
HESTON = "--heston 0.04,2,0.05,0.5,-0.7"
TERMS = (1, 0.06, 0.02, 0.3)
OPTION = (100, 105, *TERMS)


def run(line):
    return CliRunner().invoke(app, ["price", *line.split()], catch_exceptions=False)


def price(line):
    return json.loads(run(f"{line} --format json").stdout)


CASES = {
    f"digital {STRUCK} --put": lambda: digital_price(*OPTION, False),
    f"asset-digital {STRUCK}": lambda: digital_price(*OPTION, True, "asset"),
    f"down-and-out {STRUCK} --barrier 90 --rebate 2": lambda: barrier_price(*OPTION, True, 90, "down-and-out", 2),
    f"down-and-in {STRUCK} --barrier 90 --window-days 0": lambda: barrier_price(*OPTION, True, 90, "down-and-in"),
    f"up-and-out {STRUCK} --barrier 120 --put --method simulation": lambda: barrier_price(
        *OPTION, 0, 120, "up-and-out"
    ),
    f"up-and-in {STRUCK} --barrier 120 --window-days 9 --cumulative --spent-days 10": lambda: european_price(
        *OPTION, 1
    ),
    f"asian {STRUCK} --fixings 6 --elapsed-days 73 --average-so-far 97": lambda: asian_price(
        *OPTION, True, fixings=6, elapsed_years=0.2, average_so_far=97
    ),
    f"geometric-asian {STRUCK} --put": lambda: asian_price(*OPTION, False, average="geometric"),
    "floating-asian --vol 30%": lambda: asian_price(100, 100, 1, 0.02, 0.06, 0.3, False),
    f"lookback {STRUCK} --extreme 110": lambda: lookback_price(*OPTION, True, 110),
    "floating-lookback --vol 30% --put": lambda: lookback_price(*OPTION, False, 100, True),
    f"chooser {STRUCK} --decision-days 73": lambda: chooser_price(*OPTION, 0.2),
    "forward-start --vol 30% --decision-days 73 --strike-ratio 1.1": lambda: forward_start_price(
        100, 1.1, *TERMS, 1, 0.2
    ),
    **{
        f"{outer}-on-{inner} {STRUCK} --decision-days 73 --compound-strike 9": (
            lambda outer=outer, inner=inner: compound_price(*OPTION, inner == "call", 9, 0.2, outer == "call")
        )
        for outer in ("call", "put")
        for inner in ("call", "put")
    },
    f"exchange --vol 30% {OTHER}": lambda: spread_option_price(100, 0, *TERMS, True, 20, 0.01, 0.2, 0.4),
    f"spread --vol 30% --strike -5 {OTHER}": lambda: spread_option_price(100, -5, *TERMS, True, 20, 0.01, 0.2, 0.4),
    f"basket {STRUCK} {OTHER} --weights 1,-1": lambda: spread_option_price(*OPTION, True, 20, 0.01, 0.2, 0.4),
    f"quanto {STRUCK} --foreign-rate 3% --fx-vol 8% --correlation -0.3": lambda: quanto_price(
        *OPTION, 1, 0.03, 0.08, -0.3
    ),
}


@pytest.mark.parametrize("line", CASES, ids=lambda line: line.split()[0])
def test_each_exotic_gives_the_librarys_price(line):
    is_simulated = any(word in line for word in ("window", "simulation", "floating-asian", "basket"))
    result = price(f"{MARKET} --exotic {line} {'--paths 10000' * is_simulated}")
    assert result["price"] == pytest.approx(CASES[line](), abs=4 * result.get("standard_error", 1e-10))
    assert all(math.isfinite(result[greek]) for greek in ("delta", "gamma", "theta", "vega", "rho", "charm"))


def test_every_exotic_has_a_case():
    assert [line.split()[0] for line in CASES] == list(get_args(Exotic))


def test_heston_by_formula_and_by_simulation():
    exact = price(f"{MARKET} --strike 105 --put {HESTON}")
    assert exact["price"] == heston_price(100, 105, 1, 0.06, 0.02, False, 0.04, 2, 0.05, 0.5, -0.7)
    assert european_price(100, 105, 1, 0.06, 0.02, exact["implied_vol"], False) == pytest.approx(exact["price"])
    simulated = price(f"{MARKET} --strike 105 --put {HESTON} --method simulation --paths 4000")
    for name, error in simulated["standard_errors"].items():
        assert simulated[name] == pytest.approx(exact[name], abs=4 * error)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        (f"{STRUCK} --barrier 90", "--barrier does not apply to a plain option"),
        ("--strike 105 --price 5 --rate 80000%", "too large"),
        (f"{STRUCK} --exotic up-and-in", "Give --barrier"),
        (f"{STRUCK} --exotic asian --american", "--american does not apply"),
        (f"{STRUCK} --exotic asian --seed 1", "--seed does not apply"),
        (f"{STRUCK} --exotic asian --elapsed-days 9", "Give --average-so-far"),
        (f"{STRUCK} --exotic asian --average-so-far 99", "Nothing has been fixed"),
        (f"{STRUCK} --exotic chooser --decision-days 9 --put", "--call or --put does not apply"),
        (f"{STRUCK} --exotic chooser --decision-days 400", "after expiry"),
        (f"{STRUCK} --exotic floating-lookback", "--strike does not apply"),
        (f"{STRUCK} --exotic lookback --extreme 90", "highest price so far"),
        (f"{STRUCK} --exotic lookback --fixings 9 --method closed-form", "Use simulation"),
        (f"{STRUCK} --exotic up-and-in --barrier 120 --window-days 5 --rebate 1", "--rebate does not apply"),
        (f"{STRUCK} --exotic up-and-in --barrier 120 --cumulative", "--window-days"),
        (f"{STRUCK} --exotic up-and-in --barrier nan", "finite"),
        (f"{STRUCK} {HESTON}", "only one of"),
        (f"{STRUCK} --date 2026-01-05", "need a symbol"),
        ("--strike 105 --exotic digital --price 0.4", "--price does not apply"),
        (f"--strike 105 {HESTON} --american", "European exercise"),
        (f"--strike 105 {HESTON} --exotic chooser --decision-days 9", "--heston does not apply"),
        ("--strike 105 --heston 0.04,2", "takes 5 numbers"),
    ],
)
def test_a_flag_that_does_not_fit_is_a_usage_error(line, advice):
    with pytest.raises(UsageError, match=advice):
        run(f"{MARKET} {line}")


def test_a_plain_option_is_still_priced_beside_an_idle_seed():
    result = run(f"{MARKET} {STRUCK} --seed 1")
    assert (result.exit_code, "no use of --seed" in result.stderr) == (0, True)


def test_a_symbol_gives_the_days_forward_and_smile_and_flags_override_them(market_home):
    listed = frame(
        market_home,
        """select expiry::varchar as expiry, strike, smile_iv, forward, years from options
           join expiries using (trade_date, symbol, expiry)
           where symbol = 'NIFTY' and smile_iv > 0 and trade_date = (select max(trade_date) from options)
           qualify row_number() over (partition by expiry order by abs(strike - forward)) = 1 order by years""",
    )
    near, far = listed.iloc[0], listed.iloc[1]
    symbol = f"nifty --home {market_home.root} --strike {far.strike}"
    result = price(f"{symbol} --expiry {far.expiry}")
    forward = result["spot"] * math.exp((result["rate"] - result["dividend_yield"]) * result["years"])
    assert (result["vol"], forward, result["years"]) == pytest.approx((far.smile_iv, far.forward, far.years))
    assert f"between the smiles of {near.expiry} and {far.expiry}" in run(f"{symbol} --years {far.years - 1e-3}").stdout
    given = price(f"{symbol} --days 3000 --vol 20% --rate 1%")
    assert (given["vol"], given["rate"], "the rate" in given["notes"][0]) == (0.2, 0.01, False)
    for beyond in ("--days 3000", "--days 9 --strike 1"):
        with pytest.raises(NsevolError, match="ive --vol"):
            run(f"{symbol} {beyond}")


@pytest.mark.parametrize(("days", "sessions"), [(3, 1), (10, 6)])
def test_days_to_a_listed_expiry_are_counted_as_its_vol_counts_them(days, sessions):
    """From a Friday to the next two Mondays, in a home that counts 252 trading days a year."""
    expiries = pd.DataFrame({"expiry": pd.to_datetime(["2025-01-06", "2025-01-13"]), "years": [1 / 252, 6 / 252]})
    chain = SimpleNamespace(day=date(2025, 1, 3), expiries=expiries)
    assert years_after(chain, days) == pytest.approx(sessions / 252)


def test_results_before_expiry_draw_a_note_unless_a_listed_vol_holds_them(market_home):
    listed = frame(
        market_home,
        """select symbol, trade_date::varchar as day, expiry::varchar as expiry, strike, smile_iv, years
           from options join expiries using (trade_date, symbol, expiry)
           join (select trade_date, symbol, next_earnings_date from signals) using (trade_date, symbol)
           where smile_iv > 0 and next_earnings_date between trade_date + 2 and expiry - 2
           order by trade_date, symbol, expiry, abs(strike - forward) limit 1""",
    ).iloc[0]
    option = f"{listed.symbol} --home {market_home.root} --date {listed.day} --strike {listed.strike}"
    plain = price(f"{option} --expiry {listed.expiry}")
    assert plain["vol"] == pytest.approx(listed.smile_iv)
    assert "Results" not in str(plain["notes"])
    assert "spreads their move" in str(price(f"{option} --years {listed.years - 1e-3}")["notes"])
    assert "not as one jump" in str(price(f"{option} --expiry {listed.expiry} --exotic digital")["notes"])


def test_a_plain_price_imports_no_exotics_and_no_heston():
    script = (
        "import sys; from nsevol.cli import app; app(sys.argv[1:], standalone_mode=False); "
        "assert not [name for name in sys.modules if 'exotics' in name or 'heston' in name]"
    )
    subprocess.run([sys.executable, "-c", script, "price", *f"{MARKET} {STRUCK}".split()], check=True, cwd=ROOT)
