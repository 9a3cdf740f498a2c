// Parallel coordinates, with the aspiration and the reservation as handles on each axis.

import { $, fill, legendItem, number, svg, unitOf } from "./dom.js";

const [TOP, BOTTOM, HEIGHT, LEAST_GAP] = [84, 264, 292, 76];
const HANDLES = { aspiration: "M-2 0L-15-8V8Z", reservation: "M2 0L15-8V8Z" };

/** An axis that takes in the contenders and whatever else is drawn on it, best at the top. */
function makeAxis(criterion, others, x) {
  const values = [criterion.low, criterion.high, ...others].filter((value) => value != null);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const [worst, best] = criterion.maximised ? [low, high] : [high, low];
  const y = (value) =>
    low === high ? (TOP + BOTTOM) / 2 : BOTTOM + ((value - worst) / (best - worst)) * (TOP - BOTTOM);
  const valueAt = (pixel) => worst + ((pixel - BOTTOM) / (TOP - BOTTOM)) * (best - worst);
  return { criterion, x, y, valueAt, worst, best };
}

function heading({ criterion, x }, gap) {
  const [lines, unit] = [[], unitOf(criterion)];
  for (const word of `${criterion.name}${unit && `, ${unit}`}`.split(/ (?!m\b)/)) {
    if (lines.length && (lines.at(-1) + word).length < gap / 6.6) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  const first = TOP - 27 - 12 * (lines.length - 1);
  return lines.map((line, row) => svg("text", { x, y: first + 12 * row }, line));
}

function handle(axis, kind, wish, setPoint) {
  const { criterion, x, y } = axis;
  const node = svg(
    "path",
    {
      class: `handle${wish[kind] == null ? "" : " set"}`,
      d: HANDLES[kind],
      transform: `translate(${x} ${y(criterion[kind])})`,
      "data-handle": `${criterion.id} ${kind}`,
    },
    svg("title", {}, `Your ${kind}: ${number(criterion[kind], criterion.decimals)}. Drag to change it.`),
  );
  const reading = svg("text", { class: "value", x: x + 18 });
  let [start, value] = [null, null];
  node.onpointerdown = (event) => {
    start = event.clientY;
    node.setPointerCapture(event.pointerId);
  };
  node.onpointermove = (event) => {
    if (start == null || (value == null && Math.abs(event.clientY - start) < 3)) return;
    const pixel = event.clientY - $("#parallel").getBoundingClientRect().top;
    const exact = axis.valueAt(Math.min(Math.max(pixel, TOP - 25), BOTTOM + 20));
    value = Math.max(Number(exact.toFixed(criterion.decimals)), 0);
    node.setAttribute("transform", `translate(${x} ${y(value)})`);
    reading.setAttribute("y", y(value) + 4);
    reading.textContent = number(value, criterion.decimals);
  };
  node.onpointerup = () => {
    if (value != null) setPoint(criterion.id, kind, value);
    start = value = null;
  };
  return [node, reading];
}

export function drawParallel(state, other, { compare, setPoint }) {
  const chart = $("#parallel");
  const gap = Math.max(chart.parentElement.clientWidth / state.criteria.length, LEAST_GAP);
  const plans = [state.current, other, ...state.neighbours].filter(Boolean);
  const wishOf = (criterion) => state.decision.criteria[criterion.id] ?? {};
  const axes = state.criteria.map((c, column) => {
    const marks = [c.aspiration, c.reservation, wishOf(c).min, wishOf(c).max];
    return makeAxis(c, [...marks, ...plans.map((plan) => plan.values[column])], gap * (column + 0.5));
  });
  const line = (kind) => (plan) => {
    const known = axes.map(({ x, y }, column) => plan.values[column] != null && [x, y(plan.values[column])]);
    const onclick = () => plan.id != null && compare({ id: plan.id });
    const title = svg("title", {}, plan.title ?? `Plan ${plan.id}`);
    return svg("polyline", { class: `line ${kind}`, points: known.filter(Boolean).join(" "), onclick }, title);
  };
  const furniture = (axis, column) => {
    const { criterion, x, y, worst, best } = axis;
    const wish = wishOf(criterion);
    const text = (kind, value, at) => svg("text", { class: kind, x, ...at }, number(value, criterion.decimals));
    const own = state.current.values[column];
    const limits = [wish.min, wish.max].filter((limit) => limit != null);
    return [
      svg("path", { class: "axis", d: `M${x} ${TOP}V${BOTTOM}` }),
      heading(axis, gap),
      limits.map((limit) => svg("path", { class: "limit", d: `M${x - 18} ${y(limit)}h36` })),
      worst !== best && [
        text("tick", best, { y: TOP - 12 }),
        text("tick", worst, { y: BOTTOM + 22 }),
        Object.keys(HANDLES).map((kind) => handle(axis, kind, wish, setPoint)),
      ],
      text("value", own, { x: x + (criterion.kind === "cost" ? -28 : 5), y: y(own) + (y(own) < TOP + 20 ? 17 : -9) }),
    ];
  };
  chart.setAttribute("width", Math.floor(gap * axes.length));
  chart.setAttribute("height", HEIGHT);
  fill(
    chart,
    state.lines.contenders.map(line("")),
    state.lines.near.map(line("near")),
    state.neighbours.map(line("neighbour")),
    other && line("other")(other),
    line("own")(state.current),
    axes.map(furniture),
  );
  drawLegend(state, other);
}

function drawLegend({ lines, counts, current }, other) {
  const item = (label, kind) => legendItem(label, svg("path", { class: kind, d: "M-10 0H10" }));
  const arrow = (label, kind, x) =>
    legendItem(label, svg("path", { class: "handle", d: HANDLES[kind], transform: `translate(${x}) scale(.8)` }));
  const some = (name) =>
    (lines[name].length < counts[name] ? `${number(lines[name].length)} of ` : "") + number(counts[name]);
  fill(
    $("#parallel-legend"),
    item(`${current.title} (current)`, "line own"),
    other && item(other.title, "line other"),
    item("Best neighbour on a criterion", "line neighbour"),
    item(`All neighbours (${some("near")})`, "line near"),
    item(`Unbeaten plans (${some("contenders")})`, "line"),
    arrow("Aspiration", "aspiration", 7),
    arrow("Reservation", "reservation", -7),
    item("Limit", "limit"),
  );
}
