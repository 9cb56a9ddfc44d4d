// Moving between the front page, a symbol's and the portfolio's.
"use strict";

let openSymbol = null;
let frontScroll = 0;
let isFrontStale = true;
let isSearchWanted = false;

function showPage() {
  const wanted = pageInAddress();
  const place = DATA.symbols.findIndex((each) => each.symbol === wanted);
  const page = place >= 0 ? "detail" : wanted === "portfolio" && DATA.stress ? "book" : "front";
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== page;
  openSymbol = DATA.symbols[place] ?? null;
  if (!window.Bokeh?.Plotting) return; // It is called again once the library has loaded.
  if (page === "detail" && document.readyState === "loading") return addEventListener("DOMContentLoaded", showPage);
  if (page === "detail") showSymbol({ ...openSymbol, ...JSON.parse(byId(`symbol-${place}`).textContent) });
  if (page === "book" && byId("stress")) drawStress(DATA.stress);
  if (page === "front" && isFrontStale) {
    isFrontStale = false;
    drawFront();
  }
}

// One after the other, so that the first does not wait for the second.
async function drawFront() {
  await drawScatter();
  await new Promise(requestAnimationFrame);
  drawVolIndex();
  listLeftOut("front");
}

function render() {
  isFrontStale = true;
  showPage();
}

function listLeftOut(page) {
  const cards = [...byId(page).querySelectorAll(".card")].filter((card) => card.reason);
  byId(page).querySelector(".left-out").replaceChildren(...cards.map((card) => element("p", `${card.querySelector("h2").textContent}: ${card.reason}.`, "note")));
}

function focusSearch() {
  isSearchWanted = byId("front").hidden; // A hidden box cannot take the focus, so the page changes first.
  if (isSearchWanted) return (location.hash = "screener");
  byId("search").focus();
  byId("search").select();
}

onload = () =>
  setTimeout(() => {
    byId("screener").classList.remove("deferred");
    // With choices after it, the browser no longer takes the address for an anchor.
    if (pageInAddress() === "screener" && !scrollY) byId("screener").scrollIntoView();
  });
onscroll = () => byId("front").hidden || (frontScroll = scrollY);
history.scrollRestoration = "manual";
onhashchange = () => {
  const [left, returnTo] = [openSymbol, frontScroll];
  showPage();
  if (byId("front").hidden) return scrollTo(0, 0);
  if (left && (returnTo || !pageInAddress())) scrollTo(0, returnTo);
  else if (pageInAddress() === "screener") byId("screener").scrollIntoView();
  if (isSearchWanted) focusSearch();
  else if (left) nearestShown(rowOf(left))?.querySelector("a").focus({ preventScroll: true });
};
onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape" && byId("front").hidden) location.hash = "screener";
  if (event.target.matches("input:not([type=checkbox])")) return;
  if (event.key === "/") event.preventDefault(), focusSearch();
  if (!openSymbol || event.target.matches("select")) return;
  if (event.key.toLowerCase() === "w") byId("watch").click();
  const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  // In the chain the arrows scroll it.
  if (step && !event.target.closest(".scroll")) shownBeside(rowOf(openSymbol), step)?.querySelector("a").click();
};
