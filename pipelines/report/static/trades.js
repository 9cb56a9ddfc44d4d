// A symbol's four ready-made trades, in rupees a lot.
"use strict";

const NO_STRIKES = "its month has no prices near the deltas that it needs";
// Each has the name of the first odds, and what they assume.
const ODDS = {
  bySmile: ["by the smile", "The first figure follows the expiry's smile, as the scan does."],
  withNoSmile: ["at IV", "The expiry has no smile, so the first figure takes one implied vol, as the scan does."],
  ofCalendar: ["at IV", "The first figure takes each leg's own implied vol, with no skew. The scan and nsevol strategy follow the smile, and can differ by a few points."],
};
const oddsOf = (trade) => (trade.has_smile ? ODDS.bySmile : ODDS.withNoSmile);

const pricedAt = (price, source) => `at ${rupees(price)} (${SOURCES[source] ?? `not a close: ${source}`})`;
const describeLeg = (leg) => `${leg.quantity < 0 ? "sell" : "buy"} the ${leg.strike} ${leg.option_type} ${pricedAt(leg.price, leg.price_source)}`;

// Its payoff is the trade builder's, so that its maximum gain is its credit.
function describeSale(sale, symbol) {
  const legs = sale.legs.map((leg) => ({ lots: leg.quantity, type: leg.option_type, strike: leg.strike, expiry: sale.expiry }));
  const atItsPrices = legs.map((leg, index) => ({ ...leg, shares: leg.lots * (sale.lot_size ?? 1), mark: sale.legs[index] }));
  return {
    words: `Expiring ${sale.expiry}: ${sale.legs.map(describeLeg).join("; ")}.`,
    legs,
    sources: sale.legs.map((leg) => leg.price_source),
    payoff: payoffOf(symbol, atItsPrices),
    interest: "before costs and interest",
    odds: oddsOf(sale),
  };
}

function describeCalendar(spread) {
  const legIn = (expiry, lots) => ({ lots, type: spread.option_type, strike: spread.strike, expiry });
  return {
    words:
      `Sell the ${spread.front_expiry} ${spread.strike} ${spread.option_type} ${pricedAt(spread.front_price, spread.front_price_source)}; ` +
      `buy the ${spread.back_expiry} one ${pricedAt(spread.back_price, spread.back_price_source)}.` +
      (spread.status === "arbitrage" ? " These prices imply an arbitrage, so doubt them." : ""),
    legs: [legIn(spread.front_expiry, -1), legIn(spread.back_expiry, 1)],
    sources: [spread.front_price_source, spread.back_price_source],
    payoff: storedPayoff(spread, false),
    interest: `before costs and with interest on the ${spread.debit < 0 ? "credit" : "debit"}`,
    odds: ODDS.ofCalendar,
  };
}

function describeCoveredCall(call, symbol) {
  const holding = symbol.is_index ? "fund" : "shares";
  return {
    words:
      `Hold ${symbol.is_index ? "a fund that tracks the index" : "the shares"}, bought at ${rupees(call.spot)}, ` +
      `and sell the ${call.expiry} ${call.strike} CE ${pricedAt(call.premium, "close")}.`,
    legs: [{ lots: 1, type: "EQ" }, { lots: -1, type: "CE", strike: call.strike, expiry: call.expiry }],
    sources: ["close"],
    payoff: storedPayoff(call, true),
    interest: `before costs, with any dividends, and less the interest that the money in the ${holding} would have earned`,
    odds: oddsOf(call),
    cash: [[`Cost of the ${holding}`, call.spot], ["Premium", call.premium]],
    more: [["Premium yield", percent(call.premium_yield)], ["The same a year", percent(call.annual_yield, 0)], ["Odds of assignment, at IV", percent(call.assignment_probability, 0)]],
  };
}

// As the warehouse's screen has it, for one share.
function storedPayoff(trade, isStraight) {
  const forALot = (perShare) => (known(perShare) ? perShare * (trade.lot_size ?? 1) : null);
  return {
    prices: trade.prices,
    profits: trade.pnl.map(forALot),
    breakEvens: [trade.lower_break_even, trade.upper_break_even].filter(known),
    spot: trade.spot,
    isStraight,
    maxGain: forALot(trade.max_gain),
    maxLoss: forALot(trade.max_loss),
  };
}

const TRADES = {
  "short-strangle": [NO_STRIKES, describeSale],
  "iron-condor": [NO_STRIKES, describeSale],
  calendar: ["two monthly expiries need a reliable close or a fitted smile at one strike", describeCalendar],
  "covered-call": ["no out-of-the-money call of the front month has a reliable close", describeCoveredCall],
};

// The cards are far down the page, so its top says which are missing or rest on a model.
function drawTrades(symbol) {
  const modelled = [];
  const missing = [];
  for (const [id, [whyMissing, describe]] of Object.entries(TRADES)) {
    const trade = symbol.trades[id];
    const title = byId(id).closest(".card").querySelector("h2").textContent.split(",")[0];
    if (!trade) {
      leaveOut(id, whyMissing);
      missing.push(`${title} is not shown: ${whyMissing}.`);
      continue;
    }
    const described = describe(trade, symbol);
    const isModelled = described.sources.some((source) => source !== "close");
    if (isModelled) modelled.push(title.toLowerCase());
    byId(`${id}-link`).href = addressOf(symbol.symbol, { legs: writeLegs(described.legs) });
    drawTrade(id, trade, described, isModelled);
  }
  if (missing.length) missing.push("The command nsevol strategy may still price a missing trade, from a model.");
  warningsIn("trade-doubts", [modelled.length && `These trades below use a model's prices: ${modelled.join(", ")}.`, missing.join(" ")]);
}

function drawTrade(id, trade, { words, payoff, interest, odds: [oddsName, oddsAssume], cash, more = [] }, isModelled) {
  const shares = trade.lot_size ?? 1;
  const digits = shares > 1 ? 0 : 2;
  const money = (perShare) => rupees(known(perShare) ? shares * perShare : null, digits);
  const size = trade.lot_size ? `a lot of ${fixed(shares, 0)}` : "a share";
  byId(`${id}-note`).textContent = `${words}${isModelled ? " The market may not give a model's price." : ""} Rupees are for ${size}, ${interest}.`;
  byId(`${id}-odds`).textContent =
    `The odds of profit are the chance of any gain if the trade is held to ${trade.front_expiry ?? trade.expiry}. ` +
    `${oddsAssume} The second assumes that realized vol (RV) goes on.`;
  drawPayoff(id, payoff);
  listFigures(`${id}-figures`, [
    ...(cash?.map(([name, perShare]) => [name, money(perShare)]) ?? [cashFigure(shares * trade.debit, digits)]),
    ...payoffFigures(payoff, digits),
    [`Odds of profit, ${oddsName}`, percent(trade.probability_of_profit, 0), "no price"],
    ["Odds of profit, at RV", percent(trade.real_world_probability_of_profit, 0), "needs RV and beta"],
    ["Margin, estimated", money(trade.margin), "unknown"],
    ["Return at best", percent(trade.return_on_margin), "unknown"],
    ...more,
  ]);
}
