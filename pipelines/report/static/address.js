// The reader's choices, kept in the address as #PAGE?name=value, so that Back, a reload and a bookmark lose none.
"use strict";

// These belong to one symbol's page. The filters, the sort order and the theme follow the reader from page to page.
const OF_ONE_PAGE = ["expiry", "strikes", "strike", "legs"];
const isFilter = (name) => !OF_ONE_PAGE.includes(name) && name !== "theme";
const addressParts = () => location.hash.match(/^#?([^?]*)\??(.*)$/).slice(1);
// Unlike decodeURIComponent, this accepts a stray percent sign.
const pageInAddress = () => new URLSearchParams(`page=${addressParts()[0].replaceAll("&", "%26")}`).get("page");
const readable = (query) => query.toString().replaceAll("%2F", "/").replaceAll("%2C", ",");
const addressOf = (page, given) => `#${encodeURIComponent(page)}?${readable(new URLSearchParams(given))}`;
let choices = new URLSearchParams(addressParts()[1]);

// Each entry of the browser's history gets a number, by which Back finds where that page was scrolled to.
let entry = history.state?.entry ?? Math.random();
const scrolls = new Map();
history.scrollRestoration = "manual";
addEventListener("scroll", () => history.state?.entry === entry && scrolls.set(entry, scrollY));

// An empty value takes its name out of the address.
function remember(changes) {
  for (const [name, value] of Object.entries(changes)) {
    if (value) choices.set(name, value);
    else choices.delete(name);
  }
  const page = addressParts()[0];
  const query = readable(choices);
  try {
    history.replaceState({ entry }, "", page || query ? `#${page}${query && "?"}${query}` : location.href.split("#")[0]);
  } catch {} // A mail client's viewer may forbid it. The choices then last as long as the page.
}

// Back finds the filters that its page had, and a bookmark may bring its own. A link keeps the present ones.
// The event "choices" tells of other filters or another theme. Then "arrival" has the scroll to return to, if any.
addEventListener("hashchange", () => {
  const isReturn = Boolean(history.state?.entry);
  const given = new URLSearchParams(addressParts()[1]);
  const shared = () => JSON.stringify([...choices].filter(([name]) => !OF_ONE_PAGE.includes(name)).sort());
  const sharedBefore = shared();
  const theme = (!isReturn && given.get("theme")) || choices.get("theme");
  if (!isReturn && ![...given.keys()].some(isFilter)) {
    for (const [name, value] of choices) if (isFilter(name)) given.set(name, value);
  }
  choices = given;
  entry = isReturn ? history.state.entry : Math.random();
  const returnTo = isReturn ? (scrolls.get(entry) ?? 0) : null;
  remember({ theme });
  if (shared() !== sharedBefore) dispatchEvent(new Event("choices"));
  dispatchEvent(new CustomEvent("arrival", { detail: returnTo }));
});

// A link to the present address changes nothing, and must still lead there.
addEventListener("click", (event) => {
  if (event.target.closest("a[href^='#']")?.hash !== location.hash) return;
  event.preventDefault();
  dispatchEvent(new CustomEvent("arrival", { detail: null }));
});

const darkPreference = matchMedia("(prefers-color-scheme: dark)");
function applyTheme() {
  const chosen = ["dark", "light"].find((theme) => theme === choices.get("theme"));
  document.documentElement.dataset.theme = chosen ?? (darkPreference.matches ? "dark" : "light");
}

applyTheme();
remember({});
