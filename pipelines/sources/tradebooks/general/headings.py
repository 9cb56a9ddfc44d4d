"""What people call their columns."""

import re
from functools import cache, lru_cache
from itertools import product

from pipelines.sources.parsing.cell_values import label

# In the headings below, each of these words also stands for the others of its group.
_SAME_WORDS = (
    "qty quantity",
    "avg average",
    "price rate prc",
    "value amount amt val",
    "buy buying bought purchase",
    "sell selling sold sale",
    "trade traded",
    "exec executed execution",
    "fill filled fld",
    "txn transaction trans tran trns",
    "exch exchange",
    "expiry expiration expires exp",
    "date dt",
    "datetime dateandtime timestamp",
    "on at",
    "id no num number ref reference",
    "pnl pl profit profitloss",
    "realized realised booked",
    "charges charge fees fee",
    "cancelled canceled cancel",
    "status state",
    "option opt",
    "type tp",
    "strike strk stk",
)


def _of_one_side(side: str, booked_as: str) -> dict[str, str]:
    return {
        f"{side}_quantity": f"{side} qty, total {side} qty, fl {side} qty, qty {side}",
        f"{side}_price": f"{side} price, avg {side} price, {side} avg price, {side} avg",
        f"{side}_value": f"{side} value, total {side} value, {booked_as}, {booked_as} value",
        f"{side}_date": f"{side} date",
    }


# The headings of each role, the preferred first. Letter case, spaces and punctuation do not matter.
_HEADINGS = {
    "symbol": """symbol, trading symbol, tradin symbol, trd sym, tsym, ticker, scrip, script name, scrip name,
        scrip contract, contract, contract name, contract description, contract descriptor, security contract,
        security contract name, security contract description, security contract descriptor,
        symbol name, stock symbol, nse symbol, scrip symbol,
        stock code, nse code, scrip code, underlying, instrument, instrument name, security, security name,
        security description, stock, stock name, name, company, company name, description, particulars""",
    "isin": "isin, isin code",
    "expiry": "expiry, expiry date, expiry on",
    "strike": "strike, strike price",
    "type": "option type, drv option type, ce pe, call put, right, type, inst type, instrument type",
    "exchange": "exchange, exchange segment",
    "segment": "segment, seg",
    "account": "client id, client code, dhan client id, ucc, account, account id, actid",
    "tag": "tag, tags, order tag",
    "side": """side, buy sell, buy sell indicator, buy sell flag, b s, sell buy, trade type, txn type, action,
        direction""",
    "quantity": """quantity, net qty, qty, shares, quantity/lot, units, order qty, total qty, qty available,
        no of shares""",
    "filled": """fill qty, fill shares, fill size, trade qty, trade shares, trade size, exec qty, exec shares,
        exec size, qty filled, qty traded, qty executed, filled""",
    "pending": """pending, pending qty, pending shares, pending size, remaining, remaining qty, remaining shares,
        remaining size, unfilled, unfilled qty, unfilled shares, unfilled size""",
    "cancelled": "cancelled qty, cancelled size",
    "lots": "lots, lot, net lots, net lot, no of lots, no of lot, qty lots, qty/lot, qty in lots, qty in lot",
    "lot_size": "lot size, market lot",
    "price": """trade price, avg trade price, gross rate trade price, exec price, avg exec price, fill price,
        avg fill price, txn price, avg txn price, deal price, avg deal price, avg price, avg cost, avg cost price, avg,
        net avg, net avg price, price, unit price, entry price, cost price, rate, market rate, mkt rate, gross rate,
        premium, net rate""",
    "value": "value, trade value, gross value, order value, total value, total, net value",
    "status": "status, order status, ord status, trade status, exec status, order num status",
    "date": """trade date, date, opened, entry date, exec date, exec datetime, exec on, exch date, exch datetime,
        exch on, fill date, fl date, fill datetime, filled on, trade datetime, traded on, txn date, txn datetime,
        txn on, order date, order datetime, datetime""",
    "time": "trade time, exec time, order exec time, exch time, fill time, fl tm, time, order time",
    "trade_id": "trade id, exch trade id, fill id, exch fill id, exec id, exch exec id",
    "order_id": "order id, exch order id, broker order id, id",
    **_of_one_side("buy", "debit"),
    **_of_one_side("sell", "credit"),
    "entry_date": "entry date",
    "exit_date": "exit date",
    "exit_price": "exit price, avg exit price, square off price, avg square off price",
    "open_quantity": "open qty",
    "open_side": "open qty type",
    "open_value": "open value",
    "realized": "realized, realized pnl",
    "pnl": "pnl, overall pnl, total pnl, net pnl, mtm, overall mtm, total mtm, net mtm",
    "brokerage": """brokerage, brokerage value, brokerage charges, total brokerage, total brokerage value,
        total brokerage charges, commission""",
    "stt": "stt, stt ctt, securities transaction tax",
    "exchange_fee": "exch txn charges, exch turnover charges, txn charges, turnover charges, exch charges",
    "sebi": "sebi, sebi tax, sebi charges, sebi turnover, sebi turnover tax, sebi turnover charges",
    "stamp": "stamp, stamp duty, stamp charges",
    "gst": "gst, service tax",
    "other_charges": "misc, misc charges, other charges",
    "all_charges": "total charges, charges, charges and taxes, taxes and charges",
}
# These are added to their role's own column. `cf` is what was carried forward from earlier days.
_ADDED = {
    "gst": "cgst, sgst, igst",
    "other_charges": "ipft, ipft charges, clearing charges, dp charges",
    "buy_quantity": "cf buy qty",
    "sell_quantity": "cf sell qty",
    "buy_value": "cf buy value",
    "sell_value": "cf sell value",
}
# A price under these words is today's, although a rate under them is the one that was paid.
_NOT_PAID = ("marketprice", "mktprice")
# Other words may go before these, as in Option Expiry Date. Such a heading is the last choice.
_ENDINGS = {"expiry": "expir(y|ation|es)(date|dt|on)?$", "strike": "strike(price)?$"}
_UNIT = re.compile("((?:(?<=price)|(?<=rate))per(unit|share))?(in)?(rs|inr)?$")


