// One way to draw. A chart is two axes and a list of marks, and only this file knows of BokehJS.
"use strict";

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

// An axis may also have a `range`, fixed `ticks` and a `type`.
const axis = (title, tick, exact = tick, more = {}) => ({ title, tick, exact, ...more });
const volAxis = (title, more) => axis(title, (vol) => `${plain(100 * vol)}%`, percent, more);
const priceAxis = (title, more) => axis(title, plain, plain, more);
const rupeeAxis = (title, more) => axis(title, (amount) => compact(amount, true), (amount) => rupees(amount, 0), more);
const countAxis = (title, more) => axis(title, (count) => (Number.isInteger(count) ? compact(count, true) : ""), (count) => fixed(count, 0), more);
const dateAxis = () =>
  axis("", (time) => dated(time, { day: "numeric", month: "short", year: "2-digit" }), (time) => dated(time, { dateStyle: "medium" }), { type: "datetime" });

// A mark with no name stays out of the legend and is not read out. pipelines/display/charts.py has more kinds.
const line = (name, x, y, hue, more = {}) => ({ kind: "line", name, x, y, hue, ...more });
const dots = (name, x, y, hue, more = {}) => ({ kind: "dots", name, x, y, hue, ...more });
const bars = (name, x, y, hue, more = {}) => ({ kind: "bars", name, x, y, hue, ...more });
const band = (name, x, low, y, hue, alpha) => ({ kind: "band", name, x, low, y, hue, alpha });
const upright = (name, at, hue, dash) => ({ kind: "upright", name, at, hue, dash });

// What is drawn for a mark, in simpler marks.
function partsOf(mark) {
  const { x, y, hue } = mark;
  if (mark.kind === "upright") return [{ hue: "faint", dash: "dotted", ...mark }];
  if (mark.kind === "stretch") return [{ alpha: 0.13, ...mark }];
  if (mark.kind === "shaded") {
    const filled = (side, fill) => band("", x, x.map(() => 0), y.map((value) => side(value, 0)), fill, 0.25);
    const evens = mark.break_evens.length ? [dots("Break-even", mark.break_evens, mark.break_evens.map(() => 0), "ink", { size: 10, shape: "diamond" })] : [];
    return [filled(Math.max, "green"), filled(Math.min, "orange"), { ...mark, kind: "line" }, ...evens];
  }
  if (mark.kind !== "line") return [mark];
  // A point between two gaps would make no line.
  const alone = y.map((value, index) => (known(y[index - 1]) || known(y[index + 1]) ? null : value));
  return alone.some(known) ? [mark, dots("", x, alone, hue, { size: 4 })] : [mark];
}

const DASHES = { solid: [], dashed: [7, 5], dotted: [2, 4] };
const gaps = (values) => values.map((value) => value ?? NaN);
const narrowest = (x) => Math.min(...x.slice(1).map((value, index) => value - x[index]), x.length > 1 ? Infinity : 1);
const GLYPHS = {
  line: (plot, { x, y, dash = "solid", width = 2 }, color) => plot.line({ x, y: gaps(y), line_color: color, line_width: width, line_dash: DASHES[dash] }),
  dots: (plot, { x, y, size = 6, shape = "circle", is_hollow: isHollow }, color) =>
    plot.scatter({ x, y: gaps(y), size, marker: shape, line_color: color, fill_color: isHollow ? null : color }),
  // `side` is −1 or 1 for the left or right of a pair, and `hues` colours each bar by itself.
  bars(plot, { x, y, side = 0, hues }, color) {
    const width = narrowest(x) * (side ? 0.42 : 0.85);
    return plot.vbar({ x: x.map((at) => at + (side * width) / 2), top: gaps(y), width, fill_color: hues?.map(colour) ?? color, line_color: null });
  },
  band: (plot, { x, low, y, alpha }, color) => plot.varea({ x, y1: gaps(low), y2: gaps(y), fill_color: color, fill_alpha: alpha }),
  upright: (plot, { at, dash }, color) =>
    plot.add_layout(new Bokeh.Span({ location: at, dimension: "height", line_color: color, line_width: 1.5, line_dash: DASHES[dash] })),
  stretch: (plot, { start, stop, alpha }, color) =>
    plot.add_layout(new Bokeh.BoxAnnotation({ left: start, right: stop, fill_color: color, fill_alpha: alpha, line_color: null, level: "underlay" })),
};

