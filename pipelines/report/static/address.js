// The reader's choices, kept in the address as #PAGE?name=value, so that Back, a reload and a bookmark lose none.
"use strict";

// These belong to one symbol's page. The other choices follow the reader from page to page.
const OF_ONE_PAGE = ["expiry", "strikes"];
const addressParts = () => location.hash.match(/^#?([^?]*)\??(.*)$/).slice(1);
// Unlike decodeURIComponent, this accepts a stray percent sign.
const pageInAddress = () => new URLSearchParams(`page=${addressParts()[0].replaceAll("&", "%26")}`).get("page");
let choices = new URLSearchParams(addressParts()[1]);

// An empty value takes its name out of the address.
function remember(changes) {
  for (const [name, value] of Object.entries(changes)) {
    if (value) choices.set(name, value);
    else choices.delete(name);
  }
  const [page, query] = [addressParts()[0], choices.toString()];
  try {
    history.replaceState("visited", "", page || query ? `#${page}${query && "?"}${query}` : location.href.split("#")[0]);
  } catch {} // A mail client's viewer may forbid it. The choices then last as long as the page.
}

// A link names only a page, and Back leads to older choices, so both keep the present ones. A pasted address brings its own.
addEventListener("hashchange", () => {
  const given = new URLSearchParams(addressParts()[1]);
  const isPasted = !history.state && addressParts()[1] !== "";
  if (isPasted) choices = given;
  remember(Object.fromEntries(OF_ONE_PAGE.map((name) => [name, given.get(name)])));
  if (isPasted) dispatchEvent(new Event("choices"));
});

const darkPreference = matchMedia("(prefers-color-scheme: dark)");
function applyTheme() {
  const chosen = ["dark", "light"].find((theme) => theme === choices.get("theme"));
  document.documentElement.dataset.theme = chosen ?? (darkPreference.matches ? "dark" : "light");
}

applyTheme();
remember({});
