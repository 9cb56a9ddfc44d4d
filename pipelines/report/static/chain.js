// One expiry of a symbol: its chain, and the charts by strike.
"use strict";

const MODELS = {
  svi: "SVI fitted to", sabr: "SABR fitted to", quadratic: "A parabola through",
  borrowed: "Another expiry's shape, set to", flat: "A flat line through",
};
const STRIKES_A_SIDE = 8;
const MOST_BARS = 70;
const DEVIATIONS_CHARTED = 4.5;
// A contract's cells, from the chain's outer edge in to the strike.
const [OPEN_INTEREST, CHANGE, DELTA] = [0, 1, 3];
const CELL_FORMATS = [compact, (lots) => signed(compact(lots)), compact, (delta) => delta?.toFixed(2).replace("-0.00", "0.00"), (vol) => vol?.toFixed(1), (price) => price?.toFixed(2)];
const BY_STRIKE = ["interest", "interest-change", "gamma", "smile"];

function offerExpiries({ expiries, spot }) {
  const choice = byId("expiry");
  choice.closest(".card").hidden = !expiries.length;
  if (!expiries.length) return BY_STRIKE.forEach((id) => leaveOut(id, "no option with time left is open"));
  choice.replaceChildren(...expiries.map((expiry) => element("option", `${expiry.expiry} (${expiry.calendar_days} days)`)));
  choice.selectedIndex = Math.max(0, expiries.findIndex(({ expiry }) => expiry === choices.get("expiry")));
  const show = () => {
    const expiry = expiries[choice.selectedIndex];
    showChain(expiry, spot);
    drawOpenInterest(expiry, spot);
    drawGamma(expiry, spot);
    drawSmile(expiry);
  };
  choice.onchange = () => {
    remember({ expiry: expiries[choice.selectedIndex].expiry, strikes: "" });
    show();
    listLeftOut("detail");
  };
  show();
}

function showChain(expiry, spot) {
  const showsAll = choices.get("strikes") === "all";
  const { strikes, calls, puts, forward, lot_size: lotSize } = expiry;
  const level = forward ?? spot ?? strikes[strikes.length >> 1];
  const money = strikes.reduce((best, strike, row) => (Math.abs(strike - level) < Math.abs(strikes[best] - level) ? row : best), 0);
  const cellsOf = (side, row, isInTheMoney) =>
    CELL_FORMATS.map((format, field) => {
      const cell = element("td", format(side.cells[row]?.[field]) ?? "–", isInTheMoney ? "in-the-money" : "");
      if (field === CELL_FORMATS.length - 1) cell.append(element("i", side.marks[row]));
      return cell;
    });
  const lines = strikes.flatMap((strike, row) => {
    if (!showsAll && Math.abs(row - money) > STRIKES_A_SIDE) return [];
    const shown = element("tr", "", row === money ? "money" : "");
    shown.append(...cellsOf(calls, row, strike < level), element("th", strike), ...cellsOf(puts, row, strike > level).reverse());
    return [shown];
  });
  byId("chain").tBodies[0].replaceChildren(...lines);
  const figures = { Forward: fixed(forward, 2), IV: percent(expiry.atm_iv), Lot: fixed(lotSize, 0), "Put-call ratio": fixed(expiry.put_call_oi_ratio, 2), "Max pain": plain(expiry.max_pain) };
  byId("chain-summary").textContent = Object.entries(figures).map(([name, value]) => `${name} ${value ?? "–"}`).join(" · ");
  byId("chain-note").textContent =
    `Model price: ~ no trade, * its close is stale or doubted. ? Such a close, with no model. ` +
    `Open interest (OI) and its change are in ${lotSize ? "lots" : "shares"}. Volume is the lots traded on the day. Shaded options are in the money.`;
  Object.assign(byId("all-strikes"), {
    hidden: !showsAll && lines.length === strikes.length,
    textContent: showsAll ? "Near the money" : `All ${strikes.length} strikes`,
    onclick: () => {
      remember({ strikes: showsAll ? "" : "all" });
      showChain(expiry, spot);
    },
  });
  // On a phone the table is wider than the screen, and the prices are in its middle.
  const frame = byId("chain").parentElement;
  frame.scrollLeft = (frame.scrollWidth - frame.clientWidth) / 2;
  frame.scrollTop = (frame.querySelector(".money")?.offsetTop ?? 0) - frame.clientHeight / 2;
}

