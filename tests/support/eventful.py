"""Markets with a split, a rename, dividends and deliveries, and random rules to trade in them."""

from dataclasses import replace
from datetime import date

from hypothesis import strategies as st

from pipelines.simulate.files import write_days, write_reference_files
from pipelines.simulate.market import simulate_market
from tests.support.homes import build
from tests.support.samples import write

DAYS = 46
RENAME_DAY = 30

LEGS = st.sampled_from(
    ["short-straddle", "iron-condor", "calendar", "collar", "ratio-spread", "-PE40d", "+FUT/2 -CE/2", "+EQ -FUT"]
)
TIMING = st.one_of(
    st.fixed_dictionaries({}, optional={"days": st.integers(1, 12), "exit": st.integers(0, 3)}),
    st.fixed_dictionaries({"enter": st.integers(4, 30)}, optional={"exit": st.integers(0, 3)}),
)
MANAGEMENT = st.fixed_dictionaries(
    {},
    optional={
        "stop": st.sampled_from(["30%", "Rs4000"]),
        "target": st.just("40%"),
        "trail": st.just("50%"),
        "leg_stop": st.just("40%"),
        "roll_delta": st.just(55),
        "hedge": st.just(True),
    },
)
SIZE = st.sampled_from(
    [{}, {"lots": 7}, {"capital": "40L"}, {"capital": "40L", "compound": True}, {"notional": "30L", "max_open": 2}]
)


@st.composite
def rules(draw, sizes=SIZE):
    legs = draw(LEGS)
    options = draw(TIMING) | draw(MANAGEMENT) | draw(sizes)
    if legs == "+EQ -FUT":  # It sells no option.
        options = {name: value for name, value in options.items() if name not in ("leg_stop", "roll_delta")}
    return legs, options


def eventful_market(seed):
    return simulate_market(days=DAYS, symbols=4, strikes_per_expiry=13, first_day=date(2025, 1, 6), seed=seed)


def eventful_home(folder, market, days=DAYS):
    """ALPHA splits, M&M pays a dividend and becomes NEWCO, and two monthly expiries deliver shares."""
    renamed = replace(market, symbols=[symbol.replace("M&M", "NEWCO") for symbol in market.symbols])
    write_days(market, list(range(RENAME_DAY)), folder / "files")
    write_days(renamed, list(range(RENAME_DAY, days)), folder / "files")
    write_reference_files(renamed, folder / "files")
    write(folder / "files", "symbolchange.csv", f"New Limited,M&M,NEWCO,{market.days[RENAME_DAY]:%d-%b-%Y}\n")
    dividend = f"NEWCO,EQ,Dividend - Rs 3 Per Share,5,{market.days[10]:%d-%b-%Y}"
    write(folder / "files", "dividends.csv", f"SYMBOL,SERIES,PURPOSE,FACE VALUE,EX-DATE\n{dividend}\n")
    return build(folder / "home", folder / "files")
