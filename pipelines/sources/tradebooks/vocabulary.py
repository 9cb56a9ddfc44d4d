"""What brokers call their columns, and the words that they put in them."""

import re

from pipelines.sources.parsing.layout import Type
from pipelines.sources.tradebooks.contract_names import TYPES

Roles = dict[str, int]  # each role's place among the columns


def _of_one_side(side: str, past: str, booked: str) -> dict[str, tuple[Type, str]]:
    return {
        f"{side}_quantity": ("number", f"(total|fl)?({side}|{past})(qty|quantity)|(qty|quantity)({past})"),
        f"{side}_price": ("number", f"(avg|average)?({side}|{past})(ing)?(avg|average)?(price|rate|avg|average)"),
        f"{side}_value": (
            "number",
            f"({side}|{past})(value|val|amount|amt) total({side}|{past})(value|val|amount|amt) {booked}(amount)?",
        ),
        f"{side}_date": ("date", f"({side}|{past})date|{'entry' if side == 'buy' else 'exit'}date"),
    }


# Each role's type, and its headings as `label` gives them. Where a space parts the patterns, an earlier one is
# preferred.
ROLES: dict[str, tuple[Type, str]] = {
    "symbol": (
        "code",
        "symbol trading?symbol|trdsym|tsym ticker scrip|scriptname|scripname|scripcontract "
        "(security)?contract(name|description|descriptor)? "
        "(stock|nse|scrip)(symbol|code) underlying instrument(name)? security(name|description)?|stock(name)? "
        "name|company(name)?|description|particulars",
    ),
    "filled": (
        "number",
        "(filled|fill|fld|traded|trade|executed|exec)(qty|quantity|shares|size)|(qty|quantity)(filled|traded|executed)|filled",
    ),
    "quantity": (
        "number",
        "quantity net(quantity|qty) qty shares quantitylot|units|(order|total)(qty|quantity)|(qty|"
        "quantity)available|noofshares",
    ),
    "pending": ("number", "(pending|remaining|unfilled)(qty|quantity|shares|size)?"),
    "cancelled": ("number", "cancel(l?ed)?(qty|quantity|size)"),
    "lots": ("number", "(net|noof|qty|qtyin|quantityin)?lots?|quantitylots"),
    "lot_size": ("number", "lotsize|marketlot"),
    "price": (
        "number",
        "(avg|average|grossrate)?(traded?|execution|executed|exec|fill|filled|transaction|deal)(price|rate) "
        "(avg|average)(price|rate|cost|costprice|prc)?|net(avg|average)(price)? "
        "price|unitprice (entry|cost)(price|rate) rate|(market|mkt|gross)rate|grossprice|premium netrate|netprice",
    ),
    "exit_price": ("number", "(avg|average)?(exit|squareoff)(price|rate)"),
    "value": ("number", "(traded?|gross|order|total)?(value|amount|amt)|total net(value|amount|amt)"),
    "expiry": ("date", "expiry|exp(iry|iration)?(date|dt)|expiration .*expir(y|ation|es)(date|dt|on)?"),
    "strike": ("number", "strike|st(rike|rk|k)(price|prc|rate) .*strike(price)?"),
    "type": ("code", "(drv)?opt(ion)?(type|tp)|cepe|callput|right type inst(rument)?type"),
    "side": (
        "code",
        "side buysell(indicator|flag)?|bs|sellbuy (trade|transaction|txn|tran|trans|trns)type action|direction",
    ),
    "status": ("code", "(order|ord|trade|execution)?(status|state)|ordernumstatus"),
    "date": (
        "date",
        "tradedate date|opened|entrydate (execution|executed|exchange|fill|trade|transaction|txn)(date|"
        "dateandtime|datetime|timestamp|on|at) "
        "order(date|dateandtime|datetime|timestamp)|date(and)?time|timestamp",
    ),
    "time": ("text", "(trade|execution|orderexecution|exchange|fill)time time ordertime"),
    "trade_id": ("code", "(exchange)?(trade|fill|execution)(id|no|num|number|ref)"),
    "order_id": ("code", "(exchange|exch|broker)?order(id|no|num|number|ref|reference) id"),
    "exchange": ("code", "exchange|exch|exchangesegment"),
    "segment": ("code", "segment|seg"),
    **_of_one_side("buy", "bought|purchase", "debit"),
    **_of_one_side("sell", "sold|sale", "credit"),
    "open_quantity": ("number", "open(qty|quantity)"),
    "open_side": ("code", "open(qty|quantity)type"),
    "open_value": ("number", "openvalue"),
    "realized": ("number", "(reali[sz]ed|booked)(pl|pnl|profit|profitloss)?"),
    "pnl": ("number", "(overall|total|net)?(pl|pnl|profit|profitloss|mtm)"),
    "brokerage": ("number", "(total)?brokerage(amount|amt|charges?)?|commission"),
    "stt": ("number", "stt(ctt)?|securitiestransactiontax"),
    "exchange_fee": ("number", "(exchange|exch)?(turnover|transaction|txn)(charges?|fees?)|exchange(charges?|fees?)"),
    "sebi": ("number", "sebi(turnover)?(tax|fees?|charges?)?"),
    "stamp": ("number", "stamp(duty|charges?)?"),
    "gst": ("number", "gst|servicetax"),
    "other_charges": ("number", "misc(charges)?|other(charges?|fees?)"),
    "all_charges": ("number", "total(charges|fees)|charges(andtaxes)?|taxesandcharges|fees"),
}
QUANTITIES = ("filled", "quantity", "lots", "buy_quantity", "sell_quantity", "open_quantity")
# These add to a figure that has its own column. `cf` is what was carried forward from earlier days.
ADDED = {
    "gst": "[csi]gst",
    "other_charges": "ipft(charges)?|(clearing|dp)charges?",
    **{f"{side}_quantity": f"cf{side}qty" for side in ("buy", "sell")},
    **{f"{side}_value": f"cf{side}(amount|amt)" for side in ("buy", "sell")},
}
# Shares that are held, but cannot be sold today. Some brokers count them in the quantity, and others do not.
HELD_APART = re.compile("(qty|quantity)?(pledged?|collateral|t1)(qty|quantity|margin|loan)?")
UNIT = re.compile("((?:(?<=price)|(?<=rate))per(unit|share))?(in)?(rs|inr)?$")  # at the end of a heading

