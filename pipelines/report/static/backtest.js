// The charts of a backtest's page.
"use strict";

const money = (title) => axis(title, { tickformat: ",.0f", zeroline: true, zerolinecolor: colour("faint") });

function render() {
  const curves = [line("After costs", DATA.days, DATA.equity, "blue"), line("Before costs", DATA.days, DATA.gross, "grey", { width: 1 })];
  const split = DATA.sweep ? [upright("Later days begin", DATA.sweep.first_later_date, "faint", "dot")] : [];
  draw("equity", [...curves, ...split], { xaxis: dateAxis(), yaxis: money("P&L (₹)") });
  const drawdown = { ...line("Drawdown", DATA.days, DATA.drawdown.map((each) => -each), "orange"), fill: "tozeroy", fillcolor: `${colour("orange")}33` };
  draw("drawdown", [drawdown], { xaxis: dateAxis(), yaxis: money("₹"), showlegend: false });
  draw("margin", [line("Tied up", DATA.days, DATA.margin, "grey", { shape: "hv" })], { xaxis: dateAxis(), yaxis: money("₹"), showlegend: false });
  const bars = { name: "Trades", type: "bar", x: DATA.bins, y: DATA.counts, marker: { color: DATA.bins.map((pnl) => colour(pnl < 0 ? "orange" : "green")) } };
  draw("spread", [bars], { xaxis: money("Net P&L (₹)"), yaxis: axis("Trades"), showlegend: false, bargap: 0.05 });
  if (DATA.sweep) drawSweep(DATA.sweep);
}

function drawSweep({ x, y, z, names }) {
  const colorscale = [[0, colour("orange")], [0.5, colour("card")], [1, colour("green")]];
  const cells = { type: "heatmap", x, y, z, zmid: 0, colorscale, texttemplate: "%{z:.2f}", xgap: 2, ygap: 2, showscale: false, hoverinfo: "skip" };
  const [across, down] = names.map((name) => axis(name, { type: "category", showgrid: false }));
  draw("sweep", [cells], { xaxis: across, yaxis: down, showlegend: false });
}
