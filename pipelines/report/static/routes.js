// Moving between the front page, a symbol's and the portfolio's.
"use strict";

const PARTS_OF_FRONT = ["", "screener"];
let openSymbol = null;
let isFrontStale = true;
let isSearchWanted = false;
let screenerScroll = null; // where the page was when a row of the screener was opened
let isReturnToRow = false;
let linkFollowed = null; // from the front page
const REPORT_TITLE = document.title;

function showPage() {
  const wanted = pageInAddress();
  const index = indexOfSymbol(wanted);
  const page = index >= 0 ? "detail" : wanted === "portfolio" && byId("book") ? "book" : "front";
  for (const main of document.querySelectorAll("main")) main.hidden = main.id !== page;
  byId("no-such-page").textContent = page === "front" && !PARTS_OF_FRONT.includes(wanted) ? whyMissing(wanted) : "";
  openSymbol = DATA.symbols[index] ?? null;
  document.title = openSymbol ? `${openSymbol.symbol} · ${REPORT_TITLE}` : REPORT_TITLE;
  if (!window.Bokeh?.Plotting) return; // It is called again once the library has loaded.
  if (page === "detail" && document.readyState === "loading") return addEventListener("DOMContentLoaded", () => arrive(null));
  if (page === "detail") showSymbol(symbolData(index));
  if (page === "book") drawCharts();
  if (page === "front" && isFrontStale) {
    isFrontStale = false;
    drawFront();
  }
}

function whyMissing(wanted) {
  if (wanted === "portfolio") return "This report has no positions. The command nsevol report --portfolio FILE adds them.";
  return `This report has no symbol ${wanted}. It has the symbols with options on ${DATA.day}, which the screener lists.`;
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

// Back and Forward give the scroll to return to. A link leads to what it names.
function arrive(returnTo) {
  const left = openSymbol;
  const namesLegs = choices.has("legs"); // The builder may add those that the symbol had before.
  forgetTypedPrices();
  showPage();
  const leftRow = left && !byId("front").hidden ? nearestShown(rowOf(left)) : null;
  const returnsToRow = isReturnToRow && leftRow && known(screenerScroll);
  const target = partInAddress(namesLegs);
  if (known(returnTo)) scrollTo(0, returnTo);
  else if (returnsToRow) scrollTo(0, screenerScroll);
  else if (target) target.scrollIntoView();
  else scrollTo(0, 0);

  if (isSearchWanted) focusSearch();
  else if (openSymbol) (askedPrice() ?? target)?.focus({ preventScroll: true });
  else if (known(returnTo) && linkFollowed && !screener.contains(linkFollowed)) linkFollowed.focus({ preventScroll: true });
  else leftRow?.querySelector("a").focus({ preventScroll: !returnsToRow });
  if (!openSymbol) screenerScroll = null;
  isReturnToRow = false;
}

function partInAddress(namesLegs) {
  if (pageInAddress() === "screener") return byId("screener");
  if (!openSymbol) return null;
  if (namesLegs) return byId("builder");
  return choices.has("strike") || !byId("no-such-expiry").hidden ? byId("chain-card") : null;
}

function focusSearch() {
  isSearchWanted = byId("front").hidden; // A hidden box cannot take the focus, so the page changes first.
  if (isSearchWanted) return (location.hash = "screener");
  byId("filtering").open = true;
  byId("search").focus();
  byId("search").select();
}

addEventListener("arrival", (event) => arrive(event.detail));
onload = () =>
  setTimeout(() => {
    byId("screener").classList.remove("deferred");
    // With choices after it, the browser no longer takes the address for an anchor.
    if (pageInAddress() === "screener" && !scrollY) byId("screener").scrollIntoView();
  });
byId("front").addEventListener("click", ({ target }) => {
  if (openSymbol || !target.closest("a")) return; // The arrow keys of a symbol's page click these links too.
  linkFollowed = target.closest("a");
  screenerScroll = screener.contains(target) ? scrollY : null;
});
byId("back").onclick = () => {
  isReturnToRow = true;
};
onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.target.matches("input:not([type=checkbox], [type=radio])")) return;
  if (event.key === "Escape" && byId("front").hidden) byId("back").click();
  if (event.key === "/") event.preventDefault(), focusSearch();
  if (!openSymbol || event.target.matches("select")) return;
  if (event.key.toLowerCase() === "w") byId("watch").click();
  const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
  // Around the chain and the trade, the arrows are theirs.
  if (step && !event.target.closest("#chain-card, #builder")) shownBeside(rowOf(openSymbol), step)?.querySelector("a").click();
};