function erase(id) {
  const chart = byId(id);
  chart.view?.then((view) => {
    const owner = view.model.document;
    owner.clear();
    Bokeh.documents.splice(Bokeh.documents.indexOf(owner), 1);
  });
  delete chart.dataset.drawn;
  chart.view = chart.marks = null;
  chart.replaceChildren();
  return chart;
}

// A card with nothing to show takes no room. The page may list the reasons.
function leaveOut(id, reason) {
  Object.assign(erase(id).closest(".card"), { hidden: true, reason });
}

function forgetTypedPrices() {
  for (const chart of document.querySelectorAll(".chart")) chart.typedPrice = "";
}

function draw(id, x, y, given, more = {}) {
  const marks = given.flatMap(partsOf);
  const chart = erase(id);
  const card = Object.assign(chart.closest(".card"), { hidden: false, reason: null });
  const plot = Bokeh.Plotting.figure({
    tools: [], toolbar_location: null, sizing_mode: "stretch_both", min_border: 6, min_border_left: 62, min_border_right: 24,
    background_fill_color: null, border_fill_color: null, outline_line_color: null,
    x_axis_type: x.type ?? "linear", ...(x.range && { x_range: x.range }), ...(y.range && { y_range: y.range }),
  });
  styleAxis(plot.xaxes[0], x);
  styleAxis(plot.yaxes[0], y);
  plot.xgrids[0].setv({ ticker: plot.xaxes[0].ticker, grid_line_color: colour("line") });
  plot.ygrids[0].setv({ ticker: plot.yaxes[0].ticker, grid_line_color: colour("line") });
  for (const mark of marks) GLYPHS[mark.kind](plot, mark, colour(mark.hue));
  const title = card.querySelector("h2").textContent;
  const canvas = Object.assign(element("div", "", "plot"), { tabIndex: 0, role: "application", ariaLabel: `${title}. The arrow keys read the chart.` });
  chart.append(legendOf(marks), canvas);
  // Not Plotting.show, which would wait for the rest of the page to load.
  const owner = new Bokeh.Document({ roots: [plot] });
  const view = Bokeh.embed.add_document_standalone(owner, canvas).then((views) => views.get_one(plot));
  Object.assign(chart, { marks, view });

  let frame = null;
  const scales = { x: (value) => frame?.x_scale.compute(value) ?? 0, y: (value) => frame?.y_scale.compute(value) ?? 0 };
  const picture = { x, y, marks, ...more };
  const show = makeReadable(canvas, picture, scales);
  if (picture.is_payoff) chart.append(priceReader(chart, picture, show));
  return view.then(async (shown) => {
    await shown.ready;
    frame = shown.frame;
    if (chart.view === view) chart.dataset.drawn = performance.now();
  });
}

function styleAxis(shown, { title, tick, ticks }) {
  const font = getComputedStyle(document.body).fontFamily;
  const faint = colour("faint");
  const formatter = Object.assign(new Bokeh.BasicTickFormatter(), { doFormat: (values) => values.map((value) => tick(value)) });
  shown.setv({
    axis_label: title, formatter, major_label_policy: new Bokeh.NoOverlap({ min_distance: 8 }),
    axis_label_text_font: font, axis_label_text_font_size: "12px", axis_label_text_font_style: "normal", axis_label_text_color: faint,
    major_label_text_font: font, major_label_text_font_size: "12px", major_label_text_color: colour("ink"),
    axis_line_color: null, major_tick_line_color: null, minor_tick_line_color: null, major_tick_out: 0,
    ...(ticks && { ticker: new Bokeh.FixedTicker({ ticks }) }),
  });
}

// In HTML, because it must wrap on a phone.
function legendOf(marks) {
  const legend = element("div", "", "legend");
  for (const mark of marks.filter((each) => each.name && !each.hues)) {
    const key = element("span", mark.name, [mark.kind, mark.dash, mark.shape, mark.is_hollow && "hollow"].filter(Boolean).join(" "));
    key.style.cssText = `--hue: var(--${mark.hue}); --alpha: ${mark.alpha ? mark.alpha + 0.15 : 1}`;
    legend.append(key);
  }
  return legend;
}
