// One symbol's page.
"use strict";

const MODELS = {
  svi: "SVI fitted to", sabr: "SABR fitted to", quadratic: "A parabola through",
  borrowed: "Another expiry's shape, set to", flat: "A flat line through",
};
const SOURCES = { close: "its close", smile: "a model price from the smile", stale: "a stale trade" };

function listFigures(id, figures) {
  byId(id).replaceChildren(
    ...figures.map(([name, value, whyMissing]) => {
      const pair = element("div", "");
      pair.append(element("dt", name), element("dd", value ?? whyMissing, known(value) ? "" : "unknown"));
      return pair;
    }),
  );
}

function showSymbol(symbol) {
  byId("name").textContent = symbol.symbol;
  byId("verdict").textContent = symbol.recommendation ?? "No signal";
  byId("verdict").className = `signal ${symbol.recommendation ?? "None"}`;
  byId("reason").textContent = symbol.reason;
  const fewQuotes = "too few quotes";
  listFigures("figures", [
    ["Spot", rupees(symbol.spot), "no cash or index file"],
    ["IV 30", percent(symbol.iv_30), fewQuotes],
    ["RV 30", percent(symbol.rv_30), "too few daily bars"],
    ["IV/RV", fixed(symbol.iv_rv_ratio, 2), "needs both"],
    [`IV rank, ${DATA.rank_days} days`, percent(symbol[`iv_rank_${DATA.rank_days}`], 0), "too few days with an IV"],
    ["Term spread", points(symbol.term_spread), fewQuotes],
    ["Vol index", percent(symbol.vol_index), fewQuotes],
    ["Risk reversal, 25Δ", points(symbol.risk_reversal_25), fewQuotes],
    ["Front straddle", known(symbol.implied_move) ? `±${percent(symbol.implied_move)}` : null, fewQuotes],
    ["Contracts a day", fixed(symbol.mean_contracts, 0), "under 10 days loaded"],
    ...(symbol.is_index ? [] : [["Next results", symbol.next_earnings_date, "no date known"]]),
    ...(symbol.next_earnings_date ? [["Move priced for them", percent(symbol.earnings_move), "not seen in the curve"]] : []),
  ]);
  drawHistory(symbol.history);
  offerExpiries(symbol.expiries);
  drawTermStructure(symbol);
  drawCone(symbol);
  const events = symbol.events.map((event) => element("p", `${event.event_date}: ${event.text}`));
  byId("events").replaceChildren(...(events.length ? events : [element("p", "None loaded for the past three months.", "missing")]));
  drawCalendar(symbol.calendar);
  drawCoveredCall(symbol.covered_call);
}

function drawHistory(history) {
  const ranks = history?.[`rank_${DATA.rank_days}`] ?? [];
  const hasRanks = ranks.some(known);
  byId("history-note").textContent = hasRanks ? `Rank is of IV 30 over ${DATA.rank_days} days.` : `A rank needs ${DATA.rank_days} days with an IV.`;
  if (!history || ![...history.iv, ...history.rv].some(known)) return explain("history", "No day has enough quotes or bars yet.");
  const days = history.days_ago.map((ago) => new Date(Date.parse(DATA.day) + ago * 864e5).toISOString().slice(0, 10));
  const rank = { ...line("Rank", days, ranks, "green", { width: 1.5 }), yaxis: "y2" };
  draw("history", [line("IV 30", days, history.iv, "blue"), line("RV 30", days, history.rv, "orange", { dash: "dash" }), ...(hasRanks ? [rank] : [])], {
    xaxis: { ...dateAxis(), anchor: hasRanks ? "y2" : "y" },
    yaxis: volAxis("Vol (% a year)", { domain: [hasRanks ? 0.3 : 0, 1] }),
    yaxis2: volAxis("Rank (%)", { domain: [0, 0.22], range: [-0.05, 1.05], tickvals: [0, 0.5, 1], ticktext: ["0%", "50%", "100%"] }),
  });
}

