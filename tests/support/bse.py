"""NSE's rows of an index, written as BSE would write them."""

import pandas as pd


def as_bse(table, symbol="NIFTY"):
    rows = table[table.TckrSymb == symbol].assign(Src="BSE", TckrSymb="SENSEX")
    volume, lot = (pd.to_numeric(rows[name]) for name in ("TtlTradgVol", "NewBrdLotQty"))
    is_expiring = (rows.FinInstrmTp == "IDO") & (rows.FininstrmActlXpryDt == rows.TradDt)
    return rows.assign(TtlTradgVol=volume * lot, ClsPric=rows.ClsPric.mask(is_expiring, rows.SttlmPric))
