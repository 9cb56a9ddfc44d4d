// The charts of a backtest's page, and its table of trades.
"use strict";

if (byId("trades")) makeSortable(byId("trades"));
byId("show-all")?.addEventListener("click", () => {
  byId("trades").classList.remove("cut");
  byId("show-all").hidden = byId("cut").hidden = true;
});

function render() {
  const days = DATA.days.map(Date.parse);
  draw("equity", dateAxis(), countAxis("P&L (₹)"), [
    line("After costs", days, DATA.equity, "blue"),
    line("Before costs", days, DATA.gross, "grey", { width: 1 }),
    ...(DATA.first_later_date ? [upright("Later days begin", Date.parse(DATA.first_later_date), "faint", "dotted")] : []),
  ]);
  const falls = DATA.drawdown.map((each) => -each);
  draw("drawdown", dateAxis(), countAxis("₹"), [band("", days, falls, days.map(() => 0), "orange", 0.2), line("Below the peak", days, falls, "orange")]);
  draw("margin", dateAxis(), countAxis("₹"), [line("Tied up", days, DATA.margin, "grey")]);
  const hues = DATA.bins.map((pnl) => (pnl < 0 ? "orange" : "green"));
  draw("spread", countAxis("Net P&L (₹)"), countAxis("Trades"), [bars("Trades", DATA.bins, DATA.counts, "green", { hues })]);
}
