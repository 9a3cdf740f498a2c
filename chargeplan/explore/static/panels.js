// The tables and lists: the current plan, its neighbours, the studies, and the steps so far.

import { $, button, counted, difference, fill, gain, html, labelOf, number, unitOf } from "./dom.js";

const cell = (text, kind = "") => html("td", { class: `n ${kind}` }, text);
const sizeOf = (plan) => plan.sites.length + plan.elsewhere.length;

function change(criterion, from, to) {
  if (to == null || from == null) return cell("–", "note");
  if (Math.abs(to - from) < 0.005) return cell("same", "note");
  const verdict = gain(criterion, from, to) > 0 ? "better" : "worse";
  return cell(`${difference(criterion, from, to)} ${verdict}`, verdict);
}

/** The buttons that change a criterion's weight or, for what the premium is taken from, the premium. */
function matters(criterion, { brief }, take) {
  const isTraded = criterion.id != null && criterion.id === brief?.traded;
  if (criterion.weight == null && !isTraded) return html("td");
  const weigh = (word, text) =>
    button(text, () => take({ kind: "weigh", criterion: criterion.id, matters: word }), {
      "aria-label": `${criterion.name} matters ${word}`,
      title: `Matters ${word}`,
    });
  const shown = isTraded ? `${+(100 * brief.premium).toPrecision(3)}%` : String(+criterion.weight.toPrecision(2));
  const title = isTraded ? "The premium: how much of this may be given up for the other criteria" : "Its weight";
  return html("td", { class: "actions matters" }, weigh("less", "Less"), html("span", { title }, shown), weigh("more", "More"));
}

export function drawPlan(state, other, { take, compare, enter }) {
  const { current, criteria, counts } = state;
  $("#plan-title").textContent = `Current plan: no. ${current.id}, ${counted(sizeOf(current), "new station")}`;
  const unbeaten = `${counted(counts.contenders, "unbeaten plan")}${state.brief ? " within the brief" : ""} (of ${number(counts.plans)} in all)`;
  fill(
    $("#plan-note"),
    state.moved
      ? `Your steps made it the middle point. It was ${current.origin}. `
      : `The middle point: the best fit to your preferences among ${unbeaten}. It was ${current.origin}. `,
    state.within_brief ? "" : "It gives up more than the premium allows. ",
    state.dominated ? "Another plan beats it: try “Improve this plan”. " : "",
    state.moved && button("Go to the best fit", () => take({ kind: "move" })),
  );
  const head = (text, kind = "") => html("th", { class: `n ${kind}` }, text);
  // The change always reads from left to right: from the plan before, or to a plan not yet taken.
  const ordered = (own, theirs) => (!other || other.before ? [theirs, own] : [own, theirs]);
  const row = (criterion, own, theirs) => {
    const shown = (value, kind) => cell(number(value, criterion.decimals), kind);
    return html("tr", {},
      html("td", {}, labelOf(criterion)),
      ordered(shown(own, "own"), shown(other ? theirs : criterion.today)),
      other && change(criterion, ...ordered(own, theirs)),
      matters(criterion, state, take),
    );
  };
  const named = (role, plan) => (plan.id == null ? plan.title : [role, html("small", {}, `no.\u00a0${plan.id}`)]);
  const cost = { name: "Building cost (estimate)", kind: "cost", unit: state.currency, decimals: 0, maximised: false };
  fill(
    $("#values"),
    html("thead", {}, html("tr", {},
      html("th", {}, "Criterion"),
      ordered(
        head(named("Current", current), "own"),
        other ? head(named(other.before ? "Before" : "Other", other), "other") : head("Today"),
      ),
      other && head("Change"),
      html("th", { class: "matters" }, "Matters"),
    )),
    html("tbody", {},
      criteria.map((c, column) => row(c, current.values[column], other?.values[column])),
      criteria.at(-1).id !== "cost" && row(cost, current.cost, other?.cost),
    ),
  );
  const shared = other?.sites.filter((site) => current.sites.includes(site)).length;
  fill(
    $("#comparison"),
    other && [
      `${other.title}, ${other.origin}, has ${counted(sizeOf(other), "station")}; `,
      `the two plans share ${number(shared)}. `,
      other.excluded && `It ${other.excluded}. `,
      html("br"),
      other.id != null && !other.excluded && button("Move to it", () => take({ kind: "move", plan: other.id })),
      other.id == null && !state.brief && sizeOf(other) > 0 && button("Bring it in", () => enter(other.study)),
      button("Stop comparing", () => compare(null)),
    ],
  );
}

