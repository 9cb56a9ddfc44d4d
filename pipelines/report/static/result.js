// The charts that a result defines for itself, in pipelines/display/charts.py.
"use strict";

const AXES = {
  date: dateAxis,
  price: priceAxis,
  rupees: rupeeAxis,
  count: countAxis,
  percent: volAxis,
};

function drawDefined(id, { x, y, marks, is_payoff: isPayoff }) {
  const axisOf = ({ unit, title, ticks }, more) => AXES[unit](title, { ticks, ...more });
  const range = isPayoff ? [marks[0].x[0], marks[0].x.at(-1)] : undefined;
  return draw(id, axisOf(x, { range }), axisOf(y), marks, { is_payoff: isPayoff });
}

function drawCharts() {
  for (const chart of DATA.charts) drawDefined(chart.name, chart);
}
