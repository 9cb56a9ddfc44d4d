// What every page shares: its data, the theme and number formats.
"use strict";

const byId = (id) => document.getElementById(id);
const DATA = JSON.parse(byId("data").textContent);
const DAY = 864e5;
const known = (value) => value !== null && value !== undefined;
const sum = (values) => values.reduce((a, b) => a + b, 0);

const formats = new Map();
function inDigits(value, fewest, most) {
  const key = `${fewest} ${most}`;
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat("en-IN", { minimumFractionDigits: fewest, maximumFractionDigits: most }));
  return known(value) ? formats.get(key).format(value).replace(/^-(?=[0.]+$)/, "") : null;
}
const fixed = (value, digits) => inDigits(value, digits, digits);
const plain = (value) => inDigits(value, 0, 2);
const signed = (text) => text && (text.startsWith("-") || !/[1-9]/.test(text) ? text : `+${text}`);
const percent = (value, digits = 1) => (known(value) ? `${fixed(100 * value, digits)}%` : null);
const points = (value) => (known(value) ? `${signed(fixed(100 * value, 1))} points` : null);
const rupees = (value, digits = 2) => fixed(value, digits)?.replace(/^(-?)/, "$1₹") ?? null;
const counted = (count, noun) => `${fixed(count, 0)} ${noun}${count === 1 ? "" : "s"}`;
const dated = (time, parts) => new Date(time).toLocaleDateString("en-GB", { timeZone: "UTC", ...parts });

// In thousands, lakhs or crores. On an axis a half step must keep its decimal.
function compact(count, isOnAxis = false) {
  if (!known(count)) return null;
  const [unit, size] = [["Cr", 1e7], ["L", 1e5], ["k", 1e3]].find(([, each]) => Math.abs(count) >= each) ?? ["", 1];
  return (isOnAxis ? plain(count / size) : fixed(count / size, Number(size > 1 && Math.abs(count) < 9.95 * size))) + unit;
}

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function listFigures(id, figures) {
  byId(id).replaceChildren(
    ...figures.map(([name, value, whyMissing]) => {
      const pair = element("div", "");
      pair.append(element("dt", name), element("dd", value ?? whyMissing, known(value) ? "" : "unknown"));
      return pair;
    }),
  );
}

const warningsIn = (id, warnings) => byId(id).replaceChildren(...warnings.filter(Boolean).map((warning) => element("p", warning, "warning")));
const indexOfSymbol = (name) => DATA.symbols.findIndex((each) => each.symbol.toUpperCase() === name.toUpperCase());

function symbolData(index) {
  const parsed = (part) => JSON.parse(byId(`${part}-${index}`).textContent);
  return { ...DATA.symbols[index], ...parsed("symbol"), expiries: parsed("expiries") };
}

function whenThemed(render) {
  const redrawIfChanged = () => {
    const before = document.documentElement.dataset.theme;
    applyTheme();
    if (document.documentElement.dataset.theme !== before) render();
  };
  darkPreference.onchange = redrawIfChanged;
  addEventListener("choices", redrawIfChanged);
  byId("theme").onclick = () => {
    remember({ theme: document.documentElement.dataset.theme === "dark" ? "light" : "dark" });
    redrawIfChanged();
  };
  render();
}