export function drawNeighbours(state, other, { take, compare }) {
  const { criteria, current, neighbours } = state;
  $("#neighbour-note").textContent = neighbours.length
    ? `Of the ${counted(state.counts.near, "plan")} about as good as the current one, the best on each criterion.`
    : "No other plan is better on one criterion and about as good on the rest. " +
      "Try “Search here”, or widen the thresholds below.";
  const item = (plan) => {
    const changes = criteria.map((c, column) => {
      const [from, to] = [current.values[column], plan.values[column]];
      const text = `${c.name}, ${difference(c, from, to)} ${unitOf(c).replace(/^%.*/, "points")}`;
      return { id: c.id, text, share: gain(c, from, to) / (c.high - c.low || 1) };
    });
    const losses = changes.filter(({ share }) => share < -1e-9).sort((a, b) => a.share - b.share);
    const more = losses.length > 1 ? ` (and ${losses.length - 1} smaller)` : "";
    return html(
      "li",
      { class: plan.id === other?.id && !other.before && "selected", "data-plan": plan.id },
      html("b", {}, plan.title),
      button("Compare", () => compare({ id: plan.id })),
      button("Move here", () => take({ kind: "move", plan: plan.id })),
      changes.filter(({ id }) => plan.best_on.includes(id))
        .map(({ text }) => html("div", { class: "better" }, `Gains: ${lower(text)}`)),
      html("div", { class: losses.length ? "worse" : "" },
        losses.length ? `Loses: ${lower(losses[0].text)}${more}` : "Loses nothing"),
    );
  };
  fill($("#neighbours"), neighbours.map(item));
}

const lower = (text) => text.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());

export function drawStudies({ studies, current, currency }, { take, compare, enter }) {
  $("#study-panel").hidden = !studies.length;
  const actions = ({ label, plan, stations }) => {
    if (plan === current.id) return "This is the current plan";
    return [
      button("Compare", () => compare({ study: label })),
      plan != null && button(`Move to it (plan ${plan})`, () => take({ kind: "move", plan })),
      plan == null && stations > 0 && button("Bring it in", () => enter(label)),
    ];
  };
  const row = (study) =>
    html("tr", { "data-study": study.label },
      html("td", {}, html("b", {}, study.title)),
      html("td", {}, study.headline),
      cell(number(study.stations)),
      cell(number(study.cost)),
      html("td", { class: "actions" }, actions(study)),
    );
  const names = ["Plan", "What it says", "New stations", `Cost (estimate), ${currency}`, ""];
  fill(
    $("#studies"),
    html("thead", {}, html("tr", {}, names.map((name, i) => html("th", { class: i > 1 && "n" }, name)))),
    html("tbody", {}, studies.map(row)),
  );
}

export function drawTrail(state, sites, { take, compare, goTo }) {
  const step = ({ action, plan }) =>
    html("li", {},
      action.endsWith(`to plan ${plan}`) ? `${action} ` : `${action} → plan ${plan} `,
      plan !== state.current.id && button("Compare", () => compare({ id: plan })),
    );
  fill($("#trail"), state.trail.map(step));
  const mark = (word, undo) => (index) =>
    html("li", {}, `${word}: ${sites[index].name} `,
      button("Show", () => goTo(sites[index])),
      button(undo, () => take({ kind: "free", site: sites[index].id })),
    );
  const marks = [...state.pinned.map(mark("Pinned", "Unpin")), ...state.forbidden.map(mark("Forbidden", "Allow again"))];
  fill($("#marks"), marks.length ? marks : html("li", { class: "note" }, "None yet. Click a site on the map."));
}
