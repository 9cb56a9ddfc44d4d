// Moving between the front page, a symbol's and the portfolio's.
"use strict";

let openSymbol = null;
let frontScroll = 0;
let isFrontStale = true;

function showPage() {
  const wanted = new URLSearchParams(`page=${location.hash.slice(1).replaceAll("&", "%26")}`).get("page");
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

onload = () => setTimeout(() => byId("screener").classList.remove("deferred"));
onscroll = () => byId("front").hidden || (frontScroll = scrollY);
history.scrollRestoration = "manual";
onhashchange = () => {
  const [left, returnTo] = [openSymbol, frontScroll];
  showPage();
  if (byId("front").hidden) return scrollTo(0, 0);
  if (left && (returnTo || !location.hash)) scrollTo(0, returnTo);
  else if (location.hash === "#screener") byId("screener").scrollIntoView();
  shownRows().find((row) => symbolOf(row) === left)?.querySelector("a").focus({ preventScroll: true });
};
onkeydown = (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape" && byId("front").hidden) location.hash = "screener";
  if (event.target.matches("input, select")) return;
  if (event.key === "/" && !byId("front").hidden) event.preventDefault(), byId("search").focus();
  if (!openSymbol) return;
  if (event.key.toLowerCase() === "w") byId("watch").click();
  const [rows, step] = [shownRows(), { ArrowRight: 1, ArrowLeft: -1 }[event.key]];
  if (step) rows[rows.findIndex((row) => symbolOf(row) === openSymbol) + step]?.querySelector("a").click();
};
