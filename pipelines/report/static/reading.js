// Reading a chart's figures: by the mouse, by a tap, by the arrow keys, and on a payoff by typing a price.
"use strict";

const PAYOFF_STEPS = 100;
const DOT_REACH = 24; // pixels
const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1, ArrowDown: -1, ArrowUp: 1, PageDown: -10, PageUp: 10, Home: -Infinity, End: Infinity };
const least = (items, size) => items.reduce((best, item) => (size(item) < size(best) ? item : best));
const distinct = (numbers) => [...new Set(numbers)].sort((a, b) => a - b);

// A stop is a place where the chart can be read: its `x`, and a function for the lines that tell of it.
function stopsAcross({ x, y, marks }) {
  const told = marks.filter((mark) => mark.name && mark.x && !mark.isGuide);
  const valuesAt = (at) =>
    told.flatMap(({ name, low, ...mark }) => {
      const index = mark.x.indexOf(at);
      return known(mark.y[index]) ? [`${name}: ${low ? `${y.exact(low[index])} to ` : ""}${y.exact(mark.y[index])}`] : [];
    });
  return distinct(told.flatMap((mark) => mark.x)).map((at) => ({ x: at, lines: () => [x.exact(at), ...valuesAt(at)] }));
}

// A dot with a label has a `y` too, and leads to the page of that name.
function stopsAtDots({ x, y, marks }) {
  const stopsOf = (mark) =>
    mark.labels.map((label, index) => ({
      x: mark.x[index],
      y: mark.y[index],
      label,
      lines: () => [label, `${y.title}: ${y.exact(mark.y[index])}`, `${x.title}: ${x.exact(mark.x[index])}`],
    }));
  return marks.filter((mark) => mark.labels).flatMap(stopsOf).sort((a, b) => a.x - b.x);
}

// Round prices, the break-evens and spot.
function stopsAlongPayoff(picture) {
  const [low, high] = picture.x.range;
  const power = 10 ** Math.floor(Math.log10((high - low) / PAYOFF_STEPS));
  const step = power * [1, 2.5, 5, 10].find((factor) => (high - low) / (power * factor) <= PAYOFF_STEPS);
  const round = Array.from({ length: PAYOFF_STEPS + 1 }, (_, count) => Number(((Math.ceil(low / step) + count) * step).toFixed(6)));
  const named = picture.marks.flatMap((mark) => mark.break_evens ?? mark.at ?? []);
  const prices = distinct([...round, ...named]).filter((price) => price >= low && price <= high);
  return prices.map((price) => payoffStop(picture, price));
}

// A straight curve is exact at any price. A bent one is known at its points alone, and only between its ends.
function payoffStop({ x, marks }, price) {
  const lineOf = (curve) => {
    const profit = between(curve.x, curve.y, price);
    const shown = rupees(profit, Math.max(...curve.y.map(Math.abs)) < 1000 ? 2 : 0);
    if (curve.is_straight) return `${curve.name}: ${shown}`;
    const isWithin = price >= curve.x[0] && price <= curve.x.at(-1);
    return `${curve.name}: ${isWithin ? `about ${shown}` : `known only from ${fixed(curve.x[0], 0)} to ${fixed(curve.x.at(-1), 0)}`}`;
  };
  return { x: price, lines: () => [x.exact(price), ...marks.filter((mark) => mark.name && mark.kind === "line").map(lineOf)] };
}

// Beyond its ends, the line goes on as it left them.
function between(xs, ys, x) {
  const right = x > xs.at(-1) ? xs.length - 1 : Math.max(1, xs.findIndex((each) => each >= x));
  return ys[right - 1] + ((x - xs[right - 1]) / (xs[right] - xs[right - 1])) * (ys[right] - ys[right - 1]);
}