function offerExpiries(expiries) {
  const choice = byId("expiry");
  choice.replaceChildren(...expiries.map((expiry) => element("option", `${expiry.expiry} (${expiry.calendar_days} days)`)));
  choice.hidden = !expiries.length;
  choice.selectedIndex = Math.max(0, expiries.findIndex((expiry) => expiry.is_monthly && expiry.calendar_days >= 7 && expiry.model));
  choice.onchange = () => {
    drawSmile(expiries[choice.selectedIndex]);
    drawOpenInterest(expiries[choice.selectedIndex]);
  };
  choice.onchange();
}

function drawSmile(expiry) {
  const error = known(expiry?.rmse) ? ` Error from 5 to 95 delta: ${fixed(100 * expiry.rmse, 2)} points.` : "";
  byId("smile-note").textContent = expiry?.model ? `${MODELS[expiry.model]} ${expiry.points} out-of-the-money closing quote(s).${error}` : "";
  if (!expiry?.model) return explain("smile", "No option of this expiry traded at the close with time value.");
  const rows = expiry.strikes.map((_, row) => row).filter((row) => known(expiry.fit[row]));
  const column = (values) => rows.map((row) => values[row]);
  const quotes = { name: "Quotes", x: column(expiry.strikes), y: column(expiry.quotes), mode: "markers", marker: { color: colour("orange"), size: 6 } };
  draw("smile", [quotes, line("Fit", column(expiry.strikes), column(expiry.fit), "blue"), upright("Forward", expiry.forward, "faint", "dot")], {
    xaxis: priceAxis("Strike (₹)"),
    yaxis: volAxis("Implied vol (% a year)"),
  });
}

function drawOpenInterest(expiry) {
  byId("interest-expiry").textContent = expiry ? `for ${expiry.expiry}` : "";
  const totals = expiry?.calls.map((calls, row) => calls + expiry.puts[row]) ?? [];
  const most = Math.max(0, ...totals);
  if (!most) return explain("interest", known(expiry?.max_pain) ? "The lot size is unknown." : "Nothing is open in this expiry.");
  // Stray far strikes would squeeze the bars that matter into hairlines.
  const [first, last] = ["findIndex", "findLastIndex"].map((find) => totals[find]((total) => total >= 0.03 * most));
  const bars = (name, values, hue) =>
    ({ name, type: "bar", x: expiry.strikes.slice(first, last + 1), y: values.slice(first, last + 1), marker: { color: colour(hue), line: { width: 0 } } });
  draw(
    "interest",
    [
      bars("Calls", expiry.calls, "blue"),
      bars("Puts", expiry.puts.map((puts) => -puts), "orange"),
      upright(`Max pain ${fixed(expiry.max_pain, expiry.max_pain % 1 ? 2 : 0)}`, expiry.max_pain, "ink", "dash"),
    ].map((trace) => (trace.type ? { ...trace, customdata: trace.y.map(Math.abs), hovertemplate: "%{customdata:,} lots" } : trace)),
    { barmode: "relative", bargap: 0.1, xaxis: priceAxis("Strike (₹)"), yaxis: axis("Lots: puts down, calls up", unsignedTicks(most)) },
  );
}

function unsignedTicks(most) {
  const magnitude = 10 ** Math.floor(Math.log10(most / 2));
  const step = Math.max(1, magnitude * [1, 2, 5].findLast((each) => each * magnitude <= most / 2));
  const tickvals = Array.from({ length: 13 }, (_, place) => (place - 6) * step);
  return { tickvals, ticktext: tickvals.map((value) => fixed(Math.abs(value), 0)) };
}

function drawTermStructure(symbol) {
  const quoted = symbol.expiries.filter((expiry) => known(expiry.atm_iv));
  if (!quoted.length) return explain("term", "No expiry has closing quotes near the money.");
  const days = quoted.map((expiry) => expiry.calendar_days);
  const reach = [0, 1.1 * Math.max(...days)];
  const traces = [{ ...line("At the money", days, quoted.map((expiry) => expiry.atm_iv), "blue"), mode: "lines+markers", marker: { size: 8 } }];
  if (known(symbol.rv_30)) traces.push({ ...line("RV 30", reach, [symbol.rv_30, symbol.rv_30], "orange", { dash: "dash" }), hoverinfo: "skip" });
  if (symbol.next_earnings_date) traces.push(upright("Results", (Date.parse(symbol.next_earnings_date) - Date.parse(DATA.day)) / 864e5, "green", "dot"));
  draw("term", traces, { xaxis: axis("Time to expiry (calendar days)", { range: reach }), yaxis: volAxis("Vol (% a year)") });
}

