// One symbol's page: its figures, price, results and events. The other cards have files of their own.
"use strict";

const DAYS_BEHIND = 120;
const DAYS_AHEAD = 70;
const DOUBTS = {
  is_iv_thin: "IV 30 rests on few trades near the money, or on an expiry far from 30 days.",
  is_rv_thin: "RV 30 comes from the front future, because the underlying's own bars are not loaded.",
  is_rv_from_one_day: "One day makes up a third or more of the variance in RV 30. Without it, implied vol would look richer.",
  is_term_thin: "The term spread is smaller than its standard error, so its sign is in doubt.",
  is_interest_thin: "Few contracts are open, so the put-call ratio says little.",
  is_in_ban: IN_BAN,
};
const MOVE_SOURCES = { measured: "measured", past_results: "assumed from its past results", assumed: "assumed" };
const daysOn = (days) => Date.parse(DATA.day) + days * DAY;

function showSymbol(symbol) {
  showHeading(symbol);
  drawPrice(symbol);
  drawHistory(symbol.history);
  showBuilder(symbol);
  offerExpiries(symbol, (expiry) => {
    drawStrikeCharts(expiry, symbol.spot);
    listLeftOut("detail");
  });
  drawTermStructure(symbol);
  drawCone(symbol);
  drawTrades(symbol);
  drawPastResults(symbol);
  byId("events").replaceChildren(...symbol.events.map((event) => element("p", `${event.event_date}: ${event.text}`)));
  byId("events").closest(".card").hidden = !symbol.events.length;
  listLeftOut("detail");
}

function showHeading(symbol) {
  byId("name").textContent = symbol.symbol;
  byId("verdict").textContent = symbol.recommendation ? `Selling vol: ${symbol.recommendation}` : "No signal";
  byId("signal-meaning").hidden = symbol.recommendation !== "Recommended";
  byId("verdict").className = `signal ${symbol.recommendation ?? "None"}`;
  byId("reason").textContent = inWords(symbol.reason);
  byId("watch").ariaPressed = watched.has(symbol.symbol);
  byId("watch").onclick = () => toggleWatch(symbol.symbol);
  const fewQuotes = "too few quotes";
  const fewDays = known(symbol.iv_30) ? "too few days" : "needs IV 30";
  const [percentile, rank] = ["percentile", "rank"].map((name) => symbol[`iv_${name}_${DATA.rank_days}`]);
  listFigures("figures", [
    ["Spot", rupees(symbol.spot), "no cash or index file"],
    ["On the day", signed(percent(symbol.spot_change)), "no close before"],
    ["IV 30", percent(symbol.iv_30), fewQuotes],
    ["RV 30", percent(symbol.rv_30), "too few daily bars"],
    ["IV/RV", fixed(symbol.iv_rv_ratio, 2), "needs both"],
    [`IV percentile, ${DATA.rank_days} days`, known(percentile) ? fixed(100 * percentile, 0) : null, fewDays],
    [`IV rank, ${DATA.rank_days} days`, known(rank) ? fixed(100 * rank, 0) : null, fewDays],
    ["Term spread", points(symbol.term_spread), fewQuotes],
    ["Vol index", percent(symbol.vol_index), fewQuotes],
    ["Risk reversal, 25Δ", points(symbol.risk_reversal_25), fewQuotes],
    [symbol.front_expiry ? `Straddle to ${symbol.front_expiry}` : "Straddle", known(symbol.implied_move) ? `±${percent(symbol.implied_move)}` : null, fewQuotes],
    ["Put-call ratio", fixed(symbol.put_call_oi_ratio, 2), "nothing open"],
    ["Contracts a day", fixed(symbol.mean_contracts, 0), "under 10 days loaded"],
    ...(symbol.is_index ? [] : [["Next results", symbol.next_earnings_date, "no date known"]]),
    ...(symbol.next_earnings_date ? resultsFigures(symbol) : []),
  ]);
  warningsIn("doubts", Object.keys(DOUBTS).map((name) => symbol[name] && DOUBTS[name]));
}

