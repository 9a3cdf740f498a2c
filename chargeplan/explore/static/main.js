// The page holds no decision of its own: it sends a step, and draws the state that comes back.

import { $, counted, fill, html, number } from "./dom.js";
import { CityMap } from "./map.js";
import { drawNeighbours, drawPlan, drawStudies, drawTrail } from "./panels.js";
import { drawParallel } from "./parallel.js";
import { drawPreferences, readPreferences } from "./preferences.js";
import { drawRivals, drawWorks } from "./works.js";

const WAITING = {
  improve: "Looking for a better plan. This takes a few seconds…",
  search: "Searching for new plans. This takes a few seconds…",
  accept: "Storing the plan and writing the report…",
};
let city, map, state;
let [compared, other, busy] = [null, null, false];

function say(message, refused = false) {
  $("#message").textContent = message;
  $("#message").className = refused ? "refused" : "";
}

async function ask(path, options) {
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("chargeplan explore has stopped. Your steps are stored: go on with --replay latest.");
  });
  const body = await response.json().catch(() => {
    throw new Error("Something went wrong. The terminal of chargeplan explore has the details.");
  });
  return { ok: response.ok, body };
}

async function take(step) {
  if (busy) return;
  document.body.classList.toggle("busy", (busy = true));
  const slow = WAITING[step.kind] ?? "Searching for a plan that fits. This takes a few seconds…";
  const timer = setTimeout(say, step.kind in WAITING ? 0 : 500, slow);
  try {
    const request = { method: "POST", headers: { "Content-Type": "application/json" } };
    const { ok, body } = await ask(`step?after=${state.step}`, { ...request, body: JSON.stringify(step) });
    const before = state.current.id;
    state = body.state ?? state;
    if (state.current.id !== before) {
      // What a step changed is shown by comparing with the plan before it.
      compared = ok && step.kind !== "back" ? { id: before, before: true } : null;
    }
    await loadOther();
    draw(ok && ["prefer", "back"].includes(step.kind));
    say(body.message, !ok);
    if (ok && !["prefer", "weigh"].includes(step.kind)) $(step.kind === "accept" ? "#accepted" : "#map").scrollIntoView({ block: "nearest" });
  } catch (error) {
    say(error.message, true);
  } finally {
    clearTimeout(timer);
    document.body.classList.toggle("busy", (busy = false));
  }
}

/** Fetch the plan under comparison. The result is why it cannot be compared, if so. */
async function loadOther() {
  other = null;
  if (!compared) return null;
  const { ok, body } = await ask(`plan?${new URLSearchParams(compared)}`);
  if (ok && body.id !== state.current.id) other = { ...body, before: compared.before };
  else compared = null;
  return other ? null : (body.message ?? "That is the current plan.");
}

async function compare(wanted) {
  if (busy) return;
  compared = wanted;
  const refusal = await loadOther().catch((error) => error.message);
  draw(false);
  if (refusal) return say(refusal, true);
  if (other) say(`Comparing plan ${state.current.id} with ${other.id == null ? other.title : `plan ${other.id}`}.`);
  else say(`The current plan is plan ${state.current.id}.`);
  $("#plan-panel").scrollIntoView({ block: "nearest" });
}

function applyPreferences() {
  try {
    take(readPreferences(state));
  } catch (error) {
    say(error.message, true);
  }
}

const actions = {
  take,
  compare,
  enter: (study) => take({ kind: "enter", study }),
  goTo: (site) => map.goTo(site),
  setPoint(id, kind, value) {
    const { criteria, thresholds } = state.decision;
    take({ kind: "prefer", thresholds, criteria: { ...criteria, [id]: { ...criteria[id], [kind]: value } } });
  },
};

function draw(afresh) {
  const sites = [...city.sites, ...state.added_sites];
  map.show(state, sites, other);
  if (state.brief) {
    drawWorks(state, sites, other, actions);
    drawRivals(state, actions);
  } else {
    drawStudies(state, actions);
  }
  drawPlan(state, other, actions);
  drawNeighbours(state, other, actions);
  drawParallel(state, other, actions);
  drawPreferences(state, afresh);
  drawTrail(state, sites, actions);
  $("#back").disabled = state.trail.length < 2;
  $("#stations").value = state.current.sites.length || "";
  $("#footer").textContent =
    `Run ${city.run_id}, dialogue ${state.dialogue_id}. Each step is stored as you take it. ` +
    "An unbeaten (Pareto-optimal) plan is one that no other allowed plan beats on one criterion " +
    `without losing on another. ${city.credit}.`;
  const { accepted } = state;
  $("#accepted").hidden = !accepted;
  if (!accepted) return;
  fill(
    $("#accepted"),
    `Plan ${accepted.plan} is accepted, as run ${accepted.run_id}. `,
    html("a", { href: "report", target: "_blank" }, "Open the report"),
    `. It is in ${accepted.out}, with the exports. You may close this page, or go on and accept another.`,
  );
}

function confirmAccepting() {
  if (busy) return;
  const { current, out } = state;
  const total = state.brief ? ` and ${counted(current.chargers, "charger")} for ${number(current.cost)} ${state.currency}` : "";
  $("#confirm h2").textContent = `Accept plan ${current.id}, with ${counted(current.sites.length, "new station")}${total}?`;
  $("#confirm p").textContent =
    `It is stored as a new run, and the report and the exports in ${out} are rewritten. ` +
    "The run that you began from stays in the warehouse.";
  $("#confirm").showModal();
}

function onSubmit(selector, action) {
  $(selector).onsubmit = (event) => {
    event.preventDefault();
    action();
  };
}

async function start() {
  [city, { state }] = (await Promise.all([ask("city"), ask("state")])).map(({ body }) => body);
  document.title = $("#title").textContent = `Choose a plan for ${city.name}`;
  for (const [name, colour] of Object.entries(city.colours)) {
    document.documentElement.style.setProperty(`--${name}`, colour);
  }
  $("#warnings").hidden = !city.warnings.length;
  $("#warnings summary").textContent = `${counted(city.warnings.length, "caution")} about this run's data`;
  fill($("#warnings ul"), city.warnings.map((warning) => html("li", {}, warning)));
  $("main").hidden = false;
  $("main").classList.toggle("with-chargers", Boolean(state.brief));
  $("#works-panel").hidden = $("#rival-panel").hidden = !state.brief;
  $("#study-panel").hidden = Boolean(state.brief);
  map = new CityMap(city, take);
  draw(true);
  say("Say what matters more or less, or pin or forbid a site on the map. Accept when the plan suits you.");
  $("#back").onclick = () => take({ kind: "back" });
  $("#improve").onclick = () => take({ kind: "improve" });
  $("#clear").onclick = () => {
    drawPreferences(state, true);
    take({ kind: "prefer" });
  };
  $("#accept").onclick = confirmAccepting;
  $("#confirm-accept").onclick = () => take({ kind: "accept" });
  onSubmit("#search-form", () => take({ kind: "search", stations: $("#stations").valueAsNumber || null }));
  onSubmit("#preferences", applyPreferences);
  onSubmit("#number-form", () => compare({ id: $("#number").valueAsNumber }));
  addEventListener("resize", () => drawParallel(state, other, actions));
}

start().catch((error) => say(error.message, true));
