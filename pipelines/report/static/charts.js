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
  draw(
    id,
    [
      { ...line("Profit", curve.prices, curve.pnl, "blue"), fill: "tozeroy", fillcolor: `${colour("blue")}22` },
      { name: "Break-even", x: inView, y: inView.map(() => 0), mode: "markers", marker: { color: colour("orange"), size: 9, symbol: "diamond" } },
      upright("Spot", curve.spot, "faint", "dot"),
    ],
    { xaxis: priceAxis("Spot at expiry (₹)"), yaxis: priceAxis(title, { zeroline: true, zerolinecolor: colour("faint") }) },
  );
}
