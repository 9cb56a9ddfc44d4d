"""A history as a table of days, and as charts."""

import pandas as pd

from pipelines.display.blocks import Block, Document, Section, Table, small_print
from pipelines.display.charts import DAYS, SERIES_HUES, Axis, Chart, Dots, Hue, Line, Mark, Unit
from pipelines.display.figures import NOTHING, compact, dated, number, starred
from pipelines.display.signal_words import SIGNAL_MEANING
from pipelines.queries.reading import records_of
from pipelines.trading.history.request import TRADED_SOURCES


def history_document(symbol: str, days: pd.DataFrame, *, is_simulated: bool) -> Document:
    if "legs" in days.attrs:
        title = f"{symbol} {', '.join(days.attrs['legs'])}"
        charts = _price_charts(days)
        table = _price_blocks(days)
    else:
        title = f"{symbol} day by day"
        charts = _vol_charts(days)
        table = [_vols_table(days), small_print(SIGNAL_MEANING)]
    if days.empty:
        table = ["No day of that period is loaded."]
    sections: list[Section] = [[chart] for chart in charts]
    return Document(title=title, sections=[*sections, table], is_simulated=is_simulated)


def _vol_charts(days: pd.DataFrame) -> list[Chart]:
    dates = days.trade_date
    vols = [Line("Implied", dates, days.iv_30), Line("Realized", dates, days.rv_30, hue="orange")]
    shape = [
        Line("Next month less this", dates, days.term_spread),
        Line("25-delta call less put", dates, days.risk_reversal_25, hue="orange"),
    ]
    return [
        Chart(name="vols", title="30-day vol", x=DAYS, y=Axis(Unit.PERCENT), marks=vols, is_main=True),
        _spot_chart(days),
        Chart(name="shape", title="Term spread and skew", x=DAYS, y=Axis(Unit.PERCENT), marks=shape),
    ]


def _vols_table(days: pd.DataFrame) -> Table:
    headers = ["Day", "Spot", "IV 30", "RV 30", "IV/RV", "Term", "Skew", "Rank", "Signal"]
    rows = [
        [
            dated(day["trade_date"]),
            number(day["spot"], ",.2f"),
            number(day["iv_30"], ".1%"),
            number(day["rv_30"], ".1%"),
            number(day["iv_rv_ratio"], ".2f"),
            number(day["term_spread"], "+.1%"),
            number(day["risk_reversal_25"], "+.1%"),
            number(day["iv_rank_252"], ".0%"),
            day["recommendation"] or NOTHING,
        ]
        for day in records_of(days)
    ]
    return Table(headers=headers, rows=rows, numeric=range(1, 8), name="days")


def _price_charts(days: pd.DataFrame) -> list[Chart]:
    name, prices = _named_prices(days)
    price_marks = _traded_and_modelled(name, days, prices, days.is_modelled, "blue")
    vol_marks: list[Mark] = []
    volume_marks: list[Mark] = []
    interest_marks: list[Mark] = []
    for index, label in enumerate(days.attrs["legs"]):
        leg = f"leg_{index + 1}"
        hue = SERIES_HUES[index % len(SERIES_HUES)]
        is_modelled = ~days[f"{leg}_price_source"].isin(TRADED_SOURCES)
        vol_marks += _traded_and_modelled(label, days, days[f"{leg}_iv"], is_modelled, hue)
        if days[f"{leg}_volume"].notna().any():
            volume_marks.append(Line(label, days.trade_date, days[f"{leg}_volume"], hue=hue))
            interest_marks.append(Line(label, days.trade_date, days[f"{leg}_open_interest"], hue=hue))
    return [
        Chart(
            name="price",
            title=f"{name} for each share",
            x=DAYS,
            y=Axis(Unit.PRICE, "₹"),
            marks=price_marks,
            is_main=True,
        ),
        _spot_chart(days),
        Chart(name="vols", title="Implied vol", x=DAYS, y=Axis(Unit.PERCENT), marks=vol_marks),
        Chart(name="volume", title="Volume, in contracts", x=DAYS, y=Axis(Unit.COUNT), marks=volume_marks),
        Chart(name="interest", title="Open interest, in shares", x=DAYS, y=Axis(Unit.COUNT), marks=interest_marks),
    ]


def _traded_and_modelled(
    name: str, days: pd.DataFrame, values: "pd.Series[float]", is_modelled: "pd.Series[bool]", hue: Hue
) -> list[Mark]:
    """The line joins only what traded. A model's figures are hollow dots."""
    traded = values.mask(is_modelled)
    modelled = values.where(is_modelled)
    marks: list[Mark] = []
    if traded.notna().any():
        marks.append(Line(name, days.trade_date, traded, hue=hue))
    if modelled.notna().any():
        marks.append(Dots(f"{name}, from a model", days.trade_date, modelled, hue=hue, is_hollow=True))
    return marks


def _price_blocks(days: pd.DataFrame) -> list[Block]:
    name, prices = _named_prices(days)
    headers = ["Day", "Spot", f"{name} ", "IV", "Volume", "Open interest"]
    rows = [
        [
            dated(day["trade_date"]),
            number(day["spot"], ",.2f"),
            starred(number(day["price"], ",.2f"), is_modelled=day["is_modelled"]),
            number(day["iv"], ".1%"),
            compact(day["volume"]),
            compact(day["open_interest"]),
        ]
        for day in records_of(days.assign(price=prices))
    ]
    terms = f"Prices are for each share, in the terms of {days.attrs['chosen_on']}. * marks a model's price."
    if (prices < 0).any():
        terms += " A negative price is a credit."
    return [
        Table(headers=headers, rows=rows, numeric=range(1, 6), name="days"),
        small_print(terms),
        small_print("Volume is in contracts, and open interest is in shares."),
    ]


def _named_prices(days: pd.DataFrame) -> tuple[str, "pd.Series[float]"]:
    """A position that never costs anything is shown by its credit."""
    is_credit = (days.price < 0).any() and not (days.price > 0).any()
    return ("Credit", days.price.abs()) if is_credit else ("Price", days.price)


def _spot_chart(days: pd.DataFrame) -> Chart:
    return Chart(
        name="spot", title="Spot", x=DAYS, y=Axis(Unit.PRICE, "₹"), marks=[Line("Spot", days.trade_date, days.spot)]
    )
