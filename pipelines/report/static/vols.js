// A symbol's vols: through time, across expiries and against their past range.
"use strict";

const TENOR_TICKS = [1, 2, 4, 7, 14, 30, 60, 90, 180, 365, 730, 1825];
const BARS_IN_30_DAYS = 21;

function drawHistory(history) {
  if (!history || ![...history.iv, ...history.rv].some(known)) return leaveOut("history", "no day has enough quotes or bars yet");
  const days = history.days_ago.map(daysOn);
  const dates = { ...dateAxis(), range: [days[0] - DAY, days.at(-1) + DAY] };
  draw("history", dates, volAxis("Vol"), [
    line("IV 30", days, history.iv, "blue"),
    line("RV 30", days, history.rv, "orange", { dash: "dashed" }),
  ]);
  const hasRanks = history.ranks.some(known);
  erase("rank").hidden = !hasRanks;
  byId("history-note").textContent = hasRanks ? "" : `A rank needs ${DATA.rank_days} days with an IV.`;
  const ranks = line(`IV rank, ${DATA.rank_days} days`, days, history.ranks, "green", { width: 1.5 });
  if (hasRanks) draw("rank", { ...dates, tick: () => "" }, volAxis("", { range: [-0.05, 1.05], ticks: [0, 0.5, 1] }), [ranks]);
}

// On a log scale, so that the weeklies keep their room beside expiries years away.
function drawTermStructure(symbol) {
  const quoted = symbol.expiries.filter((expiry) => known(expiry.atm_iv));
  if (!quoted.length) return leaveOut("term", "no expiry has enough trades near the money");
  const [days, vols] = ["calendar_days", "atm_iv"].map((name) => quoted.map((expiry) => expiry[name]));
  const toResults = symbol.next_earnings_date && Math.max(1, symbol.days_to_results);
  const range = [0.8 * Math.min(days[0], toResults ?? Infinity), 1.25 * days.at(-1)];
  draw("term", priceAxis("Calendar days to expiry", { type: "log", range, ticks: TENOR_TICKS, exact: (count) => counted(count, "day") }), volAxis("Vol"), [
    line("At the money", days, vols, "blue"),
    dots("", days, vols, "blue", { size: 7 }),
    ...(known(symbol.rv_30) ? [line("RV 30", range, [symbol.rv_30, symbol.rv_30], "orange", { dash: "dashed", isGuide: true })] : []),
    ...(toResults ? [upright("Results", toResults, "green", "dotted")] : []),
  ]);
}

function drawCone({ cones: [cone], iv_30: implied }) {
  if (!cone) return leaveOut("cone", "it needs at least 30 daily bars");
  byId("cone-note").textContent = `From up to ${cone.observations} days of Yang-Zhang vols.`;
  const windows = cone.window_days;
  draw("cone", priceAxis("Window (trading days)", { ticks: windows, exact: (count) => counted(count, "day") }), volAxis("Vol"), [
    band("Range", windows, cone.minimum, cone.maximum, "grey", 0.16),
    band("Middle half", windows, cone.p25, cone.p75, "grey", 0.35),
    line("Median", windows, cone.median, "faint", { dash: "dotted" }),
    line("Now", windows, cone.yang_zhang, "orange"),
    ...(known(implied) ? [dots("IV 30", [BARS_IN_30_DAYS], [implied], "blue", { size: 14, shape: "diamond" })] : []),
  ]);
}
