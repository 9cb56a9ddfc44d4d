// The screener: its rows, its keys and the export.
"use strict";

const screener = byId("signals").tBodies[0];
const headings = [...byId("signals").tHead.rows[0].cells];
const symbolOf = (row) => DATA.symbols[row.dataset.index];
const shownRows = () => [...screener.rows].filter((row) => !row.hidden);
const rowOf = (symbol) => [...screener.rows].find((row) => symbolOf(row) === symbol);

// The next shown row below (1) or above (−1) a row, which may itself be hidden.
function shownBeside(row, step) {
  const rows = step > 0 ? [...screener.rows] : [...screener.rows].reverse();
  return rows.slice(rows.indexOf(row) + 1).find((each) => !each.hidden);
}

const nearestShown = (row) => (row.hidden ? (shownBeside(row, 1) ?? shownBeside(row, -1)) : row);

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
  const index = rows.indexOf(document.activeElement.closest("tr"));
  (index + step < 0 ? byId("search") : rows[index + step]?.querySelector("a"))?.focus();
}

// The symbol typed in full wins over those that contain it, even if another filter hides it.
function openTyped() {
  const typed = byId("search").value.trim().toUpperCase();
  const exact = [...screener.rows].find((row) => symbolOf(row).symbol.toUpperCase() === typed);
  (exact ?? shownRows()[0])?.querySelector("a").click();
}

// In the watchlist the row then vanishes, and the focus would go with it.
function toggleRow(row) {
  toggleWatch(symbolOf(row).symbol);
  if (row.hidden) (nearestShown(row)?.querySelector("a") ?? byId("watched-only")).focus();
}

byId("export").onclick = exportRows;
makeSortable(byId("signals"), "sort");
screener.onclick = ({ target }) => {
  if (target.matches(".star")) toggleRow(target.closest("tr"));
  // A search has done its work once it has opened a symbol.
  if (target.matches("a") && byId("search").value) {
    byId("search").value = "";
    saveFilters();
  }
};
byId("search").onkeydown = (event) => {
  if (event.key === "Enter") openTyped();
  if (event.key === "ArrowDown") event.preventDefault(), moveFocus(1);
};
screener.onkeydown = (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) event.preventDefault(), moveFocus(step);
  if (event.key.toLowerCase() === "w" && !event.ctrlKey && !event.metaKey) toggleRow(event.target.closest("tr"));
};
for (const tile of document.querySelectorAll(".count")) {
  tile.onclick = () => {
    byId("signal").value = tile.dataset.signal;
    saveFilters();
    foldFilters();
    byId("screener").scrollIntoView();
  };
}
