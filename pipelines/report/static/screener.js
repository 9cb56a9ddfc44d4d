// The screener: filters, sorting, the watchlist and the export.
"use strict";

const WATCHLIST = "nsevol.watchlist";
const screener = byId("signals").tBodies[0];
const headings = [...byId("signals").tHead.rows[0].cells];
const symbolOf = (row) => DATA.symbols[row.dataset.place];
const shownRows = () => [...screener.rows].filter((row) => !row.hidden);
let watched = storedWatchlist() ?? new Set();

// A mail client's viewer or a private window may allow no storage. The list then lasts as long as the page.
function storedWatchlist() {
  try {
    return new Set(JSON.parse(localStorage.getItem(WATCHLIST)));
  } catch {
    return null;
  }
}

function toggleWatch(symbol) {
  watched = storedWatchlist() ?? watched; // Another day's report may be open too.
  if (!watched.delete(symbol)) watched.add(symbol);
  try {
    localStorage.setItem(WATCHLIST, JSON.stringify([...watched]));
  } catch {}
  filterRows();
}

function chosenTests() {
  const [text, signal, buildUp] = ["search", "signal", "build-up"].map((id) => byId(id).value.trim());
  const tests = [(each) => each.symbol.toUpperCase().includes(text.toUpperCase())];
  if (signal) tests.push((each) => (each.recommendation ?? "None") === signal);
  if (buildUp) tests.push((each) => each.build_up === buildUp);
  if (byId("watched-only").checked) tests.push((each) => watched.has(each.symbol));
  if (byId("no-bans").checked) tests.push((each) => !each.is_in_ban);
  if (byId("liquid-only").checked) tests.push((each) => each.is_liquid);
  for (const { dataset: { name, scale }, elements: [from, to] } of byId("filters").querySelectorAll("fieldset")) {
    if (from.value) tests.push((each) => known(each[name]) && each[name] >= from.value / scale);
    if (to.value) tests.push((each) => known(each[name]) && each[name] <= to.value / scale);
  }
  return tests;
}

function filterRows() {
  const tests = chosenTests();
  for (const row of screener.rows) {
    row.hidden = !tests.every((test) => test(symbolOf(row)));
    row.querySelector(".star").ariaPressed = watched.has(symbolOf(row).symbol);
  }
  byId("shown").textContent = `${shownRows().length} of ${screener.rows.length} symbols`;
  byId("no-match").hidden = shownRows().length > 0;
}

function sortBy(heading) {
  const valueOf = (row) => row.cells[heading.cellIndex].dataset.value;
  const isText = [...screener.rows].some((row) => isNaN(valueOf(row)));
  const isAscending = heading.ariaSort ? heading.ariaSort === "descending" : isText;
  for (const other of headings) other.ariaSort = null;
  heading.ariaSort = isAscending ? "ascending" : "descending";
  const compare = (a, b) => (isText ? a.localeCompare(b) : a - b) * (isAscending ? 1 : -1);
  // Unknown values go last either way.
  screener.append(...[...screener.rows].sort((a, b) => !valueOf(a) - !valueOf(b) || compare(valueOf(a), valueOf(b))));
}

function csvField(value) {
  if (typeof value !== "string") return value ?? "";
  // A spreadsheet would run text that starts like a formula.
  return `"${value.replace(/^(?=\s*[=+\-@]|[\t\r])/, "'").replaceAll('"', '""')}"`;
}

function exportRows() {
  const names = headings.map((heading) => heading.dataset.name);
  const lines = shownRows().map((row) => {
    const thin = names.filter((_, column) => row.cells[column].classList.contains("thin"));
    return [DATA.day, ...names.map((name) => symbolOf(row)[name]), thin.join(" ")].map(csvField).join(",");
  });
  const text = [["trade_date", ...names, "thin_evidence"].join(","), ...lines, ""].join("\r\n");
  const href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
  Object.assign(element("a", ""), { href, download: `screener-${DATA.day}.csv` }).click();
}

function moveFocus(step) {
  const rows = shownRows();
  const place = rows.indexOf(document.activeElement.closest("tr"));
  (place + step < 0 ? byId("search") : rows[place + step]?.querySelector("a"))?.focus();
}

byId("filters").oninput = filterRows;
byId("filters").onreset = () => setTimeout(filterRows); // The fields are cleared after the event.
byId("filters").onsubmit = (event) => event.preventDefault();
byId("export").onclick = exportRows;
for (const heading of headings) heading.onclick = () => sortBy(heading);
screener.onclick = ({ target }) => {
  if (target.matches(".star")) toggleWatch(symbolOf(target.closest("tr")).symbol);
};
byId("search").onkeydown = (event) => {
  if (event.key === "Enter") shownRows()[0]?.querySelector("a").click();
  if (event.key === "ArrowDown") event.preventDefault(), moveFocus(1);
};
screener.onkeydown = (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) event.preventDefault(), moveFocus(step);
  if (event.key.toLowerCase() === "w" && !event.ctrlKey && !event.metaKey) toggleWatch(symbolOf(event.target.closest("tr")).symbol);
};
for (const tile of document.querySelectorAll(".count")) {
  tile.onclick = () => {
    byId("signal").value = tile.dataset.signal;
    filterRows();
    byId("screener").scrollIntoView();
  };
}
filterRows();
