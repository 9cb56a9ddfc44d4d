// Sorting a table by its headings. A heading has a `data-name`, and each cell a `data-value`.
"use strict";

// The address lists the columns sorted by, the latest first, and "-" means descending. The earlier ones break ties.
function makeSortable(table) {
  const [body, headings] = [table.tBodies[0], [...table.tHead.rows[0].cells]];
  const unsorted = [...body.rows];
  const valuesUnder = (heading) => unsorted.map((row) => row.cells[heading.cellIndex].dataset.value);
  const headingOf = (key) => headings.find((heading) => heading.dataset.name === key.replace(/^-/, ""));
  const chosenKeys = () => (choices.get("sort") ?? "").split(",").filter(headingOf);

  function sort() {
    const [keys, order] = [chosenKeys(), [...unsorted.keys()]];
    for (const heading of headings) heading.ariaSort = null;
    if (keys.length) headingOf(keys[0]).ariaSort = keys[0].startsWith("-") ? "descending" : "ascending";
    for (const key of keys.reverse()) {
      const values = valuesUnder(headingOf(key));
      const [isText, sign] = [values.some(isNaN), key.startsWith("-") ? -1 : 1];
      // Unknown values go last either way.
      order.sort((a, b) => !values[a] - !values[b] || sign * (isText ? values[a].localeCompare(values[b]) : values[a] - values[b]));
    }
    body.replaceChildren(); // Taking out thousands of rows one by one is slow.
    for (const place of order) body.append(unsorted[place]);
  }

  for (const heading of headings) {
    heading.onclick = () => {
      const isAscending = heading.ariaSort ? heading.ariaSort === "descending" : valuesUnder(heading).some(isNaN);
      const earlier = chosenKeys().filter((key) => headingOf(key) !== heading);
      remember({ sort: [(isAscending ? "" : "-") + heading.dataset.name, ...earlier].join(",") });
      sort();
    };
  }
  addEventListener("choices", sort);
  if (chosenKeys().length) sort();
}
