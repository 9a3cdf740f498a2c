// The form of points, limits and thresholds. Its fields are the keys of `decision` in pipeline.yaml.

import { $, fill, html, labelOf, number } from "./dom.js";

const POINTS = { aspiration: "aspiration", reservation: "reservation", min: "at least", max: "at most" };
const THRESHOLDS = ["indifference", "preference", "veto"];

function field(owner, kind, value, placeholder) {
  const label = `${owner.name}: ${POINTS[kind] ?? `${kind} threshold`}`;
  const attributes = { name: `${owner.id ?? "all"} ${kind}`, value, placeholder, "aria-label": label };
  Object.assign(attributes, { "data-criterion": owner.id, "data-kind": kind });
  return html("td", { class: "n" }, html("input", { ...attributes, autocomplete: "off" }));
}

/** What was typed but not applied stays, unless `afresh`. */
export function drawPreferences({ criteria, decision, current }, afresh) {
  const form = $("#preferences");
  const inputs = () => [...form.querySelectorAll("input")];
  const typed = afresh ? [] : inputs().filter((input) => input.value !== input.defaultValue);
  const focused = form.contains(document.activeElement) && document.activeElement.name;
  const row = (c, column) => {
    const wish = decision.criteria[c.id] ?? {};
    const shown = (value) => number(value, c.decimals);
    const ends = c.maximised ? [c.low, c.high] : [c.high, c.low];
    const threshold = (kind) => (c[kind] == null ? "none" : number(c[kind], c[kind] < 10 ? 1 : 0));
    return html("tr", {},
      html("td", {}, labelOf(c)),
      html("td", { class: "n" }, ends.map(shown).join(" to ")),
      html("td", { class: "n own" }, shown(current.values[column])),
      Object.keys(POINTS).map((kind) => field(c, kind, wish[kind], kind in c ? shown(c[kind]) : "none")),
      THRESHOLDS.map((kind) => field(c, kind, wish[kind], threshold(kind))),
    );
  };
  const all = { name: "All criteria" };
  const shared = html("tr", {},
    html("td", { colspan: 7, class: "n" }, "Thresholds for every criterion that has none of its own"),
    THRESHOLDS.map((kind) => field(all, kind, decision.thresholds[kind], kind === "indifference" ? "0" : "none")),
  );
  fill(form.querySelector("tbody"), criteria.map(row), shared);
  for (const input of inputs()) {
    input.value = typed.find(({ name }) => name === input.name)?.value ?? input.value;
    if (input.name === focused) input.focus({ preventScroll: true });
  }
}

/** A number as the page prints them or with a decimal comma, or for a threshold a percentage. */
function parse(input, kind) {
  let text = input.value.replace(/\s/g, "");
  if (!text) return null;
  const grouped = /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(text);
  text = grouped ? text.replaceAll(",", "") : text.replace(",", ".");
  const isThreshold = THRESHOLDS.includes(kind);
  if (isThreshold && /^\d+(\.\d+)?%$/.test(text)) return text;
  if (Number.isFinite(Number(text)) && Number(text) >= 0) return Number(text);
  input.focus();
  const wanted = isThreshold ? "a number of 0 or more, or a share such as 5%" : "a number of 0 or more";
  throw new Error(`${input.getAttribute("aria-label")}: “${input.value}” is not ${wanted}.`);
}

/** The step that the form asks for. Throws an Error in plain words if a field cannot be read. */
export function readPreferences({ decision }) {
  const [criteria, thresholds] = [structuredClone(decision.criteria), {}];
  for (const input of $("#preferences").querySelectorAll("input")) {
    const { criterion: id, kind } = input.dataset;
    (id == null ? thresholds : (criteria[id] ??= {}))[kind] = parse(input, kind);
  }
  thresholds.indifference ??= 0;
  return { kind: "prefer", criteria, thresholds };
}
