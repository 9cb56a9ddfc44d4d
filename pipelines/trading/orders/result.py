"""The rules' orders for the next close, and the ways to look at them."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

import pandas as pd

from pipelines.common.to_json import to_json
from pipelines.display.blocks import (
    NOT_ADVICE,
    Block,
    Document,
    Heading,
    Note,
    Table,
    Tone,
    warning_notes,
)
from pipelines.display.figures import number, rupees
from pipelines.display.result import Result
from pipelines.queries.reading import records_of
from pipelines.trading.backtest.since_start import SinceStart, since_start_blocks
from pipelines.trading.orders.tables import DifferenceRows, HeldRows, OrderRows
from pipelines.trading.positions.marks.legs import label_of
from pipelines.trading.results.sheets import Sheets, figures_sheet, frame_sheet

_NO_ORDERS = "No rule opens or closes a trade at that close."
_NEVER_SENT = "nsevol never sends an order to a broker."


@dataclass(frozen=True, repr=False, eq=False)
class Orders(Result):
    """Lots and quantities are negative for a sale."""

    trade_date: date  # the evening
    next_date: date  # at whose close the orders are to be filled
    orders: OrderRows
    held: HeldRows  # by the rules, this evening
    differences: DifferenceRows | None  # None if no file of positions was compared
    margin_and_debit: float  # once the orders are filled
    since_start: SinceStart | None  # None without a start, or until a day has closed since
    warnings: list[str]
    is_simulated: bool
    _notices: list[str]  # those of the warnings that bear on what to do

    @property
    def title(self) -> str:
        return f"Orders for the close of {self.next_date:%A} {self.next_date}, from the prices of {self.trade_date}"

    def to_dict(self) -> dict[str, Any]:
        """All of it. `--format json` prints only the list under `orders`."""
        parts = {name: value for name, value in vars(self).items() if not name.startswith("_")}
        for name, value in parts.items():
            if isinstance(value, pd.DataFrame):
                parts[name] = records_of(value)
        parts["since_start"] = self.since_start and asdict(self.since_start)
        return {name: to_json(value) for name, value in parts.items()}

    def sheets(self) -> Sheets:
        sheets = {"Orders": frame_sheet(self.orders), "Held": frame_sheet(self.held)}
        if self.differences is not None:
            sheets["Differences"] = frame_sheet(self.differences)
        return sheets | {"Summary": figures_sheet(self, but=("orders", "held", "differences", "_notices"))}

    def document(self, *, in_full: bool = False) -> Document:
        orders: list[Block] = [Note(_NO_ORDERS, Tone.ANSWER)]
        if len(self.orders):
            margin = f"After them, the rules' margin and debit would be about {rupees(self.margin_and_debit)}."
            orders = [_orders_table(self.orders), f"{margin} {_NEVER_SENT}"]
        held: list[Block] = ["The rules hold nothing."]
        if len(self.held):
            held = [Heading("What the rules hold this evening"), _held_table(self.held)]
        return Document(
            title=self.title,
            sections=[
                orders,
                warning_notes(self._notices),
                held,
                self._differences_blocks(),
                since_start_blocks(self.since_start) if self.since_start else [],
                warning_notes([warning for warning in self.warnings if warning not in self._notices]),
                [NOT_ADVICE],
            ],
            warnings=self.warnings,
            is_simulated=self.is_simulated,
        )

    def lines(self) -> list[str]:
        """For a message: a line for each trade, and then whatever bears on it."""
        lines = []
        for _, legs in self.orders.groupby(["rule_name", "symbol", "action", "reason"], sort=False):
            first = legs.iloc[0]
            words = map(_in_a_message, records_of(legs))
            lines.append(f"{first.rule_name}, {first.action} {first.symbol}: {'; '.join(words)} ({first.reason})")
        lines = [*(lines or [_NO_ORDERS]), *self._notices]

        for leg in records_of(self.held[self.held.stop_price.notna()]):
            lines.append(f"{leg['rule_name']}: keep a stop to buy {leg['ticker']} at {leg['stop_price']:.2f}")
        for contract in [] if self.differences is None else records_of(self.differences):
            of_rules = _shares(contract["rules_quantity"])
            in_file = _shares(contract["file_quantity"])
            lines.append(f"{contract['ticker']}: the rules hold {of_rules}, and you hold {in_file}")
        if self.since_start:
            lines.append(f"Net P&L since the start on {self.since_start.start}: {rupees(self.since_start.net_pnl)}")
        if len(self.warnings) > len(self._notices):
            lines.append("`nsevol orders` has more warnings.")
        return lines

    def _differences_blocks(self) -> list[Block]:
        if self.differences is None:
            return []
        if self.differences.empty:
            return ["In the rules' symbols, your file of positions has what the rules hold."]
        rows = [
            [contract["ticker"], _shares(contract["rules_quantity"]), _shares(contract["file_quantity"])]
            for contract in records_of(self.differences)
        ]
        table = Table(["Ticker", "The rules", "You"], rows, numeric=[1, 2])
        return [Heading("Where your positions differ, in shares"), table]


def _shares(quantity: float) -> str:
    return number(quantity, "+,.0f") if quantity else "none"


def _side(order: dict[str, Any]) -> str:
    return "buy" if order["quantity"] > 0 else "sell"


def _contract(order: dict[str, Any]) -> str:
    return label_of(order["type"], order["expiry"], order["strike"])


def lots_in_words(lots: float) -> str:
    """Without their sign. After an adjustment they may not be whole."""
    return "1 lot" if abs(lots) == 1 else f"{abs(lots):g} lots"


def _in_a_message(order: dict[str, Any]) -> str:
    size = f"{lots_in_words(order['lots'])} ({abs(order['quantity']):.0f} shares)"
    return f"{_side(order)} {size} of {_contract(order)} at {order['price']:.2f}, {order['ticker']}"


def _orders_table(orders: OrderRows) -> Table:
    rows = [
        [
            order["ticker"],
            _contract(order),
            f"{_side(order)} to {order['action']}",
            number(abs(order["lots"]), ",.6g"),
            number(abs(order["quantity"]), ",.0f"),
            number(order["price"], ",.2f"),
            order["rule_name"],
            order["reason"],
        ]
        for order in records_of(orders)
    ]
    headers = ["Ticker", "Contract", "Order", "Lots", "Shares", "Price", "Rule", "Why"]
    return Table(headers, rows, numeric=[3, 4, 5], is_list=True)


def _held_table(held: HeldRows) -> Table:
    headers = ["Ticker", "Rule", "Lots", "Shares", "Price", "P&L"]
    has_stops = held.stop_price.notna().any()
    if has_stops:
        headers.append("Stop to buy at")
    rows = []
    for leg in records_of(held):
        row = [
            leg["ticker"],
            leg["rule_name"],
            number(leg["lots"], "+,.6g"),
            number(leg["quantity"], "+,.0f"),
            number(leg["price"], ",.2f"),
            rupees(leg["pnl"]),
        ]
        if has_stops:
            row.append(number(leg["stop_price"], ",.2f"))
        rows.append(row)
    return Table(headers, rows, numeric=range(2, len(headers)), is_list=True, signed=[5])
