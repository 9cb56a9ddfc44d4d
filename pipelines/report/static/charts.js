// What every page shares: its data, the theme, number formats, and one way to draw.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const known = (value) => value !== null && value !== undefined;

const fixed = (value, digits) =>
  known(value) ? value.toLocaleString("en-IN", { minimumFractionDigits: digits, maximumFractionDigits: digits }) : null;
const percent = (value, digits = 1) => (known(value) ? `${fixed(100 * value, digits)}%` : null);
const points = (value) => (known(value) ? `${value >= 0 ? "+" : ""}${fixed(100 * value, 1)} points` : null);
const rupees = (value, digits = 2) => (known(value) ? `${value < 0 ? "−" : ""}₹${fixed(Math.abs(value), digits)}` : null);

// Plotly reads tags in its labels, so text from the data is escaped for it too.
const asLabel = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function whenThemed(render) {
  const preference = matchMedia("(prefers-color-scheme: dark)");
  const apply = (isDark) => {
    document.documentElement.dataset.theme = isDark ? "dark" : "light";
    render();
  };
  preference.onchange = () => apply(preference.matches);
  byId("theme").onclick = () => apply(document.documentElement.dataset.theme !== "dark");
  apply(preference.matches);
}

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function axis(title, more = {}) {
  const line = colour("line");
  return { title: { text: title, standoff: 6 }, gridcolor: line, linecolor: line, zeroline: false, automargin: true, fixedrange: true, ...more };
}
const volAxis = (title, more = {}) => axis(title, { tickformat: ".1~%", hoverformat: ".1%", ...more });
const priceAxis = (title, more = {}) => axis(title, { tickformat: ",~f", hoverformat: ",.2~f", ...more });
const dateAxis = () => axis("Date", { type: "date", hoverformat: "%d %b %Y", nticks: 6 });

const line = (name, x, y, hue, more = {}) =>
  ({ name, x, y, mode: x.length > 1 ? "lines" : "markers", line: { color: colour(hue), width: 2, ...more } });

// A labelled vertical line, as a trace, so that its label sits in the legend and never collides with another.
const upright = (name, x, hue, dash) =>
  ({ name, x: [x, x], y: [0, 1], yaxis: "y3", mode: "lines", hoverinfo: "skip", line: { color: colour(hue), width: 1.5, dash } });

function explain(id, reason) {
  Plotly.purge(byId(id));
  byId(id).classList.add("missing");
  byId(id).textContent = reason;
}

function draw(id, traces, layout) {
  const chart = byId(id);
  Plotly.purge(chart);
  chart.classList.remove("missing");
  chart.textContent = "";
  const watermark = { text: "SIMULATED", xref: "paper", yref: "paper", x: 0.5, y: 0.5, showarrow: false, opacity: 0.1, font: { size: 34 } };
  const shared = {
    font: { color: colour("ink"), family: getComputedStyle(document.body).fontFamily, size: 12 },
    paper_bgcolor: colour("card"),
    plot_bgcolor: colour("card"),
    margin: { l: 8, r: 12, t: 8, b: 8 },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal", font: { size: 11 } },
    hovermode: "x unified",
    dragmode: false, // so that a finger scrolls the page
    yaxis3: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
    annotations: document.body.dataset.simulated ? [watermark] : [],
  };
  return Plotly.newPlot(chart, traces, { ...shared, ...layout }, { displayModeBar: false, responsive: true });
}

function drawPayoff(id, curve, breakEvens, title) {
  const inView = breakEvens.filter((price) => price > curve.prices[0] && price < curve.prices.at(-1));
  // With the break-evens among its points, the two fills meet on the axis.
  const points = [...curve.prices.map((price, place) => [price, curve.pnl[place]]), ...inView.map((price) => [price, 0])].sort((a, b) => a[0] - b[0]);
  const filled = (name, side, hue) => ({
    name, x: points.map(([price]) => price), y: points.map(([, pnl]) => side(pnl, 0)),
    mode: "none", fill: "tozeroy", fillcolor: `${colour(hue)}40`, hoverinfo: "skip", showlegend: false,
  });
  const band = (name, low, high) => ({
    name, x: [low, low, high, high], y: [0, 1, 1, 0], yaxis: "y3",
    mode: "none", fill: "toself", fillcolor: `${colour("grey")}1c`, hoverinfo: "skip", showlegend: Boolean(name),
  });
  const [lowest, low, high, highest] = curve.bands ?? [];
  draw(
    id,
    [
      ...(curve.bands ? [band("", lowest, highest), band("68% and 95% of outcomes", low, high)] : []),
      filled("Profit", Math.max, "green"),
      filled("Loss", Math.min, "orange"),
      line("At expiry", curve.prices, curve.pnl, "blue"),
      ...(curve.today ? [line("Today", curve.prices, curve.today, "ink", { dash: "dash", width: 1.5 })] : []),
      { name: "Break-even", x: inView, y: inView.map(() => 0), mode: "markers", marker: { color: colour("ink"), size: 8, symbol: "diamond" } },
      upright("Spot", curve.spot, "faint", "dot"),
    ],
    { xaxis: priceAxis(curve.today ? "Spot (₹)" : "Spot at expiry (₹)", { range: [curve.prices[0], curve.prices.at(-1)] }), yaxis: priceAxis(title, { zeroline: true, zerolinecolor: colour("faint") }) },
  );
}
