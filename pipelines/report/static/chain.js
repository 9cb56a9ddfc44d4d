// One expiry's option chain, whose prices are the buttons of the trade builder.
"use strict";

const STRIKES_A_SIDE = 8;
const SIDE_KEYS = { b: 1, s: -1 };
// A page has its numbers cut off after more places than these, so one that ends in a five rounds up.
const twoPlaces = (value) => (known(value) ? (value + Math.sign(value) * 1e-9).toFixed(2).replace("-0.00", "0.00") : null);
const chosenSide = () => (byId("buys").checked ? 1 : -1);
const priceButtons = () => [...byId("chain-card").querySelectorAll("button.price")];

// Of the option that the address names, as in strike=22000PE.
const askedPrice = () => [...byId("chain").querySelectorAll(".asked button")].find(({ contract }) => choices.get("strike").toUpperCase().endsWith(contract.type));

// `onExpiry` hears of each expiry that is shown, or of none.
function offerExpiries(symbol, onExpiry = () => {}) {
  const { expiries } = symbol;
  const choice = byId("expiry");
  byId("chain-card").hidden = !expiries.length;
  if (!expiries.length) return onExpiry(null);
  choice.replaceChildren(...expiries.map((expiry) => element("option", `${expiry.expiry} (${counted(expiry.calendar_days, "day")})`)));
  offerFuturesAndShares(symbol);
  const indexOfExpiry = (day) => expiries.findIndex(({ expiry }) => expiry === day);
  const asked = choices.get("expiry");
  choice.selectedIndex = Math.max(0, indexOfExpiry(asked ?? horizonOf(symbol, legsInAddress())));
  const isMissing = known(asked) && indexOfExpiry(asked) < 0;
  const why = /^\d{4}-\d\d-\d\d$/.test(asked) && asked <= DATA.day ? "has passed" : "is not on this page";
  byId("no-such-expiry").hidden = !isMissing;
  byId("no-such-expiry").textContent = isMissing ? `The expiry ${asked} ${why}, so the chain shows ${expiries[0].expiry}.` : "";

  const show = () => {
    showChain(symbol, expiries[choice.selectedIndex]);
    onExpiry(expiries[choice.selectedIndex]);
  };
  choice.onchange = () => {
    remember({ expiry: expiries[choice.selectedIndex].expiry, strikes: "", strike: "" });
    byId("no-such-expiry").hidden = true;
    show();
  };
  show();
}

function showChain(symbol, expiry) {
  const showsAll = choices.get("strikes") === "all";
  const { strikes, forward, lot_size: lotSize } = expiry;
  const level = forward ?? symbol.spot ?? strikes[strikes.length >> 1];
  const money = strikes.indexOf(least(strikes, (strike) => Math.abs(strike - level)));
  // The rows reach just past the strike that a link names, and the legs of the trade.
  const asked = choices.get("expiry") === expiry.expiry ? strikes.indexOf(parseFloat(choices.get("strike"))) : -1;
  const held = legsInAddress().filter((leg) => leg.expiry === expiry.expiry).map((leg) => strikes.indexOf(leg.strike));
  const needed = [asked, ...held].filter((row) => row >= 0).flatMap((row) => [row - 1, row + 1]);
  const [first, last] = [Math.min(money - STRIKES_A_SIDE, ...needed), Math.max(money + STRIKES_A_SIDE, ...needed)];

  const lines = strikes.flatMap((strike, row) => {
    if (!showsAll && (row < first || row > last)) return [];
    const shown = element("tr", "", [row === money && "money", row === asked && "asked"].filter(Boolean).join(" "));
    shown.append(...chainCells(expiry, "CE", row, strike < level), element("th", strike), ...chainCells(expiry, "PE", row, strike > level).reverse());
    return [shown];
  });
  byId("chain").tBodies[0].replaceChildren(...lines);
  (askedPrice() ?? byId("chain").querySelector(".money button") ?? byId("chain").querySelector("button"))?.setAttribute("tabindex", 0);
  markHeldPrices();

  const figures = { Forward: fixed(forward, 2), IV: percent(expiry.atm_iv), Lot: fixed(lotSize, 0), "Put-call ratio": fixed(expiry.put_call_oi_ratio, 2), "Max pain": plain(expiry.max_pain) };
  byId("chain-summary").textContent = Object.entries(figures).map(([name, value]) => `${name} ${value ?? "–"}`).join(" · ");
  const unopened = Object.keys(symbol.lots).filter((day) => !symbol.expiries.some((each) => each.expiry === day));
  byId("chain-note").textContent =
    `Model price: ~ no trade, * its close is stale or doubted. ? Such a close, with no model. ` +
    `Open interest (OI) and its change are in ${lotSize ? "lots" : "shares"}. Volume is the lots traded on the day. Shaded options are in the money.` +
    (unopened.length ? ` No option is open in ${unopened.join(", ")}.` : "");
  Object.assign(byId("all-strikes"), {
    hidden: !showsAll && lines.length === strikes.length,
    textContent: showsAll ? "Near the money" : `All ${strikes.length} strikes`,
    onclick: () => {
      remember({ strikes: showsAll ? "" : "all" });
      showChain(symbol, expiry);
    },
  });
  // On a phone the table is wider than the screen. The prices are in its middle, and an option's activity at its edge.
  const frame = byId("chain").parentElement;
  frame.scrollLeft = (frame.scrollWidth - frame.clientWidth) * ({ CE: 0, PE: 1 }[askedPrice()?.contract.type] ?? 0.5);
  frame.scrollTop = ((frame.querySelector(".asked") ?? frame.querySelector(".money"))?.offsetTop ?? 0) - frame.clientHeight / 2;
}