# Headings that may hold a side, a status or a quantity, and those among them that are known to do no harm.
MAY_BE_A_SIDE = re.compile("side|buy|sell|direction|action|drcr|crdr|debit|txn|trans|dealtype|position")
MAY_BE_A_STATUS = re.compile("status|state$|outcome")
MAY_BE_A_QUANTITY = re.compile("qty|quantity|filled|shares")
# Prices that nobody was filled at.
NOT_A_FILL = re.compile(
    "l(ast|tp|imit)|trig|stop|^sl|target|clos|prev|cmp|cur|market|mkt|mtm|open|high|low|bid|ask|offer|net|order|settle|"
    "break|spot|fair|strike|value|amount|amt|total|qty|quantity|lot|margin|^pr(ice|c)$"
)
SAYS_NOT_DONE = re.compile("REJECT|CANCEL|FAILED|NOT EXECUTED")
HARMLESS = re.compile(
    "id$|no$|ref|date|time|price|rate|value|amount|charge|message|reason|product|pending|remaining|disclosed|cancel|unfilled|"
    "pledge|collateral|discrepant|longterm|shortterm|t1|overnight|day|min|freeze|authori[sz]ed|used|positiontype|settle"
)

_BUYS, _SELLS = "BUY|BOUGHT|BOT|PURCHASED?|LONG", "SELL|SOLD|SLD|SALE|SHORT"
_DONE = r"(FULLY |ORDER )?(COMPLETED?|EXECUTED|TRADED|FILLED|SUCCESS(FUL)?|CONFIRMED|DONE)|(\d+:)?2"
_NOT_DONE = (
    r"(ORDER |AMO |TRIGGER[ _])?(REJECTED|CANCELL?ED|FAILED|EXPIRED|LAPSED|PENDING|OPEN|ORDERED|PLACED|"
    r"REQUESTED|QUEUED|"
    r"TRANSIT|UNEXECUTED|NOT EXECUTED|REQ RECEIVED)|CANCELL?ED AMO|(\d+:)?[14567]"  # The numbers are Fyers' codes.
)
OTHER_MARKETS = re.compile(
    r"MCX.*|NCDEX|NCO|CDS?|BCD|COM|COMM(ODITY|ODITIES)?|CUR(RENCY)?|.*_(CURRENCY|COMM|CD)|CDE_FO"
)
NOT_EQUITIES = re.compile(
    r"[A-Z]{3}INR|EURUSD|GBPUSD|USDJPY|(CRUDEOIL|NATURALGAS|NATGAS|GOLD|SILVER|COPPER|ZINC|LEAD|ALUMINIUM)(M|MIC|MINI|PETAL|GUINEA|TEN)?"
)


def sign_of(word: str) -> int | None:
    """1 for a purchase and −1 for a sale."""
    if code := re.fullmatch(r"(B|\+?1(\.0+)?)|S|[-−]1(\.0+)?", word):
        return 1 if code[1] else -1
    found = re.match(rf"(?:({_BUYS})|{_SELLS})(?![A-Z]|[ _-]TERM)", word)
    return None if not found else 1 if found[1] else -1


def is_done(status: str) -> bool | None:
    """None for a word that says neither, as of an order that was partly filled."""
    return True if re.fullmatch(_DONE, status) else False if re.fullmatch(_NOT_DONE, status) else None


def type_of(word: str) -> str | None:
    """From such as PE, Put, European Put or Index Future."""
    found = re.search(r"\b(CALL|PUT|FUTURES?)\b", word)
    return TYPES.get(found[1] if found else word)
