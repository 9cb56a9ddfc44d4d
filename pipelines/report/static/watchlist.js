// The watchlist, which the browser keeps and every open report shares.
"use strict";

const WATCHLIST = "nsevol.watchlist";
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
  const wasStarred = watched.has(symbol); // As this tab shows it, whatever another tab has stored since.
  watched = storedWatchlist() ?? watched;
  if (wasStarred) watched.delete(symbol);
  else watched.add(symbol);
  try {
    localStorage.setItem(WATCHLIST, JSON.stringify([...watched]));
  } catch {}
  showWatchlist();
}

function showWatchlist() {
  filterRows();
  byId("watch").ariaPressed = watched.has(byId("name").textContent);
}

function reloadWatchlist() {
  watched = storedWatchlist() ?? watched;
  showWatchlist();
}

addEventListener("storage", reloadWatchlist);
addEventListener("pageshow", (event) => event.persisted && reloadWatchlist());