// Stray far strikes would squeeze those that matter into hairlines.
function isInReach({ strikes, forward, atm_iv: vol, years }, row) {
  const reach = DEVIATIONS_CHARTED * vol * Math.sqrt(years);
  return !known(vol) || Math.abs(Math.log(strikes[row] / forward)) <= Math.max(reach, 0.08);
}

function drawByStrike(id, expiry, [calls, puts], spot, title, note, more = []) {
  const all = calls.map((call, row) => Math.abs(call) + Math.abs(puts[row]));
  const near = all.map((size, row) => size * (all.length <= MOST_BARS || isInReach(expiry, row)));
  const sizes = near.some(Boolean) ? near : all;
  const [first, last] = ["findIndex", "findLastIndex"].map((find) => sizes[find]((size) => size >= 0.05 * Math.max(...sizes)));
  const [strikes, ...sides] = [expiry.strikes, calls, puts].map((values) => values.slice(first, last + 1));
  const levels = [...strikes, ...[spot, ...more.map((mark) => mark.at)].filter(known)];
  const room = strikes.length > 1 ? narrowest(strikes) : 0.02 * strikes[0];
  const beyond = 1 - sum(all.slice(first, last + 1)) / sum(all);
  byId(`${id}-note`).textContent = `Expiring ${expiry.expiry}. ${note}${beyond >= 0.05 ? ` Strikes further out have ${percent(beyond, 0)} of it.` : ""}`;
  draw(id, priceAxis("Strike (₹)", { range: [Math.min(...levels) - room, Math.max(...levels) + room] }), countAxis(title), [
    bars("Calls", strikes, sides[0], "blue", { side: -1 }),
    bars("Puts", strikes, sides[1], "orange", { side: 1 }),
    ...(known(spot) ? [upright(`Spot ${plain(spot)}`, spot, "ink", "dotted")] : []),
    ...more,
  ]);
}

function drawOpenInterest(expiry, spot) {
  const [open, changes] = [OPEN_INTEREST, CHANGE].map((field) => [expiry.calls, expiry.puts].map((side) => side.cells.map((cells) => cells?.[field] ?? 0)));
  const unit = expiry.lot_size ? "Lots" : "Shares";
  const pain = known(expiry.max_pain) ? [upright(`Max pain ${plain(expiry.max_pain)}`, expiry.max_pain, "green", "dashed")] : [];
  if (open.flat().some(Boolean)) drawByStrike("interest", expiry, open, spot, unit, "", pain);
  else leaveOut("interest", "nothing is open in this expiry");
  if (changes.flat().some(Boolean)) drawByStrike("interest-change", expiry, changes, spot, unit, "Since the session before.");
  else leaveOut("interest-change", "there was none in this expiry");
}

function drawGamma(expiry, spot) {
  const sides = [expiry.calls.gamma, expiry.puts.gamma];
  if (!sides.flat().some(Boolean)) return leaveOut("gamma", "no open option of this expiry has a vol");
  const contracts = [...expiry.calls.cells, ...expiry.puts.cells].filter(known);
  const openIn = (some) => sum(some.map((cells) => cells[OPEN_INTEREST]));
  const unpriced = openIn(contracts.filter((cells) => !known(cells[DELTA]))) / openIn(contracts);
  const note =
    "How far the delta of all open contracts changes, in rupees, if spot moves 1%. The files do not say who is long it." +
    (unpriced >= 0.1 ? ` Contracts with no vol are left out: ${percent(unpriced, 0)} of those open.` : "");
  drawByStrike("gamma", expiry, sides, spot, "₹ for a 1% move", note);
}

function drawSmile(expiry) {
  if (!expiry.model) return leaveOut("smile", "no option of this expiry traded at the close with time value");
  const error = known(expiry.rmse) ? ` Error from 5 to 95 delta: ${fixed(100 * expiry.rmse, 2)} points.` : "";
  byId("smile-note").textContent = `Expiring ${expiry.expiry}. ${MODELS[expiry.model]} ${expiry.points} out-of-the-money closing quote(s).${error}`;
  const column = (values) => values.filter((_, row) => known(expiry.fit[row]) && isInReach(expiry, row));
  draw("smile", priceAxis("Strike (₹)"), volAxis("Implied vol"), [
    dots("Quotes", column(expiry.strikes), column(expiry.quotes), "orange", { size: 5 }),
    line("Fit", column(expiry.strikes), column(expiry.fit), "blue"),
    upright("Forward", expiry.forward, "faint", "dotted"),
  ]);
}
