// What tables do: they sort by their headings, and say when there is more of them to scroll to.
"use strict";

// A heading has a `data-name`, and each cell a `data-value`. Under the name `choice`, the address lists the columns
// sorted by, the latest first, and "-" means descending. The earlier ones break ties.
function makeSortable(table, choice) {
  const body = table.tBodies[0];
  const headings = [...table.tHead.rows[0].cells];
  const unsorted = [...body.rows];
  const valuesUnder = (heading) => unsorted.map((row) => row.cells[heading.cellIndex].dataset.value);
  const headingOf = (key) => headings.find((heading) => heading.dataset.name === key.replace(/^-/, ""));
  const chosenKeys = () => (choices.get(choice) ?? "").split(",").filter(headingOf);

  function sort() {
    const keys = chosenKeys();
    const order = [...unsorted.keys()];
    for (const heading of headings) heading.ariaSort = null;
    if (keys.length) headingOf(keys[0]).ariaSort = keys[0].startsWith("-") ? "descending" : "ascending";
    for (const key of keys.reverse()) {
      const values = valuesUnder(headingOf(key));
      const isText = values.some(isNaN);
      const sign = key.startsWith("-") ? -1 : 1;
      // Unknown values go last either way.
      order.sort((a, b) => !values[a] - !values[b] || sign * (isText ? values[a].localeCompare(values[b]) : values[a] - values[b] || 0));
    }
    body.replaceChildren(); // Taking out thousands of rows one by one is slow.
    for (const index of order) body.append(unsorted[index]);
  }

  for (const heading of headings) {
    heading.onclick = () => {
      const isAscending = heading.ariaSort ? heading.ariaSort === "descending" : valuesUnder(heading).some(isNaN);
      const earlier = chosenKeys().filter((key) => headingOf(key) !== heading);
      remember({ [choice]: [(isAscending ? "" : "-") + heading.dataset.name, ...earlier].join(",") });
      sort();
      showFirstRows(table);
    };
  }
  addEventListener("choices", sort);
  if (chosenKeys().length) sort();
}

// Or else the rows in view would pass for the first in the new order.
function showFirstRows(table) {
  const frame = table.parentElement;
  frame.scrollTop = 0;
  if (frame.getBoundingClientRect().top < document.querySelector("header").getBoundingClientRect().bottom) frame.scrollIntoView();
}

// A phone shows no scroll bar until it is scrolled.
function tellOfScrolling(frame) {
  const hint = Object.assign(element("p", "", "scroll-hint"), { ariaHidden: true });
  frame.before(hint);
  const update = () => {
    const ways = [frame.scrollWidth > frame.clientWidth + 1 && "columns ↔", frame.scrollHeight > frame.clientHeight + 1 && "rows ↕"].filter(Boolean);
    hint.textContent = ways.length ? `Scroll for more ${ways.join(" and ")}` : "";
    frame.classList.toggle("cut-off", frame.scrollWidth - frame.clientWidth - frame.scrollLeft > 1);
  };
  frame.addEventListener("scroll", update, { passive: true });
  const sizes = new ResizeObserver(() => requestAnimationFrame(update));
  sizes.observe(frame);
  sizes.observe(frame.firstElementChild);
}

// A backtest's trades are sorted under the plain name.
for (const table of document.querySelectorAll(".sortable")) makeSortable(table, table.id === "trades" ? "sort" : `sort_${table.id}`);
for (const frame of document.querySelectorAll(".scroll")) tellOfScrolling(frame);
for (const button of document.querySelectorAll(".show-all")) {
  button.onclick = () => {
    button.closest("section").querySelector(".cut").classList.remove("cut");
    button.parentElement.hidden = true;
  };
}
