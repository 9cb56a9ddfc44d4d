// The charts of any result that describes its own.
"use strict";

const HUES = ["blue", "orange", "green", "grey"];

function render() {
  DATA.charts.forEach(({ across, series, is_bars: isBars, is_percent: isPercent }, place) => {
    const x = isBars ? across.map((_, at) => at) : across.map(Date.parse);
    const named = Object.entries(series);
    const marks = named.map(([name, y], at) =>
      isBars ? bars(name, x, y, HUES[at], { side: named.length === 2 ? 2 * at - 1 : 0 }) : line(name, x, y, HUES[at % HUES.length]),
    );
    const labelled = axis("", (at) => across[at] ?? "", undefined, { ticks: x });
    const amounts = axis("", (value) => (Math.abs(value) < 1e5 ? plain(value) : compact(value, true)), (value) => fixed(value, 2));
    draw(`chart-${place}`, isBars ? labelled : dateAxis(), isPercent ? volAxis("") : amounts, marks);
  });
}
