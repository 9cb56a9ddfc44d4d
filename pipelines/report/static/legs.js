// The legs of a trade: as text, with the marks that came with the page, and added up. Nothing here prices an option.
"use strict";

const MOST_LOTS = 9999;
const GREEKS = ["delta", "gamma", "theta", "vega"];
const SOURCES = {
  close: "its close",
  smile: "a model's price, from the fitted smile",
  last_vol: "a model's price, at its last known vol",
  settle: "NSE's theoretical price, which is often a quarter off",
  carry: "a model's price, the forward",
};
// A payoff reaches so many standard deviations from spot, and at least so many past each strike.
const DEVIATIONS = 3;
const DEVIATIONS_PAST_STRIKES = 0.6;
const USUAL_DEVIATION = 0.08;
const ROUNDING = 1e-6; // rupees

// A leg has `lots`, which are negative if sold, and a `type`. A contract has an `expiry`, and an option a `strike`.
const contractOf = ({ type, strike, expiry }) => `${type}${strike ?? ""}${expiry ? `/${expiry}` : ""}`;
const writeLeg = (leg) => `${leg.lots > 0 ? "+" : ""}${leg.lots}${contractOf(leg)}`;
const writeLegs = (legs) => legs.map(writeLeg).join(",");
const nameOf = ({ type, strike, expiry }) => (type === "EQ" ? "shares" : [expiry, strike, type].filter(known).join(" "));

// As `nsevol strategy` takes a leg that is written in full. It is null if it is not one.
function readLeg(word) {
  const found = word.toUpperCase().match(/^([+-]?)(\d{0,4})(?:(EQ)|(?:(FUT)|(CE|PE)(\d+(?:\.\d+)?))\/(\d{4}-\d\d-\d\d))$/);
  if (!found) return null;
  const [, sign, count, shares, future, option, strike, expiry] = found;
  return { lots: Number(sign + (count || 1)), type: shares ?? future ?? option, strike: strike && Number(strike), expiry };
}

// Lots of a contract that is already held are added to its leg, which goes if none is left.
function withLeg(legs, added) {
  const isSame = (leg) => contractOf(leg) === contractOf(added);
  const joined = legs.some(isSame) ? legs.map((leg) => (isSame(leg) ? { ...leg, lots: leg.lots + added.lots } : leg)) : [...legs, added];
  return joined.filter((leg) => leg.lots).map((leg) => ({ ...leg, lots: Math.sign(leg.lots) * Math.min(Math.abs(leg.lots), MOST_LOTS) }));
}

// One side of a chain's row, from the lists of sql/report/expiries.sql. It is null if no such option is listed.
function optionAt(expiry, type, row) {
  const side = type === "CE" ? expiry.calls : expiry.puts;
  if (!side.cells[row]) return null;
  const [openInterest, change, volume, vol, price, ...scaled] = side.cells[row];
  const [delta, gamma, theta, vega] = GREEKS.map((name, index) => (known(scaled[index]) ? scaled[index] / expiry.scales[name] : null));
  return { openInterest, change, volume, vol: known(vol) ? vol / expiry.scales.vol : null, price, delta, gamma, theta, vega, sign: side.marks[row] };
}

// The price, its source and the Greeks of one share. It is null if the page has none.
function markOf(symbol, leg) {
  const given = symbol.marks[contractOf(leg)];
  if (given) return { delta: 0, gamma: 0, theta: 0, vega: 0, ...given };
  const expiry = symbol.expiries.find((each) => each.expiry === leg.expiry);
  const option = expiry && known(leg.strike) && leg.expiry in symbol.lots && optionAt(expiry, leg.type, expiry.strikes.indexOf(leg.strike));
  return option && known(option.vega) ? { ...option, source: option.sign === " " ? "close" : "smile" } : null;
}

// The first expiry among the legs. Shares take their lot from it.
const horizonOf = (symbol, legs) => legs.flatMap((leg) => leg.expiry ?? []).sort()[0] ?? Object.keys(symbol.lots)[0];

function markedLegs(symbol, legs) {
  return legs.map((leg) => ({ ...leg, mark: markOf(symbol, leg), shares: leg.lots * symbol.lots[leg.expiry ?? horizonOf(symbol, legs)] }));
}

// These take legs that all have a mark. Nothing is paid for a future.
const debitOf = (legs) => sum(legs.map((leg) => (leg.type === "FUT" ? 0 : leg.shares * leg.mark.price)));
const netGreek = (legs, name) => sum(legs.map((leg) => leg.shares * leg.mark[name]));

// For legs of one expiry, before interest. The profit is straight between the strikes.
function payoffOf(symbol, legs) {
  const horizon = horizonOf(symbol, legs);
  const worth = ({ type, strike }, price) =>
    ({ CE: Math.max(price - strike, 0), PE: Math.max(strike - price, 0), FUT: price, EQ: price + (symbol.dividends[horizon] ?? 0) })[type];
  const profitAt = (price) => {
    const profit = sum(legs.map((leg) => leg.shares * (worth(leg, price) - leg.mark.price)));
    return Math.abs(profit) < ROUNDING ? 0 : profit;
  };
  const strikes = distinct(legs.flatMap((leg) => leg.strike ?? []));
  const corners = [0, ...strikes];
  const atCorners = corners.map(profitAt);
  const lastSlope = sum(legs.map((leg) => (leg.type === "PE" ? 0 : leg.shares)));
  const breakEvens = corners.flatMap((price, index) => {
    const [here, next] = [atCorners[index], atCorners[index + 1]];
    if (!known(next)) return lastSlope && here > 0 !== lastSlope > 0 ? [price - here / lastSlope] : [];
    return here > 0 !== next > 0 ? [price + ((corners[index + 1] - price) * here) / (here - next)] : [];
  });

  const spot = symbol.marks.EQ.price;
  const { atm_iv: vol, years } = symbol.expiries.find((each) => each.expiry === horizon) ?? {};
  const deviation = known(vol) ? vol * Math.sqrt(years) : USUAL_DEVIATION;
  const around = (price, deviations) => [-1, 1].map((side) => price * Math.exp(side * deviations * deviation));
  const reach = [...around(spot, DEVIATIONS), ...strikes.flatMap((strike) => around(strike, DEVIATIONS_PAST_STRIKES))];
  const prices = [Math.min(...reach), ...strikes, Math.max(...reach)];
  return {
    prices,
    profits: prices.map(profitAt),
    breakEvens,
    spot,
    isStraight: true,
    maxGain: lastSlope > 0 ? null : Math.max(...atCorners),
    maxLoss: lastSlope < 0 ? null : -Math.min(...atCorners),
  };
}
