// A symbol's four ready-made trades, in rupees a lot.
"use strict";

const SOURCES = { close: "its close", smile: "a model's price" };
const NO_STRIKES = "its month has no prices near the deltas that it needs";

const describeLeg = (leg) => `${leg.quantity < 0 ? "sell" : "buy"} the ${leg.strike} ${leg.option_type} at ${rupees(leg.price)}`;
const describeSale = (sale) => ({
  words: `Expiring ${sale.expiry}: ${sale.legs.map(describeLeg).join(", ")}.`,
  isModelled: sale.legs.some((leg) => leg.price_source !== "close"),
  cash: ["Credit", -sale.debit],
});

const TRADES = {
  "short-strangle": [NO_STRIKES, describeSale],
  "iron-condor": [NO_STRIKES, describeSale],
  calendar: [
    "two monthly expiries need a price at one strike",
    (spread) => ({
      words:
        `Sell the ${spread.front_expiry} ${spread.strike} ${spread.option_type} at ${SOURCES[spread.front_price_source]}, ${rupees(spread.front_price)}; ` +
        `buy the ${spread.back_expiry} one at ${SOURCES[spread.back_price_source]}, ${rupees(spread.back_price)}.` +
        (spread.status === "arbitrage" ? " These prices imply an arbitrage, so doubt them." : ""),
      cash: ["Debit", spread.debit],
    }),
  ],
  "covered-call": [
    "no out-of-the-money call of the front month has a reliable close",
    (call, symbol) => ({
      words: `Hold ${symbol.is_index ? "a fund that tracks the index" : "the shares"} and sell the ${call.expiry} ${call.strike} CE at its close, ${rupees(call.premium)}.`,
      cash: ["Premium", call.premium],
      more: [["Premium yield", percent(call.premium_yield)], ["The same a year", percent(call.annual_yield, 0)], ["Odds of assignment", percent(call.assignment_probability, 0)]],
    }),
  ],
};

function drawTrades(symbol) {
  for (const [id, [whyMissing, describe]] of Object.entries(TRADES)) {
    const trade = symbol.trades[id];
    if (trade) drawTrade(id, trade, describe(trade, symbol));
    else leaveOut(id, whyMissing);
  }
}

function drawTrade(id, trade, { words, isModelled, cash: [cashName, cash], more = [] }) {
  const shares = trade.lot_size ?? 1;
  const money = (perShare) => rupees(known(perShare) ? shares * perShare : null, shares > 1 ? 0 : 2);
  const breakEvens = [trade.break_even, trade.lower_break_even, trade.upper_break_even].filter(known);
  const size = trade.lot_size ? `a lot of ${fixed(shares, 0)}` : "a share";
  byId(`${id}-note`).textContent = `${words}${isModelled ? " Some of these are a model's prices, which the market may not give." : ""} Rupees are for ${size}, before costs.`;
  drawPayoff(id, trade, breakEvens, "Profit (₹)", shares);
  listFigures(`${id}-figures`, [
    [cashName, money(cash)],
    ["Maximum gain", money(trade.max_gain) ?? "Unlimited"],
    ["Maximum loss", money(trade.max_loss) ?? "Unlimited"],
    ["Break-even", breakEvens.map((price) => fixed(price, price < 1000 ? 1 : 0)).join(" – ") || null, "none"],
    ["Odds at implied vol", percent(trade.probability_of_profit, 0), "no price"],
    ["Odds at realized vol", percent(trade.real_world_probability_of_profit, 0), "needs RV and beta"],
    ["Margin, estimated", money(trade.margin), "unknown"],
    ["Return at best", percent(trade.return_on_margin), "unknown"],
    ...more,
  ]);
}
