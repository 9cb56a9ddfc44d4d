// The trade builder: the legs that the reader has picked, which live in the address, and what they come to.
"use strict";

const LOT_STANDS_IN = 1; // for one that no file shows
const IN_BAN = "In ban by NSE's latest list: your net delta may not grow or change sign.";
let builderSymbol = null;
let clearedLegs = []; // for Undo
const legsBySymbol = new Map(); // as they were left, for a link that names the symbol alone

const wordsInAddress = () => (choices.get("legs") ?? "").split(/[,\s]+/).filter(Boolean);
const legsInAddress = () => wordsInAddress().map(readLeg).filter(Boolean).reduce(withLeg, []);
// A shell would act on the & of M&M.
const inShell = (word) => (/^[\w.-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

function setLegs(legs) {
  legsBySymbol.delete(builderSymbol.symbol);
  remember({ legs: writeLegs(legs) });
  showBuilder(builderSymbol);
  markHeldPrices();
}

const addLots = (contract, lots) => setLegs(withLeg(legsInAddress(), { ...contract, lots }));

function showBuilder(symbol) {
  if (symbol.symbol !== builderSymbol?.symbol) clearedLegs = [];
  builderSymbol = symbol;
  if (!choices.has("legs")) remember({ legs: legsBySymbol.get(symbol.symbol) });
  legsBySymbol.set(symbol.symbol, choices.get("legs"));
  for (const heading of document.querySelectorAll(".of-symbol")) heading.textContent = [symbol.symbol, rupees(symbol.marks.EQ?.price)].filter(known).join(" at ");
  const legs = markedLegs(symbol, legsInAddress());
  const isPriced = legs.length > 0 && legs.every((leg) => leg.mark);
  const hasPayoff = isPriced && new Set(legs.flatMap((leg) => leg.expiry ?? [])).size <= 1;
  const isPerShare = legs.some((leg) => Math.abs(leg.shares / leg.lots) === LOT_STANDS_IN);
  const digits = isPerShare ? 2 : 0;

  byId("builder").hidden = !symbol.expiries.length && !wordsInAddress().length;
  byId("builder-hint").hidden = legs.length > 0;
  byId("built").hidden = byId("to-builder").disabled = !legs.length;
  byId("clear-legs").hidden = !wordsInAddress().length && !clearedLegs.length;
  byId("clear-legs").textContent = wordsInAddress().length ? "Clear" : "Undo";
  listLegs(legs);
  warningsIn("builder-doubts", builderDoubts(symbol, legs, isPerShare));
  const words = strategyCommand(symbol, legs, isPerShare).split(" ");
  byId("command").replaceChildren(...words.flatMap((word) => [" ", element("span", word, "word")]).slice(1));
  byId("copy-command").textContent = "Copy";

  const cash = isPriced ? cashFigure(debitOf(legs), digits) : null;
  const payoff = hasPayoff ? payoffOf(symbol, legs) : null;
  listFigures("builder-figures", isPriced ? [cash, ...(payoff ? payoffFigures(payoff, digits) : []), ...greekFigures(legs, digits)] : []);
  byId("built-so-far").textContent = legs.length ? [counted(legs.length, "leg"), cash?.join(" ").toLowerCase()].filter(Boolean).join(", ") : "Click or tap a price.";
  byId("builder-note").textContent = isPriced ? builderNote(symbol, legs, hasPayoff) : "";
  erase("builder-payoff").hidden = !payoff;
  if (payoff) drawPayoff("builder-payoff", payoff);
}

function greekFigures(legs, digits) {
  return [
    ["Delta, in shares", fixed(netGreek(legs, "delta"), 1 + digits)],
    ["Gamma, shares per rupee", fixed(netGreek(legs, "gamma"), 4)],
    ["Theta, per day", rupees(netGreek(legs, "theta"), digits)],
    ["Vega, per vol point", rupees(netGreek(legs, "vega"), digits)],
  ];
}

function builderNote(symbol, legs, hasPayoff) {
  const horizon = horizonOf(symbol, legs);
  const futures = legs.some((leg) => leg.type === "FUT") ? " Nothing is paid for a future, but it needs margin." : "";
  const prices = `The prices are those of ${DATA.day}.${futures}`;
  if (!hasPayoff) return `${prices} The legs have several expiries, so a payoff needs a model of what the later ones will be worth. The command gives it.`;
  const dividends = legs.some((leg) => leg.type === "EQ") && symbol.dividends[horizon];
  return (
    `${prices} The gain, the loss and the break-evens are at ${horizon}, before costs and interest. ` +
    (dividends ? `They include dividends of ${rupees(dividends)} a share. ` : "") +
    "The command counts the interest too."
  );
}

function builderDoubts(symbol, legs, isPerShare) {
  const unread = wordsInAddress().filter((word) => !readLeg(word));
  const modelled = legs.filter((leg) => leg.mark && leg.mark.source !== "close");
  const whyUnpriced = (leg) => {
    if (leg.expiry <= DATA.day) return "has expired";
    const expiry = symbol.expiries.find((each) => each.expiry === leg.expiry);
    const isListed = expiry && optionAt(expiry, leg.type, expiry.strikes.indexOf(leg.strike));
    return isListed ? "has no fair price on this page, although the command may find one" : "is not on this page";
  };
  return [
    unread.length && `The address has something that is not a leg, and it is left out: ${unread.join(", ")}. A leg is written as -2PE22000/2026-04-28.`,
    ...legs.filter((leg) => !leg.mark).map((leg) => `No figures are shown, because ${nameOf(leg)} ${whyUnpriced(leg)}. Remove that leg to see those of the rest.`),
    modelled.length && `These legs have only a model's price, which the market may not give: ${modelled.map(nameOf).join(", ")}.`,
    isPerShare && "No file shows the size of a lot, so a lot is taken as one share.",
    legs.length && symbol.is_in_ban && IN_BAN,
  ];
}

function strategyCommand(symbol, legs, isPerShare) {
  const words = ["nsevol strategy", inShell(symbol.symbol), ...legs.map(writeLeg), "--date", DATA.day];
  if (legs.every((leg) => leg.type === "EQ")) words.push("--expiry", horizonOf(symbol, legs));
  if (isPerShare) words.push("--lot-size", LOT_STANDS_IN);
  return words.join(" ");
}

// The rows are made anew, so the focus is handed to the control that takes the place of the one that had it.
function listLegs(legs) {
  const focused = byId("legs").contains(document.activeElement) ? document.activeElement.dataset.control : null;
  byId("legs").replaceChildren(...legs.map(legRow));
  if (!focused) return;
  const successor = [...byId("legs").querySelectorAll("[data-control]")].find((each) => each.dataset.control === focused);
  (successor ?? byId("legs").querySelector("button") ?? byId("buys")).focus();
  successor?.setSelectionRange?.(successor.value.length, successor.value.length);
}

function legRow(leg) {
  const name = nameOf(leg);
  const side = Math.sign(leg.lots);
  const control = (tag, role, text, properties) => {
    const made = Object.assign(element(tag, text), properties);
    made.dataset.control = `${contractOf(leg)} ${role}`;
    return made;
  };
  const button = (role, text, label, onclick) => control("button", role, text, { type: "button", className: role, ariaLabel: label, onclick });
  const setLots = (lots) => setLegs(legsInAddress().map((each) => (contractOf(each) === contractOf(leg) ? { ...each, lots } : each)).filter((each) => each.lots));
  const count = Math.abs(leg.lots);
  const lots = control("input", "lots", "", { inputMode: "numeric", pattern: "[1-9][0-9]{0,3}", title: `A whole number from 1 to ${MOST_LOTS}`, value: count, ariaLabel: `Lots of ${name}` });
  lots.oninput = () => {
    const typed = Number(lots.value);
    if (Number.isInteger(typed) && typed >= 1 && typed <= MOST_LOTS) setLots(side * typed);
    else if (lots.value) lots.reportValidity();
  };
  lots.onblur = () => (lots.value = count); // What was typed last may be no count.

  const described = element("span", name, "contract");
  const price = leg.mark ? `${fixed(Math.abs(leg.shares), 0)} at ${rupees(leg.mark.price)}, ${SOURCES[leg.mark.source]}` : "no price";
  described.append(element("small", price, leg.mark?.source === "close" ? "" : "modelled"));
  const row = element("li", "", side > 0 ? "buy" : "sell");
  row.append(
    described,
    button("side", side > 0 ? "Buy" : "Sell", `${side > 0 ? "Sell" : "Buy"} ${name} instead`, () => setLots(-leg.lots)),
    button("fewer", "−", `One lot less of ${name}`, () => setLots(side * Math.max(count - 1, 1))),
    lots,
    button("more", "+", `One lot more of ${name}`, () => addLots(leg, side)),
    button("remove", "×", `Remove ${name}`, () => setLots(0)),
  );
  return row;
}

byId("clear-legs").onclick = () => {
  const restored = wordsInAddress().length ? [] : clearedLegs;
  clearedLegs = legsInAddress();
  setLegs(restored);
};
byId("to-builder").onclick = () => byId("builder").scrollIntoView();
byId("copy-command").onclick = () => {
  getSelection().selectAllChildren(byId("command")); // It stays selected where the browser allows no copying.
  navigator.clipboard?.writeText(byId("command").textContent).then(() => (byId("copy-command").textContent = "Copied"), () => {});
};
