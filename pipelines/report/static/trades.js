// A symbol's four ready-made trades, in rupees a lot.
"use strict";

const SOURCES = {
  close: "its close",
  smile: "a model's price, from the fitted smile",
  last_vol: "a model's price, at its last known vol",
  settle: "NSE's theoretical price, which is often a quarter off",
};
const NO_STRIKES = "its month has no prices near the deltas that it needs";

const pricedAt = (price, source) => `at ${rupees(price)} (${SOURCES[source] ?? `not a close: ${source}`})`;
const describeLeg = (leg) => `${leg.quantity < 0 ? "sell" : "buy"} the ${leg.strike} ${leg.option_type} ${pricedAt(leg.price, leg.price_source)}`;
const describeSale = (sale) => ({
  words: `Expiring ${sale.expiry}: ${sale.legs.map(describeLeg).join("; ")}.`,
  sources: sale.legs.map((leg) => leg.price_source),
  cash: [["Credit", -sale.debit]],
});

const TRADES = {
  "short-strangle": [NO_STRIKES, describeSale],
  "iron-condor": [NO_STRIKES, describeSale],
  calendar: [
    "two monthly expiries need a reliable close or a fitted smile at one strike",
    (spread) => ({
      words:
        `Sell the ${spread.front_expiry} ${spread.strike} ${spread.option_type} ${pricedAt(spread.front_price, spread.front_price_source)}; ` +
        `buy the ${spread.back_expiry} one ${pricedAt(spread.back_price, spread.back_price_source)}.` +
        (spread.status === "arbitrage" ? " These prices imply an arbitrage, so doubt them." : ""),
      sources: [spread.front_price_source, spread.back_price_source],
      cash: [["Debit", spread.debit]],
    }),
  ],
  "covered-call": [
    "no out-of-the-money call of the front month has a reliable close",
    (call, symbol) => ({
      words:
        `Hold ${symbol.is_index ? "a fund that tracks the index" : "the shares"}, bought at ${rupees(call.spot)}, ` +
        `and sell the ${call.expiry} ${call.strike} CE ${pricedAt(call.premium, "close")}.`,
      sources: ["close"],
      cash: [[symbol.is_index ? "Cost of the fund" : "Cost of the shares", call.spot], ["Premium", call.premium]],
      more: [["Premium yield", percent(call.premium_yield)], ["The same a year", percent(call.annual_yield, 0)], ["Odds of assignment", percent(call.assignment_probability, 0)]],
    }),
  ],
};

// The cards are far down the page, so its top says which are missing or rest on a model.
function drawTrades(symbol) {
  const [modelled, missing] = [[], []];
  for (const [id, [whyMissing, describe]] of Object.entries(TRADES)) {
    const [trade, title] = [symbol.trades[id], byId(id).closest(".card").querySelector("h2").textContent.split(",")[0]];
    if (!trade) {
      leaveOut(id, whyMissing);
      missing.push(`${title} is not shown: ${whyMissing}.`);
      continue;
    }
    const described = describe(trade, symbol);
    const isModelled = described.sources.some((source) => source !== "close");
    if (isModelled) modelled.push(title.toLowerCase());
    drawTrade(id, trade, described, isModelled);
  }
  if (missing.length) missing.push("The command nsevol strategy may still price a missing trade, from a model.");
  const notes = [modelled.length && `These trades below use a model's prices: ${modelled.join(", ")}.`, missing.join(" ")];
  byId("trade-doubts").replaceChildren(...notes.filter(Boolean).map((note) => element("p", note, "warning")));
}

function drawTrade(id, trade, { words, cash, more = [] }, isModelled) {
  const shares = trade.lot_size ?? 1;
  const money = (perShare) => rupees(known(perShare) ? shares * perShare : null, shares > 1 ? 0 : 2);
  const breakEvens = [trade.break_even, trade.lower_break_even, trade.upper_break_even].filter(known);
  const size = trade.lot_size ? `a lot of ${fixed(shares, 0)}` : "a share";
  byId(`${id}-note`).textContent =
    `${words}${isModelled ? " The market may not give a model's price." : ""} Rupees are for ${size}, before costs. ` +
    `The odds of profit are the chance of any gain if the trade is held to ${trade.front_expiry ?? trade.expiry}.`;
  drawPayoff(id, trade, breakEvens, "Profit (₹)", shares);
  listFigures(`${id}-figures`, [
    ...cash.map(([name, perShare]) => [name, money(perShare)]),
    ["Maximum gain", money(trade.max_gain) ?? "Unlimited"],
    ["Maximum loss", money(trade.max_loss) ?? "Unlimited"],
    ["Break-even", breakEvens.map((price) => fixed(price, price < 1000 ? 1 : 0)).join(" – ") || null, "none"],
    ["Odds of profit, at IV", percent(trade.probability_of_profit, 0), "no price"],
    ["Odds of profit, at RV", percent(trade.real_world_probability_of_profit, 0), "needs RV and beta"],
    ["Margin, estimated", money(trade.margin), "unknown"],
    ["Return at best", percent(trade.return_on_margin), "unknown"],
    ...more,
  ]);
}
