// The map: shapes on a canvas, and above it markers that can be clicked.

import { $, button, fill, html, legendItem, number, svg } from "./dom.js";

const [CLICK_PX, MARGIN_M] = [14, 800];
// Beyond this many, the sites that are in no plan are painted on the canvas, which is much quicker.
const MOST_ELEMENTS = 1500;
const isPlain = ({ kinds }) => kinds.join() === "candidate";
const SYMBOLS = {
  candidate: (r) => svg("circle", { class: "candidate", r: Math.max(r * 0.4, 1.5) }),
  existing: (r) => svg("path", { class: "existing", d: square(Math.max(r * 0.75, 3.8)) }),
  chosen: (r) => svg("circle", { class: "chosen", r }),
  extended: (r) => svg("path", { class: "chosen", d: square(r * 0.9) }),
  compared: (r) => svg("path", { class: "compared", d: diamond(r + 3.5) }),
  mandatory: (r) => svg("circle", { class: "mandatory", r: r * 0.45 }),
  pinned: (r) => svg("circle", { class: "pinned", r: r + 2 }),
  forbidden: () => svg("path", { class: "forbidden", d: "M-6-6L6 6M-6 6L6-6" }),
};
const square = (r) => `M${-r} ${-r}H${r}V${r}H${-r}Z`;
const diamond = (r) => `M0 ${-r}L${r} 0L0 ${r}L${-r} 0Z`;

export class CityMap {
  constructor(city, take) {
    Object.assign(this, { city, take, box: $("#map"), markers: [], selected: null });
    const [west, south, east, north] = city.bounds;
    this.origin = { x: (west + east) / 2, y: (south + north) / 2 };
    this.layers = city.layers.map((layer) => ({ ...layer, path: this.#path(layer.paths) }));
    $("#credit").textContent = city.credit;
    this.#listen();
    new ResizeObserver(() => {
      if (!this.touched) this.fit();
      this.#draw();
    }).observe(this.box);
  }

  #path(paths) {
    const path = new Path2D();
    for (const steps of paths) {
      let [x, y] = [steps[0] - this.origin.x, steps[1] - this.origin.y];
      path.moveTo(x, y);
      for (let i = 2; i < steps.length; i += 2) path.lineTo((x += steps[i]), (y += steps[i + 1]));
    }
    return path;
  }

  #listen() {
    const surface = $("#markers");
    const at = (event) => {
      const { left, top } = surface.getBoundingClientRect();
      return [event.clientX - left, event.clientY - top];
    };
    let press = null;
    surface.onpointerdown = (event) => {
      press = { from: at(event), ...this.view, dragged: false };
      surface.setPointerCapture(event.pointerId);
    };
    surface.onpointermove = (event) => {
      if (!press) return;
      const [dx, dy] = at(event).map((value, axis) => value - press.from[axis]);
      if (!(press.dragged ||= Math.hypot(dx, dy) > 4)) return;
      this.#look(press.x - dx / press.scale, press.y + dy / press.scale, press.scale);
    };
    surface.onpointerup = (event) => {
      if (press && !press.dragged) this.#select(this.#nearest(...at(event)));
      press = null;
    };
    surface.onpointercancel = () => (press = null);
    const wheel = (event) => {
      event.preventDefault();
      this.#zoom(event.deltaY < 0 ? 1.25 : 0.8, ...at(event));
    };
    surface.addEventListener("wheel", wheel, { passive: false });
    $("#zoom-in").onclick = () => this.#zoom(1.6);
    $("#zoom-out").onclick = () => this.#zoom(1 / 1.6);
    $("#zoom-fit").onclick = () => this.fit();
    $("#find").onchange = ({ target }) => this.#find(target);
    addEventListener("keydown", ({ key }) => key === "Escape" && this.#select(null));
  }

  #find(input) {
    const wanted = input.value.trim().toLowerCase();
    const text = (site) => `${site.name} (${site.id})`.toLowerCase();
    const site = wanted && this.sites.find((s) => text(s).includes(wanted));
    input.setCustomValidity(site || !wanted ? "" : "No site has this name or id.");
    if (!input.reportValidity() || !site) return;
    input.value = "";
    this.goTo(site);
  }

  goTo(site) {
    this.#look(site.x, site.y, Math.max(this.view.scale, 0.15));
    this.#select(this.markers.find(({ point }) => point.id === site.id));
    this.box.scrollIntoView({ block: "nearest" });
  }

  fit() {
    let [west, south, east, north] = this.city.bounds;
    const { clientWidth: width, clientHeight: height } = this.box;
    if (!width) return;
    // Other methods place stations beyond the last car park.
    for (const { point } of this.markers) {
      [west, east] = [Math.min(west, point.x - MARGIN_M), Math.max(east, point.x + MARGIN_M)];
      [south, north] = [Math.min(south, point.y - MARGIN_M), Math.max(north, point.y + MARGIN_M)];
    }
    this.fitted = Math.min(width / (east - west), height / (north - south));
    this.#look((west + east) / 2, (south + north) / 2, this.fitted);
    this.touched = false;
  }

  #zoom(factor, px = this.box.clientWidth / 2, py = this.box.clientHeight / 2) {
    const { x, y, scale: before } = this.view;
    const scale = Math.min(Math.max(before * factor, this.fitted / 4), 3);
    const shift = 1 / before - 1 / scale;
    const [dx, dy] = [px - this.box.clientWidth / 2, py - this.box.clientHeight / 2];
    this.#look(x + dx * shift, y - dy * shift, scale);
  }

