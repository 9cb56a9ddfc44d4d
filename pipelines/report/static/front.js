// The front page, and moving between it and a symbol's.
"use strict";

const MARKS = { Avoid: ["grey", "circle-open"], Consider: ["orange", "circle"], Recommended: ["blue", "diamond"] };
const body = byId("signals").tBodies[0];
let chosenSignal = null;
let frontScroll = 0;

function filterRows() {
  const wanted = byId("search").value.trim().toUpperCase();
  for (const row of body.rows) {
    row.hidden = !row.cells[0].dataset.value.toUpperCase().includes(wanted) || (chosenSignal !== null && row.dataset.signal !== chosenSignal);
  }
  byId("no-match").hidden = [...body.rows].some((row) => !row.hidden);
}

function sortBy(heading) {
  const column = heading.cellIndex;
  const isAscending = heading.ariaSort ? heading.ariaSort === "descending" : column === 0;
  for (const other of heading.parentElement.cells) other.ariaSort = null;
  heading.ariaSort = isAscending ? "ascending" : "descending";
  const compare = (a, b) => (column === 0 ? a.localeCompare(b) : a - b) * (isAscending ? 1 : -1);
  const valueOf = (row) => row.cells[column].dataset.value;
  // Unknown values go last either way.
  body.append(...[...body.rows].sort((a, b) => !valueOf(a) - !valueOf(b) || compare(valueOf(a), valueOf(b))));
}

function drawScatter() {
  const rated = DATA.symbols.filter((symbol) => symbol.recommendation);
  if (!rated.length) return explain("scatter", "No symbol has both vols yet. Realized vol needs 30 daily bars.");
  const vols = rated.flatMap((symbol) => [symbol.iv_30, symbol.rv_30]);
  const range = [0.85 * Math.min(...vols), 1.06 * Math.max(...vols)];
  const threshold = DATA.rule.iv_rv_threshold;
  const guide = (name, ratio, dash) => ({ ...line(name, range, range.map((vol) => ratio * vol), "faint", { width: 1, dash }), hoverinfo: "skip" });
  const groups = Object.entries(MARKS).map(([name, [hue, shape]]) => {
    const members = rated.filter((symbol) => symbol.recommendation === name);
    return {
      name,
      mode: "markers",
      x: members.map((symbol) => symbol.rv_30),
      y: members.map((symbol) => symbol.iv_30),
      text: members.map((symbol) => asLabel(symbol.symbol)),
      customdata: members.map((symbol) => symbol.symbol),
      marker: { color: colour(hue), symbol: shape, size: name === "Recommended" ? 11 : 7 },
      hovertemplate: "%{text}<br>IV %{y}, RV %{x}<extra></extra>",
    };
  });
  draw("scatter", [...groups, guide("IV = RV", 1, "dot"), guide(`IV = ${threshold} RV`, threshold, "dash")], {
    hovermode: "closest",
    xaxis: volAxis("Realized vol, 30 days (% a year)", { range }),
    yaxis: volAxis("Implied vol, 30 days (% a year)", { range }),
  }).then((chart) => chart.on("plotly_click", (click) => (location.hash = encodeURIComponent(click.points[0].customdata))));
}

function drawVolIndex() {
  const column = (name) => DATA.vol_index.map((day) => day[name]);
  if (!column("vol_index").some(known)) return explain("vol-index", "NIFTY's options are not loaded, or have too few closing quotes.");
  const gaps = DATA.vol_index.filter((day) => known(day.vol_index) && known(day.india_vix)).map((day) => Math.abs(day.vol_index - day.india_vix));
  byId("vol-index-note").textContent = gaps.length
    ? `From the bhavcopy alone, a mean ${fixed((100 * gaps.reduce((a, b) => a + b)) / gaps.length, 2)} points from India VIX over ${gaps.length} day(s).`
    : "India VIX is not loaded, so there is nothing to compare with.";
  const traces = [line("nsevol", column("trade_date"), column("vol_index"), "blue")];
  if (gaps.length) traces.push(line("India VIX", column("trade_date"), column("india_vix"), "orange", { dash: "dot" }));
  draw("vol-index", traces, { xaxis: dateAxis(), yaxis: volAxis("Vol (% a year)", { hoverformat: ".2%" }) });
}

function render() {
  if (!window.Plotly) return; // It is called again once the library has loaded.
  const wanted = new URLSearchParams(`symbol=${location.hash.slice(1).replaceAll("&", "%26")}`).get("symbol");
  const symbol = DATA.symbols.find((each) => each.symbol === wanted);
  byId("front").hidden = Boolean(symbol);
  byId("detail").hidden = !symbol;
  if (symbol) return showSymbol(symbol);
  drawScatter();
  drawVolIndex();
}

byId("search").oninput = filterRows;
for (const heading of byId("signals").tHead.rows[0].cells) heading.onclick = () => sortBy(heading);
for (const tile of document.querySelectorAll(".count")) {
  tile.onclick = () => {
    chosenSignal = chosenSignal === tile.dataset.signal ? null : tile.dataset.signal;
    for (const each of document.querySelectorAll(".count")) each.ariaPressed = each.dataset.signal === chosenSignal;
    filterRows();
  };
}
onscroll = () => (frontScroll = byId("front").hidden || location.hash ? frontScroll : scrollY);
onhashchange = () => {
  const returnTo = frontScroll;
  render();
  scrollTo(0, byId("front").hidden ? 0 : returnTo);
};
