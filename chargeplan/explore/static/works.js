// A plan with chargers and years: its one total, its numbered site list, and its rivals.

import { $, button, counted, fill, html, number } from "./dom.js";

const percent = (share, decimals = 0) => `${number(100 * share, decimals)}%`;

/** Such as "2027: 2 slow, 1 fast", a line for each year. */
function byYear(chargers) {
  const years = [...new Set(chargers.map(({ year }) => year))];
  const inYear = (year) =>
    chargers.filter((row) => row.year === year).map((row) => `${row.chargers} ${row.technology}`).join(", ");
  return years.map((year) => html("div", {}, `${year}: ${inYear(year)}`));
}

function summary({ current, brief, currency }) {
  const last = brief.years.at(-1);
  const asked =
    brief.budget == null
      ? `The target is ${Math.round(1000 * brief.target) / 10}%.`
      : `The budget is ${number(brief.budget)} ${currency}.`;
  const demand = `${percent(current.served, 1)} of the ${brief.demand_is_estimated ? "estimated " : ""}demand in ${last}`;
  if (!current.works.length) return `Nothing is built. Today's stations serve ${demand}. ${asked}`;
  const extended = current.works.length - current.sites.length;
  const where = [
    current.sites.length && counted(current.sites.length, "new station"),
    extended && counted(extended, "existing one"),
  ];
  return `${counted(current.chargers, "charger")} at ${where.filter(Boolean).join(" and ")} serve ${demand}. ${asked}`;
}

export function drawWorks(state, sites, other, { take, goTo }) {
  const { current, currency } = state;
  fill($("#total"), `${number(current.cost)} ${currency} `, html("span", { class: "unit" }, "in all (estimate)"));
  $("#works-note").textContent = summary(state);
  const before = other?.before && other.works && new Set(other.works.map(({ site }) => site));
  const row = ({ number: station, site, chargers }) => {
    const point = sites[site];
    const mark = (text, kind) => button(text, () => take({ kind, site: point.id }), { "aria-label": `${text}: ${point.name}` });
    const notes = [
      point.existing && "extended",
      point.mandatory && "mandatory",
      state.pinned.includes(site) && "pinned",
      before && !before.has(site) && "just added",
    ];
    return html("tr", { "data-work": point.id, class: before && !before.has(site) && "added" },
      html("td", { class: "n" }, String(station)),
      html("td", {},
        html("button", { type: "button", class: "link", onclick: () => goTo(point) }, point.name),
        html("small", {}, notes.filter(Boolean).join(", ")),
      ),
      html("td", { class: "years" }, byYear(chargers)),
      html("td", { class: "actions" }, !point.mandatory && mark("Forbid", "forbid")),
    );
  };
  const heads = ["No.", "Site", "New chargers", ""].map((name) => html("th", {}, name));
  fill($("#works"), html("thead", {}, html("tr", {}, heads)), html("tbody", {}, current.works.map(row)));
  $("#works").hidden = !current.works.length;
}

export function drawRivals({ rivals, current, currency }, { take, compare }) {
  const actions = ({ plan, excluded }) => {
    if (plan === current.id) return "This is the current plan";
    return [
      button("Compare", () => compare({ id: plan })),
      excluded ? html("span", { class: "note" }, `It ${excluded}`) : button("Move to it", () => take({ kind: "move", plan })),
    ];
  };
  const row = (rival) =>
    html("tr", { "data-rival": rival.plan },
      html("td", {}, `${rival.title} (plan ${rival.plan})`),
      html("td", {}, rival.within_brief ? "yes" : "no"),
      [number(rival.stations), number(rival.chargers), number(rival.cost), percent(rival.served, 1)]
        .map((text) => html("td", { class: "n" }, text)),
      html("td", {}, actions(rival)),
    );
  const names = ["Plan", "Within the brief", "New stations", "Chargers", `Cost (estimate), ${currency}`, "Demand served", ""];
  fill(
    $("#rivals"),
    html("thead", {}, html("tr", {}, names.map((name, i) => html("th", { class: i > 1 && "n" }, name)))),
    html("tbody", {}, rivals.map(row)),
  );
}