function drawCone(symbol) {
  const cones = symbol.cones;
  byId("cone-note").textContent = cones.length ? `From up to ${cones[0].observations} days of Yang-Zhang vols.` : "";
  if (!cones.length) return explain("cone", "A cone needs at least 30 daily bars.");
  const windows = cones.map((cone) => cone.window_days);
  const column = (name) => cones.map((cone) => cone[name]);
  const band = (name, low, high, alpha) => [
    { ...line(name, windows, column(low), "grey", { width: 0 }), showlegend: false },
    { ...line(name, windows, column(high), "grey", { width: 0 }), fill: "tonexty", fillcolor: colour("grey") + alpha },
  ];
  draw(
    "cone",
    [
      ...band("Range", "minimum", "maximum", "28"),
      ...band("Middle half", "p25", "p75", "58"),
      line("Median", windows, column("median"), "faint", { dash: "dot" }),
      { ...line("Now", windows, column("yang_zhang"), "orange"), mode: "lines+markers" },
      // Thirty calendar days hold about 21 trading days.
      { name: "IV 30", x: [21], y: [symbol.iv_30], mode: "markers", marker: { color: colour("blue"), size: 11, symbol: "diamond" } },
    ],
    { xaxis: axis("Window (trading days)", { tickvals: windows }), yaxis: volAxis("Vol (% a year)") },
  );
}

function drawTrade(id, trade, whyMissing, describe) {
  const [note, breakEvens, figures] = trade ? describe(trade) : ["", [], []];
  byId(`${id}-note`).textContent = note;
  if (!trade) {
    listFigures(`${id}-figures`, []);
    return explain(id, whyMissing);
  }
  drawPayoff(id, trade, breakEvens.filter(known), "Profit (₹ a share)");
  listFigures(`${id}-figures`, [
    ...figures,
    ["Break-even", breakEvens.filter(known).map((price) => fixed(price, price < 1000 ? 1 : 0)).join(" – ") || null, "none"],
    ["Maximum gain", rupees(trade.max_gain), "unlimited"],
    ["Maximum loss", rupees(trade.max_loss), "unlimited"],
    ["Odds at implied vol", percent(trade.probability_of_profit, 0), "no price"],
    ["Odds at realized vol", percent(trade.real_world_probability_of_profit, 0), "needs RV and beta"],
    ["Lot size", fixed(trade.lot_size, 0), "unknown"],
  ]);
}

const drawCalendar = (spread) =>
  drawTrade("calendar", spread, "Two monthly expiries need a price at one strike, and the later has none today.", (each) => [
    `Sell the ${each.front_expiry} ${each.strike} ${each.option_type} at ${SOURCES[each.front_price_source]}; ` +
      `buy the ${each.back_expiry} one at ${SOURCES[each.back_price_source]}.` +
      (each.status === "arbitrage" ? " These prices imply an arbitrage, so doubt them." : ""),
    [each.lower_break_even, each.upper_break_even],
    [["Debit", rupees(each.debit)], ["Theta a day", rupees(each.theta)]],
  ]);

const drawCoveredCall = (call) =>
  drawTrade("covered", call, "No out-of-the-money call of the front month traded at the close.", (each) => [
    `Hold the shares and sell the ${each.expiry} ${each.strike} CE at its close, ${rupees(each.premium)}.`,
    [each.break_even],
    [["Premium yield", percent(each.premium_yield)], ["The same a year", percent(each.annual_yield, 0)], ["Odds of assignment", percent(each.assignment_probability, 0)]],
  ]);
