// A position's profit against spot.
"use strict";

// `shares` multiplies a curve that is given for one share.
function drawPayoff(id, curve, breakEvens, title, shares = 1) {
  const range = [curve.prices[0], curve.prices.at(-1)];
  const inView = breakEvens.filter((price) => price > range[0] && price < range[1]);
  // Many points, so that any price can be pointed at; and the break-evens, so that the two fills meet on the axis.
  const evenly = Array.from({ length: 99 }, (_, step) => range[0] + ((step + 1) / 100) * (range[1] - range[0]));
  const prices = [...new Set([...curve.prices, ...evenly, ...inView])].sort((a, b) => a - b);
  const along = (values) => prices.map((price) => shares * between(curve.prices, values, price));
  const profits = along(curve.pnl).map((profit, place) => (inView.includes(prices[place]) ? 0 : profit));
  const filled = (side, hue) => band("", prices, prices.map(() => 0), profits.map((profit) => side(profit, 0)), hue, 0.25);
  const [lowest, low, high, highest] = curve.bands ?? [];
  draw(id, priceAxis(curve.today ? "Spot (₹)" : "Spot at expiry (₹)", { range }), countAxis(title, shares === 1 ? { exact: plain } : {}), [
    filled(Math.max, "green"),
    filled(Math.min, "orange"),
    line("At expiry", prices, profits, "blue"),
    ...(curve.today ? [line("Today", prices, along(curve.today), "ink", { dash: "dashed", width: 1.5 })] : []),
    dots("Break-even", inView, inView.map(() => 0), "ink", { size: 10, shape: "diamond" }),
    upright("Spot", curve.spot, "faint", "dotted"),
    ...(curve.bands ? [stretch("", lowest, highest), stretch("68% and 95% of outcomes", low, high)] : []),
  ]);
}

function between(xs, ys, x) {
  const right = Math.max(1, xs.findIndex((each) => each >= x));
  return ys[right - 1] + ((x - xs[right - 1]) / (xs[right] - xs[right - 1])) * (ys[right] - ys[right - 1]);
}