function resultsFigures({ expected_earnings_move: move, expected_earnings_move_source: source, iv_rv_ratio_ex_earnings: ratio }) {
  return [
    ["Move expected on them", known(move) ? `±${percent(move)}, ${MOVE_SOURCES[source]}` : null, "needs IV 30"],
    ["IV/RV without that move", fixed(ratio, 2), "needs both"],
  ];
}

// The stored reason names columns, for those who query it.
const COLUMN_WORDS = { is_iv_rich: "richness", is_inverted: "inversion", is_liquid: "liquidity", iv_30: "IV 30", rv_30: "RV 30" };
const inWords = (reason) => reason.replace(/\w+_\w+/g, (name) => COLUMN_WORDS[name] ?? name);

function drawPrice({ history, expiries, spot }) {
  const rows = history?.days_ago.flatMap((ago, row) => (ago >= -DAYS_BEHIND ? [row] : [])) ?? [];
  const prices = rows.map((row) => history.prices[row]);
  if (!prices.some(known)) return leaveOut("price", "no price of the underlying is loaded");
  const quoted = expiries.filter((expiry) => known(expiry.atm_iv) && expiry.calendar_days <= DAYS_AHEAD);
  const ahead = pathThrough(spot ?? prices.findLast(known), quoted);
  const times = ahead.map(({ days }) => daysOn(days));
  const edge = (deviations) => ahead.map(({ forward, variance }) => forward * Math.exp(deviations * Math.sqrt(variance) - variance / 2));
  const ranges = [band("95% of outcomes", times, edge(-1.96), edge(1.96), "blue", 0.13), band("68%", times, edge(-1), edge(1), "blue", 0.26)];
  byId("price-note").textContent = quoted.length
    ? "From each expiry's forward and at-the-money vol, without the skew. Past prices are adjusted for splits."
    : `No expiry within ${DAYS_AHEAD} days has enough trades to imply a range.`;
  draw("price", dateAxis(), priceAxis("₹"), [line("Close", rows.map((row) => daysOn(history.days_ago[row])), prices, "ink"), ...(quoted.length ? ranges : [])]);
}

// A point a day, with the forward and total variance linear from one expiry to the next.
function pathThrough(spot, expiries) {
  const path = [{ days: 0, forward: spot, variance: 0 }];
  for (const { calendar_days: last, forward, atm_iv: vol, years } of expiries) {
    const from = path.at(-1);
    for (let days = from.days + 1; days <= last; days++) {
      const share = (days - from.days) / (last - from.days);
      path.push({ days, forward: from.forward + share * (forward - from.forward), variance: from.variance + share * (vol * vol * years - from.variance) });
    }
  }
  return path;
}

function drawPastResults({ past_results: past, is_index: isIndex }) {
  if (!past.length) return leaveOut("results", isIndex ? null : "no results date is known with the prices around it");
  const indices = past.map((_, index) => index);
  const moves = past.map((each) => Math.expm1(each.log_return));
  const isMeasured = (each) => each.source === "measured";
  const dateOf = (index) => dated(past[index].earnings_date, { day: "numeric", month: "short", year: "2-digit" });
  const compared = past.filter((each) => known(each.priced_move));
  const beyond = compared.filter((each) => Math.abs(each.log_return) > each.priced_move);
  byId("results-note").textContent = compared.length
    ? `${beyond.length} of ${compared.length} went beyond the move priced, which is one standard deviation over the same days. ` +
      "They run from the close before the day of results to the first close after it."
    : "No implied vol is known for the evening before them.";
  const pricedDots = (name, colour, isShown) => {
    const edge = (sign) => past.map((each) => (known(each.priced_move) && isShown(each) ? Math.expm1(sign * each.priced_move) : null));
    const style = { shape: "diamond", size: 12 };
    return compared.some(isShown) ? [dots(name, indices, edge(1), colour, style), dots("", indices, edge(-1), colour, style)] : [];
  };
  draw("results", axis("", dateOf, dateOf, { ticks: indices, range: [-0.8 - 2 / past.length, past.length - 0.2 + 2 / past.length] }), volAxis("Move"), [
    bars("Move made", indices, moves, "blue"),
    ...pricedDots("Priced", "orange", isMeasured),
    ...pricedDots("Priced, with an assumed jump", "green", (each) => !isMeasured(each)),
  ]);
}
