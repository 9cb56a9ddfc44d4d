// The charts by strike of one expiry.
"use strict";

const MODELS = {
  svi: "SVI fitted to", sabr: "SABR fitted to", quadratic: "A parabola through",
  borrowed: "Another expiry's shape, set to", flat: "A flat line through",
};
const MOST_BARS = 70;
const DEVIATIONS_CHARTED = 4.5;
const BY_STRIKE = ["interest", "interest-change", "gamma", "smile"];

// The calls and the puts, each with an option or null for every strike.
const sidesOf = (expiry) => ["CE", "PE"].map((type) => expiry.strikes.map((_, row) => optionAt(expiry, type, row)));

function drawStrikeCharts(expiry, spot) {
  if (!expiry) return BY_STRIKE.forEach((id) => leaveOut(id, "no option with time left is open"));
  drawOpenInterest(expiry, spot);
  drawGamma(expiry, spot);
  drawSmile(expiry);
}

// Stray far strikes would squeeze those that matter into hairlines.
function isInReach({ strikes, forward, atm_iv: vol, years }, row) {
  const reach = DEVIATIONS_CHARTED * vol * Math.sqrt(years);
  return !known(vol) || Math.abs(Math.log(strikes[row] / forward)) <= Math.max(reach, 0.08);
}

function drawByStrike(id, expiry, [calls, puts], spot, y, note, more = []) {
  const all = calls.map((call, row) => Math.abs(call) + Math.abs(puts[row]));
  const near = all.map((size, row) => size * (all.length <= MOST_BARS || isInReach(expiry, row)));
  const sizes = near.some(Boolean) ? near : all;
  const [first, last] = ["findIndex", "findLastIndex"].map((find) => sizes[find]((size) => size >= 0.05 * Math.max(...sizes)));
  const [strikes, ...sides] = [expiry.strikes, calls, puts].map((values) => values.slice(first, last + 1));
  const levels = [...strikes, ...[spot, ...more.map((mark) => mark.at)].filter(known)];
  const room = strikes.length > 1 ? narrowest(strikes) : 0.02 * strikes[0];
  const beyond = 1 - sum(all.slice(first, last + 1)) / sum(all);
  byId(`${id}-note`).textContent = `Expiring ${expiry.expiry}. ${note}${beyond >= 0.05 ? ` Strikes further out have ${percent(beyond, 0)} of it.` : ""}`;
  draw(id, priceAxis("Strike (₹)", { range: [Math.min(...levels) - room, Math.max(...levels) + room] }), y, [
    bars("Calls", strikes, sides[0], "blue", { side: -1 }),
    bars("Puts", strikes, sides[1], "orange", { side: 1 }),
    ...(known(spot) ? [upright(`Spot ${plain(spot)}`, spot, "ink", "dotted")] : []),
    ...more,
  ]);
}

function drawOpenInterest(expiry, spot) {
  const [open, changes] = ["openInterest", "change"].map((name) => sidesOf(expiry).map((side) => side.map((option) => option?.[name] ?? 0)));
  const unit = countAxis(expiry.lot_size ? "Lots" : "Shares");
  const pain = known(expiry.max_pain) ? [upright(`Max pain ${plain(expiry.max_pain)}`, expiry.max_pain, "green", "dashed")] : [];
  if (open.flat().some(Boolean)) drawByStrike("interest", expiry, open, spot, unit, "", pain);
  else leaveOut("interest", "nothing is open in this expiry");
  if (changes.flat().some(Boolean)) drawByStrike("interest-change", expiry, changes, spot, unit, "Since the session before.");
  else leaveOut("interest-change", "there was none in this expiry");
}

function drawGamma(expiry, spot) {
  const sides = [expiry.calls.gamma, expiry.puts.gamma];
  if (!sides.flat().some(Boolean)) return leaveOut("gamma", "no open option of this expiry has a vol");
  const contracts = sidesOf(expiry).flat().filter(known);
  const openIn = (some) => sum(some.map((option) => option.openInterest));
  const unpriced = openIn(contracts.filter((option) => !known(option.delta))) / openIn(contracts);
  const note =
    "How far the delta of all open contracts changes, in rupees, if spot moves 1%. The files do not say who is long it." +
    (unpriced >= 0.1 ? ` Contracts with no vol are left out: ${percent(unpriced, 0)} of those open.` : "");
  drawByStrike("gamma", expiry, sides, spot, rupeeAxis("₹ for a 1% move"), note);
}

function drawSmile(expiry) {
  if (!expiry.model) return leaveOut("smile", "no option of this expiry traded at the close with time value");
  const error = known(expiry.rmse) ? ` Error from 5 to 95 delta: ${fixed(100 * expiry.rmse, 2)} points.` : "";
  byId("smile-note").textContent = `Expiring ${expiry.expiry}. ${MODELS[expiry.model]} ${counted(expiry.points, "out-of-the-money closing quote")}.${error}`;
  const column = (values) => values.filter((_, row) => known(expiry.fit[row]) && isInReach(expiry, row));
  const vols = (values) => column(values).map((value) => (known(value) ? value / expiry.scales.smile : null));
  draw("smile", priceAxis("Strike (₹)"), volAxis("Implied vol"), [
    dots("Quotes", column(expiry.strikes), vols(expiry.quotes), "orange", { size: 5 }),
    line("Fit", column(expiry.strikes), vols(expiry.fit), "blue"),
    upright("Forward", expiry.forward, "faint", "dotted"),
  ]);
}
