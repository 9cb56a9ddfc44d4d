// A scan's page: the trade of the row that was clicked, under the table.
"use strict";

function render() {
  if (document.readyState === "loading") return addEventListener("DOMContentLoaded", () => arrive(null));
  const index = indexOfSymbol(pageInAddress());
  byId("detail").hidden = index < 0;
  byId("no-such-page").textContent = index < 0 && pageInAddress() ? `This scan has no trade in ${pageInAddress()}.` : "";
  if (index < 0) return;
  const symbol = symbolData(index);
  showBuilder(symbol);
  offerExpiries(symbol);
}

function arrive(returnTo) {
  forgetTypedPrices();
  render();
  if (known(returnTo) || byId("detail").hidden) scrollTo(0, returnTo ?? 0);
  else byId("builder").scrollIntoView();
}

addEventListener("arrival", (event) => arrive(event.detail));
