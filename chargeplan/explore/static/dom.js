// Elements and numbers. Text is only ever appended as text, so names cannot become markup.

export const $ = (selector) => document.querySelector(selector);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child));
  return node;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const button = (text, onclick, attributes = {}) =>
  html("button", { type: "button", class: "small", onclick, ...attributes }, text);

export const legendItem = (label, ...shapes) =>
  html("li", {}, svg("svg", { width: 22, height: 22, viewBox: "-11 -11 22 22" }, shapes), label);

const formats = [0, 1, 2].map(
  (digits) =>
    new Intl.NumberFormat("en-GB", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

export const number = (value, decimals = 0) => (value == null ? "–" : formats[decimals].format(value));

export const counted = (count, noun, plural = `${noun}s`) =>
  `${number(count)} ${count === 1 ? noun : plural}`;

/** How much better a value is than another, in the criterion's unit. */
export const gain = (criterion, from, to) => (criterion.maximised ? to - from : from - to);

/** A signed difference, with more digits where it would otherwise read as zero. */
export function difference(criterion, from, to) {
  const size = Math.abs(to - from);
  const decimals = [criterion.decimals, 1, 2].find((digits) => size >= 0.5 / 10 ** digits) ?? 2;
  return (to > from ? "+" : "−") + number(size, decimals);
}

/** A criterion's unit, unless its name says it already. */
export const unitOf = ({ unit, kind }) => (["distance", "surface", "cost", "served"].includes(kind) ? unit : "");

export function labelOf(criterion) {
  const unit = unitOf(criterion);
  return [criterion.name.replace(/(\d) m\b/, "$1\u00a0m"), unit && [" ", html("span", { class: "unit" }, `(${unit})`)]];
}
