// A position's profit against spot. The chart is that of `nsevol strategy`, which comes with the page's data.
"use strict";

// A curve has `prices`, the `profits` at them, `breakEvens` and `spot`. It `isStraight` if it only bends at its prices.
function drawPayoff(id, { prices, profits, breakEvens, spot, isStraight }) {
  const inView = breakEvens.filter((price) => price > prices[0] && price < prices.at(-1));
  // With the break-evens among the prices, the two fills meet on the axis.
  const x = distinct([...prices, ...inView]);
  const y = x.map((price) => (inView.includes(price) ? 0 : between(prices, profits, price)));
  const [profit, atSpot] = DATA.payoff.marks;
  const marks = [{ ...profit, x, y, break_evens: inView, is_straight: isStraight }, { ...atSpot, at: spot }];
  return drawDefined(id, { ...DATA.payoff, marks });
}

// Two sums of the same amounts can fall either side of half a rupee.
const toPaise = (amount) => Math.round(100 * amount) / 100;

// The figures that go with a payoff. A bound that is null has no limit.
function payoffFigures({ maxGain, maxLoss, breakEvens }, digits) {
  const bound = (amount) => (!known(amount) ? "Unlimited" : amount > 0 ? rupees(toPaise(amount), digits) : "None");
  return [
    ["Maximum gain", bound(maxGain)],
    ["Maximum loss", bound(maxLoss)],
    [breakEvens.length > 1 ? "Break-evens" : "Break-even", breakEvens.map((price) => fixed(price, 2)).join(" and ") || "None"],
  ];
}

const cashFigure = (debit, digits) => [debit < 0 ? "Credit" : "Debit", rupees(toPaise(Math.abs(debit)), digits)];