  #look(x, y, scale) {
    this.view = { x, y, scale };
    this.touched = true;
    this.frame ||= requestAnimationFrame(() => this.#draw());
  }

  #pixel(point) {
    const { x, y, scale } = this.view;
    this.half ??= [this.box.clientWidth / 2, this.box.clientHeight / 2];
    return [this.half[0] + (point.x - x) * scale, this.half[1] - (point.y - y) * scale];
  }

  #nearest(px, py) {
    let [best, least] = [null, CLICK_PX];
    for (const marker of this.markers) {
      const [x, y] = this.#pixel(marker.point);
      // A large symbol is what was aimed at, not the dot that it hides.
      const distance = Math.hypot(x - px, y - py) - (marker.kinds[0] === "candidate" ? 0 : 2);
      if (distance < least) [best, least] = [marker, distance];
    }
    return best;
  }

  /** Show the dialogue's current plan, and the plan that it is compared with, if any. */
  show(state, sites, other) {
    if (sites.length !== this.sites?.length) {
      fill($("#site-names"), sites.map((s) => html("option", { value: `${s.name} (${s.id})` })));
    }
    this.sites = sites;
    this.chosen = state.current.sites.map((site) => sites[site]);
    const worked = (plan) => plan?.works?.map(({ site }) => site) ?? plan?.sites;
    const numbers = new Map(state.current.works?.map(({ site, number }) => [site, number]));
    const groups = {
      chosen: new Set(worked(state.current)),
      // Numbered sites are large, so only those that the current plan lacks are marked.
      compared: new Set(worked(other)?.filter((site) => !numbers.has(site))),
      pinned: new Set(state.pinned),
      forbidden: new Set(state.forbidden),
    };
    const own = sites.map((point, site) => {
      const kinds = Object.keys(groups).filter((kind) => groups[kind].has(site));
      if (!groups.chosen.has(site)) kinds.unshift(point.existing ? "existing" : "candidate");
      else if (point.existing) kinds[0] = "extended";
      if (point.mandatory) kinds.push("mandatory");
      return { point, kinds, station: numbers.get(site) };
    });
    const isSite = new Set(sites.filter(({ existing }) => existing).map(({ x, y }) => `${x} ${y}`));
    const existing = this.city.existing.filter(({ x, y }) => !isSite.has(`${x} ${y}`));
    this.painted = own.length > MOST_ELEMENTS ? own.filter(isPlain) : [];
    const marked = ({ kinds }) => kinds.includes("pinned") || kinds.includes("forbidden");
    this.markers = [
      ...own.filter(isPlain),
      ...existing.map((point) => ({ point, kinds: ["existing"] })),
      ...(other?.elsewhere ?? []).map((point) => ({ point, kinds: ["compared"] })),
      ...own.filter((marker) => !isPlain(marker) && !marked(marker) && !marker.station),
      ...own.filter((marker) => marker.station && !marked(marker)),
      ...own.filter(marked),
    ];
    this.radius = null;
    this.#legend(other, numbers.size > 0);
    this.#select(null);
    if (!this.touched) this.fit();
    this.#draw();
  }

  #legend(other, numbered) {
    const present = new Set(this.markers.flatMap(({ kinds }) => kinds));
    const item = (label, ...kinds) => legendItem(label, kinds.map((kind) => SYMBOLS[kind](6)));
    const swatch = ({ label, colour, alpha, width }) =>
      legendItem(
        label,
        width
          ? svg("path", { d: "M-9 0H9", stroke: colour, "stroke-width": 2 })
          : svg("path", { d: square(7), fill: colour, opacity: alpha }),
      );
    const reach = { label: `Within ${this.city.reach_m} m of a new station`, alpha: 0.18 };
    fill(
      $("#legend"),
      item("New station", "chosen"),
      present.has("extended") && item("Extended station", "extended"),
      other && item(`${other.title}${other.before ? " (before)" : ""}${numbered ? " only" : ""}`, "compared"),
      present.has("existing") && item("Existing station", "existing"),
      item("Candidate: click to pin or forbid", "candidate"),
      this.markers.some(({ point, station }) => point.mandatory && !station) && item("Mandatory", "chosen", "mandatory"),
      item("Pinned", "chosen", "pinned"),
      item("Forbidden", "forbidden"),
      swatch({ ...reach, colour: this.city.colours.new }),
      this.layers.filter((layer) => layer.label).reverse().map(swatch),
    );
  }

  #draw() {
    this.frame = this.half = null;
    if (!this.view) return;
    const { clientWidth: width, clientHeight: height } = this.box;
    const { scale } = this.view;
    const canvas = this.box.querySelector("canvas");
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.transform(scale, 0, 0, -scale, ...this.#pixel(this.origin));
    const reach = new Path2D();
    for (const site of this.chosen ?? []) {
      const [x, y] = [site.x - this.origin.x, site.y - this.origin.y];
      reach.moveTo(x + this.city.reach_m, y);
      reach.arc(x, y, this.city.reach_m, 0, 2 * Math.PI);
    }
    const served = { path: reach, colour: this.city.colours.new, alpha: 0.18, rule: "nonzero" };
    for (const { path, colour, alpha, width: line, rule } of [...this.layers, served]) {
      Object.assign(pen, { fillStyle: colour, strokeStyle: colour, globalAlpha: alpha });
      pen.lineWidth = line / scale;
      if (line) pen.stroke(path);
      else pen.fill(path, rule ?? "evenodd");
    }
    Object.assign(pen, { fillStyle: "#555", globalAlpha: 0.7 });
    const side = Math.min(Math.max(scale * 60, 1.5), 5) / scale;
    for (const { point } of this.painted ?? []) {
      pen.fillRect(point.x - this.origin.x - side / 2, point.y - this.origin.y - side / 2, side, side);
    }
    this.#place();
    const most = 110 / scale;
    const power = 10 ** Math.floor(Math.log10(most));
    const metres = [5, 2, 1].find((digit) => digit * power <= most) * power;
    $("#scale").style.width = `${metres * scale}px`;
    $("#scale").textContent = metres < 1000 ? `${metres} m` : `${number(metres / 1000)} km`;
  }

  #place() {
    // Symbols shrink where a whole city is in view, so that they do not hide each other.
    const radius = Math.round(Math.min(Math.max(this.view.scale * 130, 4), 7));
    if (radius !== this.radius) {
      this.radius = radius;
      this.placed = this.painted?.length ? this.markers.filter((marker) => !isPlain(marker)) : this.markers;
      for (const marker of this.placed) {
        const { kinds, station } = marker;
        // A number needs room, and takes the place of the dot of a mandatory site.
        const shapes = station
          ? [kinds.filter((kind) => kind !== "mandatory").map((kind) => SYMBOLS[kind](radius + 3)), svg("text", {}, String(station))]
          : kinds.map((kind) => SYMBOLS[kind](radius));
        const title = svg("title", {}, marker.point.name);
        marker.node = svg("g", { "data-site": marker.point.id }, title, shapes);
      }
      fill($("#markers"), this.placed.map(({ node }) => node));
    }
    for (const { node, point } of this.placed) {
      node.setAttribute("transform", `translate(${this.#pixel(point)})`);
    }
    this.#placePopup();
  }

  #select(marker) {
    this.selected = marker;
    $("#popup").hidden = !marker;
    if (!marker) return;
    const { point, kinds } = marker;
    const is = (kind) => kinds.includes(kind);
    const mark = (text, kind) => button(text, () => this.take({ kind, site: point.id }));
    const standing = is("existing")
      ? "Existing station."
      : `${is("chosen") || is("extended") ? "In" : "Not in"} the current plan.` +
        (point.mandatory ? " Mandatory in this run's settings." : "");
    fill(
      $("#popup"),
      html("b", {}, point.name),
      html("small", {}, [point.detail, point.id].filter(Boolean).join(". ")),
      html("p", {}, standing),
      point.id && !point.mandatory && [
        is("pinned") ? mark("Unpin", "free") : mark(point.existing ? "Pin: must grow" : "Pin: must have", "pin"),
        is("forbidden") ? mark("Allow again", "free") : mark("Forbid", "forbid"),
      ],
    );
    this.#placePopup();
  }

  #placePopup() {
    if (!this.selected) return;
    const [popup, [x, y]] = [$("#popup"), this.#pixel(this.selected.point)];
    const { offsetWidth: width, offsetHeight: height } = popup;
    popup.style.left = `${Math.max(Math.min(x - width / 2, this.box.clientWidth - width - 4), 4)}px`;
    popup.style.top = `${y > height + 18 ? y - height - 14 : y + 14}px`;
  }
}
