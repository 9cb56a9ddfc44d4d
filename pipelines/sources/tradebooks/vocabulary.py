"""The roles that a column can play, and the words that brokers put in their columns."""

import re

from pipelines.sources.parsing.layout import Type
from pipelines.sources.tradebooks.contract_names import TYPES

# The positions of each role's columns. Where it has several, numbers are added, and otherwise the first filled is used.
Roles = dict[str, list[int]]

ROLES: dict[str, Type] = {
    "symbol": "code",
    "isin": "code",
    "expiry": "date",
    "strike": "number",
    "type": "code",
    "exchange": "code",
    "segment": "code",
    "account": "code",
    "tag": "text",
    # A fill, an order or a position has these.
    "side": "code",
    "quantity": "number",
    "filled": "number",
    "pending": "number",
    "cancelled": "number",
    "lots": "number",
    "lot_size": "number",
    "price": "number",
    "value": "number",
    "status": "code",
    "date": "date",
    "time": "text",
    "trade_id": "code",
    "order_id": "code",
    # A line that has both a purchase and a sale has these.
    "buy_quantity": "number",
    "buy_price": "number",
    "buy_value": "number",
    "buy_date": "date",
    "sell_quantity": "number",
    "sell_price": "number",
    "sell_value": "number",
    "sell_date": "date",
    "entry_date": "date",
    "exit_date": "date",
    "exit_price": "number",
    "open_quantity": "number",
    "open_side": "code",
    "open_value": "number",
    "realized": "number",  # before charges
    "pnl": "number",  # of any other kind
    # These are the charges.
    "brokerage": "number",
    "stt": "number",
    "exchange_fee": "number",
    "sebi": "number",
    "stamp": "number",
    "gst": "number",
    "other_charges": "number",
    "all_charges": "number",
}
QUANTITIES = ("filled", "quantity", "lots", "buy_quantity", "sell_quantity", "open_quantity")
PRICES = ("price", "value", "buy_price", "buy_value", "sell_price", "sell_value", "open_value")

_PURCHASES = ("BUY", "BOUGHT", "BOT", "PURCHASE", "PURCHASED")
_SALES = ("SELL", "SOLD", "SLD", "SALE")
_SIDES = {
    **dict.fromkeys([*_PURCHASES, "B", "1", "+1", "1.0", "LONG", "LONG ENTRY", "LONG OPEN", "LONG BUY"], 1),
    **dict.fromkeys([*_SALES, "S", "-1", "−1", "-1.0", "SHORT", "SHORT ENTRY", "SHORT OPEN", "SHORT SELL"], -1),
    **dict.fromkeys(["SHORT EXIT", "SHORT CLOSE", "SHORT COVER", "BUY BACK"], 1),
    **dict.fromkeys(["LONG EXIT", "LONG CLOSE", "SHORT SALE"], -1),
}
# These may follow a word for a purchase or a sale, and leave its meaning alone.
_QUALIFIERS = {
    *("TO", "OPEN", "CLOSE", "COVER", "ENTRY", "EXIT", "LONG", "SHORT", "ORDER", "TRADE", "MARKET", "LIMIT"),
    *("CNC", "MIS", "NRML", "NORMAL", "MARGIN", "INTRADAY", "DELIVERY", "CALL", "PUT", "CE", "PE"),
}

_DONE = {"COMPLETE", "COMPLETED", "EXECUTED", "TRADED", "FILLED", "SUCCESS", "SUCCESSFUL", "CONFIRMED", "DONE", "2"}
_NOT_DONE = {
    *("REJECT", "REJECTED", "CANCELED", "CANCELLED", "FAILED", "EXPIRED", "LAPSED", "UNEXECUTED", "NOT EXECUTED"),
    *("PENDING", "OPEN", "ORDERED", "PLACED", "REQUESTED", "QUEUED", "TRANSIT", "REQ RECEIVED"),
    *("1", "4", "5", "6", "7"),  # These numbers, and the 2 above, are Fyers' codes.
}
_AROUND_A_STATUS = re.compile(r"^(FULLY |ORDER |AMO |TRIGGER[ _]|\d+:)| AMO$")
SAYS_NOT_DONE = re.compile("REJECT|CANCEL|FAILED|NOT EXECUTED")

OTHER_MARKETS = re.compile(
    r"MCX.*|NCDEX|NCO|CDS?|BCD|COM|COMM(ODITY|ODITIES)?|CUR(RENCY)?|.*_(CURRENCY|COMM|CD)|CDE_FO|B?MF"
)
NOT_EQUITIES = re.compile(
    r"[A-Z]{3}INR|EURUSD|GBPUSD|USDJPY"
    r"|COTTON(CNDY)?|KAPAS|MENTHAOIL|CARDAMOM|ELECDMBL|MCX(BULL|METL)DEX|ALUMINI"
    r"|(CRUDEOIL|NATURALGAS|NATGAS|GOLD|SILVER|COPPER|ZINC|LEAD|NICKEL|ALUMINIUM)(M|MIC|MINI|PETAL|GUINEA|TEN)?"
)


def sign_of(side: str) -> int | None:
    """1 for a purchase, −1 for a sale, and None for anything that is not in the tables above."""
    words = re.findall(r"[A-Z]+|\S*\d\S*", side)
    sign = _SIDES.get(" ".join(words))
    if sign is None and words and words[0] in (*_PURCHASES, *_SALES) and _QUALIFIERS.issuperset(words[1:]):
        return _SIDES[words[0]]
    return sign


def is_done(status: str) -> bool | None:
    """None for a word that says neither, as of an order that was partly filled."""
    word = _AROUND_A_STATUS.sub("", status)
    if word in _DONE:
        return True
    return False if word in _NOT_DONE else None


def type_of(word: str) -> str | None:
    """From such as PE, Put, European Put or Index Future."""
    found = re.search(r"\b(CALL|PUT|FUTURES?)\b", word)
    return TYPES.get(found[1] if found else word)
