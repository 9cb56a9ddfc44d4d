"""A simulated market's contracts as NSE's contract-wise downloads give them."""

import pandas as pd

from pipelines.simulate.formats import fo_table, spelled

COLUMNS = {
    "TckrSymb": "Symbol", "TradDt": "Date", "XpryDt": "Expiry", "OptnTp": "Option Type", "StrkPric": "Strike Price",
    "OpnPric": "Open", "HghPric": "High", "LwPric": "Low", "ClsPric": "Close", "SttlmPric": "Settle Price",
    "TtlTradgVol": "No. of contracts", "TtlTrfVal": "Turnover in Lacs", "OpnIntrst": "Open Int",
    "ChngInOpnIntrst": "Change in OI", "UndrlygPric": "Underlying Value",
}  # fmt: skip


def write_contract_wise(market, folder, days, *, futures=True, symbols=None):
    """For each symbol and type, two files that overlap in their days."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = pd.concat(fo_table(market, day).select(list(COLUMNS)).to_pandas().assign(day=day) for day in days)
    rows = rows.rename(columns=COLUMNS).assign(Expiry=lambda rows: rows.Expiry.map(spelled))
    rows["Turnover in Lacs"] = (rows["Turnover in Lacs"] / 1e5).round(2)
    middle = days[len(days) // 2]
    for (symbol, side), own in rows.groupby(["Symbol", "Option Type"]):
        if (side or futures) and symbol in (symbols or [symbol]):
            unused = ["day"] if side else ["day", "Option Type", "Strike Price"]
            for half, part in enumerate([own[own.day <= middle + 1], own[own.day >= middle - 1]]):
                part.drop(columns=unused).to_csv(folder / f"{symbol}_{side}_{half}.csv", index=False)
    return folder