// From the chain's outer edge in to the strike.
function chainCells(expiry, type, row, isInTheMoney) {
  const option = optionAt(expiry, type, row) ?? {};
  const texts = [compact(option.openInterest), signed(compact(option.change)), compact(option.volume), twoPlaces(option.delta), known(option.vol) ? (100 * option.vol).toFixed(1) : null, null];
  const cells = texts.map((text) => element("td", text ?? "–", isInTheMoney ? "in-the-money" : ""));
  if (known(option.price)) {
    const button = priceButton({ type, strike: expiry.strikes[row], expiry: expiry.expiry }, twoPlaces(option.price));
    button.tabIndex = -1; // The arrow keys move among them.
    button.append(element("i", option.sign));
    cells.at(-1).replaceChildren(button);
  }
  return cells;
}

function priceButton(contract, text) {
  return Object.assign(element("button", text, "price"), { type: "button", contract, onclick: () => addLots(contract, chosenSide()) });
}

// A future may trade in a month in which no option does, so all are offered beside every expiry.
function offerFuturesAndShares(symbol) {
  const futures = Object.keys(symbol.lots).map((expiry) => [`${dated(expiry, { month: "short" })} future`, { type: "FUT", expiry }]);
  const buttons = [...futures, ...(symbol.is_index ? [] : [["Shares", { type: "EQ" }]])].flatMap(([name, contract]) => {
    const mark = markOf(symbol, contract);
    if (!mark) return [];
    const button = priceButton(contract, `${twoPlaces(mark.price)}${mark.source === "close" ? "" : "*"}`);
    button.prepend(element("small", name));
    return [button];
  });
  byId("linear").replaceChildren(...buttons);
}

function markHeldPrices() {
  const lotsOf = new Map(legsInAddress().map((leg) => [contractOf(leg), leg.lots]));
  for (const button of priceButtons()) {
    const lots = lotsOf.get(contractOf(button.contract));
    button.dataset.lots = lots ? signed(String(lots)) : "";
    button.ariaLabel = `${chosenSide() > 0 ? "Buy" : "Sell"} ${nameOf(button.contract)} at ${[...button.childNodes].find((node) => node.nodeType === Node.TEXT_NODE).data}`;
  }
}

function neighbouringPrice(button, key) {
  const { type, strike } = button.contract;
  const inChain = priceButtons().filter((each) => known(each.contract.strike));
  const ownSide = inChain.filter((each) => each.contract.type === type);
  const across = (other) => inChain.find(({ contract }) => contract.type === other && contract.strike === strike);
  const index = ownSide.indexOf(button);
  return { ArrowUp: ownSide[index - 1], ArrowDown: ownSide[index + 1], ArrowLeft: across("CE"), ArrowRight: across("PE") }[key];
}

byId("sides").onchange = markHeldPrices;
byId("chain-card").onkeydown = (event) => {
  const { target, key } = event;
  if (!target.contract || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key.toLowerCase() in SIDE_KEYS) addLots(target.contract, SIDE_KEYS[key.toLowerCase()]);
  const next = known(target.contract.strike) && neighbouringPrice(target, key);
  if (!next || next === target) return;
  event.preventDefault();
  for (const button of byId("chain").querySelectorAll("button")) button.tabIndex = button === next ? 0 : -1;
  next.focus();
};