// `scales` turn the chart's own values into pixels of the canvas. It returns the function that shows a stop.
function makeReadable(canvas, picture, scales) {
  const hasDots = picture.marks.some((mark) => mark.labels);
  const stops = hasDots ? stopsAtDots(picture) : picture.is_payoff ? stopsAlongPayoff(picture) : stopsAcross(picture);
  const cursor = Object.assign(element("div", "", hasDots ? "ring" : "cursor"), { hidden: true });
  const readout = Object.assign(element("div", "", "readout"), { role: "status" });
  canvas.append(cursor, readout);
  let shown = null;

  function show(stop, hint = "") {
    shown = stop;
    cursor.hidden = !stop;
    readout.textContent = stop ? [...stop.lines(), ...(stop.label && hint ? [hint] : [])].join("\n") : "";
    if (!stop) return;
    const left = scales.x(stop.x);
    cursor.style.cssText = `left: ${left}px; ${hasDots ? `top: ${scales.y(stop.y)}px` : ""}`;
    readout.classList.toggle("left", left > canvas.clientWidth / 2 + 20);
  }

  function stopUnder({ clientX, clientY }) {
    const { left, top } = canvas.getBoundingClientRect();
    const away = (stop) => Math.hypot(scales.x(stop.x) + left - clientX, hasDots ? scales.y(stop.y) + top - clientY : 0);
    const nearest = stops.length ? least(stops, away) : null;
    return nearest && hasDots && away(nearest) > DOT_REACH ? null : nearest;
  }

  const open = (stop) => stop?.label && (location.hash = encodeURIComponent(stop.label));
  let opensOnClick = null; // A finger reads a dot with one tap, and opens it with a second.
  canvas.onpointerdown = (event) => {
    const stop = stopUnder(event);
    opensOnClick = event.pointerType === "mouse" || stop === shown ? stop : null;
    show(stop, event.pointerType === "mouse" ? "" : "Tap again to open it");
  };
  canvas.onclick = () => open(opensOnClick);
  canvas.onpointermove = (event) => (event.pointerType === "mouse" || !hasDots) && show(stopUnder(event));
  canvas.onpointerleave = (event) => event.pointerType === "mouse" && !canvas.matches(":focus-visible") && show(null);
  canvas.onblur = () => show(null);
  canvas.onfocus = () => {
    if (shown || !stops.length || !canvas.matches(":focus-visible")) return;
    const start = picture.marks.find((mark) => mark.kind === "upright")?.at ?? stops.at(-1).x;
    show(least(stops, (stop) => Math.abs(stop.x - start)), "Enter opens it");
  };
  canvas.onkeydown = (event) => {
    if (event.key === "Enter") open(shown);
    if (!(event.key in KEY_STEPS) || event.altKey || event.metaKey || !stops.length) return;
    event.preventDefault();
    event.stopPropagation(); // or else the arrows would lead to the next symbol
    const index = Math.max(stops.indexOf(shown), 0) + KEY_STEPS[event.key];
    show(stops[Math.min(Math.max(index, 0), stops.length - 1)], "Enter opens it");
  };
  return show;
}

// The box keeps its price when the chart is drawn again.
function priceReader(chart, picture, show) {
  const box = Object.assign(element("input", ""), { inputMode: "decimal", autocomplete: "off", placeholder: "a price", value: chart.typedPrice ?? "" });
  const answer = element("output", "");
  const read = () => {
    chart.typedPrice = box.value;
    const price = Number(box.value.replace(/[,₹\s]/g, "") || NaN);
    const stop = price >= 0 && price < Infinity ? payoffStop(picture, price) : null;
    answer.textContent = stop?.lines().slice(1).join(" · ") ?? (box.value.trim() && "Type a price, such as 2450.5");
    return stop;
  };
  const [low, high] = picture.x.range;
  const pointAt = (stop) => show(stop?.x >= low && stop.x <= high ? stop : null);
  box.oninput = () => pointAt(read());
  read();
  const label = element("label", "Profit if spot is at ");
  label.append(box);
  const row = element("div", "", "price-reader");
  row.append(label, answer);
  return row;
}
