// The screener's filters: which rows pass, what the filters cannot know, and their place in the address.
"use strict";

const filterFields = [...byId("filters").querySelectorAll("[name]")];
const narrowScreen = matchMedia("(max-width: 760px)"); // as in style.css
const isUsable = (field) => !field.matches(":disabled");
const valueIn = (field) => (!isUsable(field) ? "" : field.type === "checkbox" ? (field.checked ? "yes" : "") : field.value.trim());

// A figure passes a bound if it does so exactly or as its cell shows it: 1.246 reads 1.25, so it is "from 1.25".
function rangeFilter(fieldset) {
  const { name, scale } = fieldset.dataset;
  const [from, to] = [...fieldset.elements].map(valueIn);
  if (!from && !to) return [];
  const column = headings.findIndex((heading) => heading.dataset.name === name);
  const passes = (each, row) => {
    const readings = [each[name] * scale, ...(column < 0 ? [] : [parseFloat(row.cells[column].textContent.replaceAll(",", ""))])];
    return (!from || readings.some((value) => value >= Number(from))) && (!to || readings.some((value) => value <= Number(to)));
  };
  return [{ passes, needs: name, title: fieldset.querySelector("legend").textContent }];
}

// A filter that `needs` a figure leaves out the symbols that lack it.
function chosenFilters() {
  const [text, signal, buildUp] = ["search", "signal", "build-up"].map((id) => valueIn(byId(id)));
  const isTicked = (id) => valueIn(byId(id));
  return [
    { passes: (each) => each.symbol.toUpperCase().includes(text.toUpperCase()) },
    signal && { passes: (each) => (each.recommendation ?? "None") === signal },
    buildUp && { passes: (each) => each.build_up === buildUp, needs: "build_up", title: "Build-up" },
    isTicked("watched-only") && { passes: (each) => watched.has(each.symbol) },
    isTicked("shares-only") && { passes: (each) => !each.is_index },
    isTicked("no-bans") && { passes: (each) => !each.is_in_ban },
    isTicked("rich-only") && { passes: (each) => each.is_iv_rich, needs: "is_iv_rich", title: "Rich" },
    isTicked("liquid-only") && { passes: (each) => each.is_liquid, needs: "is_liquid", title: "Liquid" },
    ...[...byId("filters").querySelectorAll("fieldset")].flatMap(rangeFilter),
  ].filter(Boolean);
}

function filterRows() {
  const filters = chosenFilters();
  const lacking = new Map();
  for (const row of screener.rows) {
    const each = symbolOf(row);
    const unknown = filters.filter(({ needs }) => needs && !known(each[needs]));
    const passesTheRest = filters.every((filter) => unknown.includes(filter) || filter.passes(each, row));
    if (passesTheRest) for (const { title } of unknown) lacking.set(title, (lacking.get(title) ?? 0) + 1);
    row.hidden = !passesTheRest || unknown.length > 0;
    row.querySelector(".star").ariaPressed = watched.has(each.symbol);
  }
  const shown = shownRows().map(symbolOf);
  const notes = [...lacking].map(([title, count]) => `${counted(count, "symbol")} left out, because "${title}" is not known.`);
  const mayBeBanned = valueIn(byId("no-bans")) ? shown.filter((each) => !each.is_index && !known(each.is_in_ban)).length : 0;
  if (mayBeBanned) notes.push(`${counted(mayBeBanned, "share")} shown may still be in ban: the next trading day's ban list is not loaded.`);
  warningsIn("unknowns", notes);
  byId("shown").textContent = `${shown.length} of ${screener.rows.length} symbols`;
  byId("no-match").hidden = shown.length > 0;
}

function saveFilters() {
  remember(Object.fromEntries(filterFields.map((field) => [field.name, valueIn(field)])));
  filterRows();
}

function restoreFilters() {
  for (const field of filterFields) {
    const value = (isUsable(field) && choices.get(field.name)) || "";
    if (field.type === "checkbox") field.checked = value === "yes";
    else field.value = value;
    if (field.selectedIndex < 0) field.selectedIndex = 0; // The address named an option that this report lacks.
  }
  saveFilters();
  foldFilters();
}

// On a phone they would fill the screen, so they are folded away unless one is set.
function foldFilters() {
  byId("filtering").open = !narrowScreen.matches || filterFields.some(valueIn);
}

byId("filters").oninput = saveFilters;
byId("filters").onreset = () => setTimeout(saveFilters); // The fields are cleared after the event.
byId("filters").onsubmit = (event) => event.preventDefault();
narrowScreen.onchange = foldFilters;
addEventListener("choices", restoreFilters);
restoreFilters();
