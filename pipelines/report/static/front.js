// The charts of the front page.
"use strict";

const SIGNAL_DOTS = {
  Avoid: ["grey", { is_hollow: true, size: 7 }],
  Consider: ["orange", { size: 7 }],
  Recommended: ["blue", { shape: "diamond", size: 14 }],
};

function drawScatter() {
  const rated = DATA.symbols.filter((symbol) => symbol.recommendation);
  if (!rated.length) return leaveOut("scatter", "no symbol has both vols yet, and realized vol needs 30 daily bars");
  const vols = rated.flatMap((symbol) => [symbol.iv_30, symbol.rv_30]);
  const range = [0.85 * Math.min(...vols), 1.06 * Math.max(...vols)];
  const threshold = DATA.rule.iv_rv_threshold;
  const guide = (name, ratio, dash) => line(name, range, range.map((vol) => ratio * vol), "faint", { width: 1, dash });
  const groups = Object.entries(SIGNAL_DOTS).map(([name, [hue, look]]) => {
    const column = (field) => rated.filter((symbol) => symbol.recommendation === name).map((symbol) => symbol[field]);
    return dots(DATA.signal_labels[name], column("rv_30"), column("iv_30"), hue, { ...look, labels: column("symbol") });
  });
  const guides = [guide("IV = RV", 1, "dotted"), guide(`IV = ${threshold} RV`, threshold, "dashed")];
  return draw("scatter", volAxis("Realized vol, 30 days", { range }), volAxis("Implied vol, 30 days", { range }), [...groups, ...guides]);
}

function drawVolIndex() {
  const column = (name) => DATA.vol_index.map((day) => day[name]);
  if (!column("vol_index").some(known)) return leaveOut("vol-index", "NIFTY's options are not loaded, or have too few closing quotes");
  const misses = DATA.vol_index.filter((day) => known(day.vol_index) && known(day.india_vix)).map((day) => Math.abs(day.vol_index - day.india_vix));
  byId("vol-index-note").textContent = misses.length
    ? `From the bhavcopy alone, a mean ${fixed((100 * sum(misses)) / misses.length, 2)} points from India VIX over ${counted(misses.length, "day")}.`
    : "India VIX is not loaded, so there is nothing to compare with.";
  const days = column("trade_date").map(Date.parse);
  draw("vol-index", dateAxis(), volAxis("Vol", { exact: (vol) => percent(vol, 2) }), [
    line("nsevol", days, column("vol_index"), "blue"),
    ...(misses.length ? [line("India VIX", days, column("india_vix"), "orange", { dash: "dotted" })] : []),
  ]);
}