def columns_by_role(labels: list[str]) -> dict[str, list[int]]:
    """The positions of the columns that have each role's headings, the preferred first."""
    ranked = []
    for position, name in enumerate(labels):
        ranked += [(rank, position, role) for role, rank in _roles_of(name).items()]
    columns: dict[str, list[int]] = {}
    for _, position, role in sorted(ranked):
        columns.setdefault(role, []).append(position)
    return columns


def added_columns(labels: list[str]) -> dict[str, list[int]]:
    """Likewise for the columns that are added to a role's own."""
    columns = {}
    for role, headings in _ADDED.items():
        wanted = _spellings(headings)
        columns[role] = [position for position, name in enumerate(labels) if name in wanted]
    return {role: positions for role, positions in columns.items() if positions}


@lru_cache(maxsize=4096)
def _roles_of(name: str) -> dict[str, int]:
    """The rank of a heading in each role that has it."""
    if name.startswith(_NOT_PAID):
        return {}
    ranks = {role: len(_HEADINGS[role]) for role, ending in _ENDINGS.items() if re.search(ending, name)}
    for role, headings in _HEADINGS.items():
        spellings = _spellings(headings)
        rank = spellings.get(name, spellings.get(_UNIT.sub("", name)))
        if rank is not None:
            ranks[role] = rank
    return ranks


@cache
def _spellings(headings: str) -> dict[str, int]:
    """The label of each way to write each of the headings, with that heading's rank. Its very words keep their own."""
    groups = {word: group.split() for group in _SAME_WORDS for word in group.split()}
    spellings: dict[str, int] = {}
    for rank, heading in enumerate(headings.split(",")):
        choices = [groups.get(word, [label(word)]) for word in heading.split()]
        for words in product(*choices):
            spellings.setdefault("".join(words), rank)
        spellings[label(heading)] = rank
    return spellings
