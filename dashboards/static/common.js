// What every page shares: data, the address, and controls. Users' text only ever becomes text nodes.
"use strict";

const lake = { data: {}, loaded(name, data) { this.data[name] = data; } };

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const VARIABLES = { ghi: "Global horizontal", dhi: "Diffuse horizontal", dni: "Direct normal" };
const PERIODS = { day: "Day", month: "Month", year: "Year" };
// What a long-term answer rests on.
const BASES = { adapted: "Satellite adapted to the ground", measured: "Measured", modelled: "Modelled from global", satellite: "Satellite alone" };
// Each source's label, colour, credit and `ground`, which the page carries from the providers' records.
const SOURCES = JSON.parse(document.getElementById("sources").textContent);
const OTHER_SIDES = {
  ground: { label: "Ground", colour: "#222222" },
  classic: { label: "Classic method", colour: "#999999" },
  recommended: { label: "Recommended method", colour: "#332288" },
};
const side = (name) => SOURCES[name] ?? OTHER_SIDES[name];
const datasetLabel = (row) => `${side(row.source).label} ${row.product ?? ""}`.trim();

function el(tag, attributes = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...children.flat().filter((child) => child != null && child !== false));
  return node;
}

/** Rows from an object of columns. What is not a list holds for every row. */
function rowsOf(columns) {
  const entries = Object.entries(columns);
  const length = entries.find(([, value]) => Array.isArray(value))?.[1].length ?? 0;
  return Array.from({ length }, (_, at) =>
    Object.fromEntries(entries.map(([name, value]) => [name, Array.isArray(value) ? value[at] : value])));
}

const unique = (values) => [...new Set(values)];
const pluck = (rows, name) => rows.map((row) => row[name]);
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const isoDay = (day) => new Date(day * 864e5).toISOString().slice(0, 10);
const monthStart = (row) => `${row.year}-${String(row.month).padStart(2, "0")}-01`;
const fold = (text) => String(text).normalize("NFD").replace(/\p{Mark}/gu, "").toLowerCase();
const fixed = (value, decimals = 0) => value == null ? "" : value.toFixed(decimals).replace(/^-(0\.?0*)$/, "$1");

function groupBy(rows, key) {
  const groups = new Map();
  for (const row of rows) (groups.get(key(row)) ?? groups.set(key(row), []).get(key(row))).push(row);
  return groups;
}

/** Least squares of y on x, and Pearson's r. */
function regression(x, y) {
  const [mx, my] = [mean(x), mean(y)];
  const covariance = (a, ma, b, mb) => mean(a.map((value, at) => (value - ma) * (b[at] - mb)));
  const [xx, yy, xy] = [covariance(x, mx, x, mx), covariance(y, my, y, my), covariance(x, mx, y, my)];
  return x.length > 2 && xx > 0 && yy > 0 ? { slope: xy / xx, intercept: my - mx * xy / xx, r: xy / Math.sqrt(xx * yy) } : null;
}

let stationIndex, namesakes;
const stations = () => stationIndex ??= new Map(rowsOf(lake.data.stations.table).map((row) => [row.station_id, row]));
const isSynthetic = (station) => fold(station.network) === "synthetic";

/** How every page names a station: with its id where another has the same name, and marked if it is synthetic. */
function stationName(id, { withId = false, letters = Infinity } = {}) {
  const station = stations().get(id);
  if (!station) return id;
  namesakes ??= groupBy(stations().values(), (each) => fold(each.name));
  const name = station.name.length > letters ? `${station.name.slice(0, letters - 1)}…` : station.name, isShared = namesakes.get(fold(station.name)).length > 1;
  const marks = (withId || isShared) && name !== id ? [id] : [];
  if (isSynthetic(station) && !fold(name).includes("synthetic")) marks.push("synthetic");
  return marks.length ? `${name} (${marks.join(", ")})` : name;
}

const stationUrl = (id) => `station.html#${new URLSearchParams({ id })}`;
const hasGround = (station) => station.sources.some((source) => SOURCES[source].ground);

/** A station's tables, each a list of datasets. They are fetched on first use. */
function loadStation({ file }) {
  return lake.data[file] ?? new Promise((resolve, reject) => {
    const stale = () => reject(new Error("This page is older than the data. Reload it."));
    document.head.append(el("script", { src: `data/stations/${file}.js`, onload: () => resolve(lake.data[file]), onerror: stale }));
  });
}

// The choice on a page lives in its address, after the #.
const choice = {
  get params() { return new URLSearchParams(location.hash.slice(1)); },
  all(name) { return this.params.getAll(name); },
  /** The chosen value if it is among `allowed`, else the first of those. */
  among(name, allowed) { return allowed.includes(this.params.get(name)) ? this.params.get(name) : allowed[0]; },
  set(name, value) {
    const params = this.params;
    params.delete(name);
    for (const each of [value].flat()) params.append(name, each);
    location.hash = params.toString();
  },
};

/** A menu of `options` (value to label), and what is chosen in it. */
function menu(name, label, options) {
  const entries = options instanceof Map ? [...options] : Object.entries(options);
  const value = choice.among(name, entries.map(([key]) => key));
  const select = el("select", { id: `choose-${name}`, onchange: () => choice.set(name, select.value) },
    entries.map(([key, text]) => el("option", { value: key, selected: key === value }, text)));
  return { value, node: el("label", {}, label, select) };
}

/** A search box over the stations. `chosen` are shown as buttons that remove themselves. */
function stationPicker(legend, onPick, chosen = [], onRemove = null) {
  const matches = el("div", { class: "matches", "aria-live": "polite" });
  const found = () => [...stations().values()]
    .filter((each) => !chosen.includes(each.station_id) && fold(`${each.name} ${each.station_id} ${each.network}`).includes(fold(search.value.trim())))
    .sort((a, b) => hasGround(b) - hasGround(a)).slice(0, 10);
  const search = el("input", {
    type: "search", id: "find-station", placeholder: "Search by name or id", "aria-label": "Search for a station",
    oninput() {
      const buttons = search.value.trim() ? found().map((each) => el("button", { onclick: () => onPick(each.station_id) }, stationName(each.station_id, { withId: true }))) : [];
      matches.replaceChildren(...(buttons.length || !search.value.trim() ? buttons : ["No station matches."]));
    },
    onkeydown: (event) => event.key === "Enter" && search.value.trim() && found()[0] && onPick(found()[0].station_id),
  });
  const chips = chosen.map((id) => el("button", { class: "chosen", "aria-label": `Remove ${stationName(id)}`, onclick: () => onRemove(id) }, `${stationName(id)} ✕`));
  return el("fieldset", { class: "picker" }, el("legend", {}, legend), search, chips, matches);
}

const section = (title, note, body, wide = false) =>
  el("section", { class: wide && "wide" }, el("h2", {}, title), note && el("p", { class: "note" }, note), body);
const empty = (text) => el("p", { class: "empty" }, text);
const nothing = (text) => [section("Nothing to show yet", null, empty(text), true)];
const figures = (...pairs) => el("div", { class: "figures" },
  pairs.filter(Boolean).map(([value, label]) => el("div", { class: "figure" }, el("b", {}, value), label)));

const NO_STATIONS = "Put a data file in the inbox, such as a SIAR export with its station list, and run `solarlake run`. Or try `solarlake demo`.";

/** Draw the page with `build`, which returns its controls and content, now and whenever the choice changes. */
function page(build) {
  const [controls, content] = ["controls", "content"].map((id) => document.getElementById(id));
  let latest = 0;
  async function draw() {
    const turn = ++latest;
    content.setAttribute("aria-busy", "true");
    const built = await Promise.resolve().then(build).catch((error) => {
      console.error(error);
      return { content: [section("This could not be drawn", null, empty(error.message), true)] };
    });
    if (turn !== latest) return;
    const focused = controls.contains(document.activeElement) && (document.activeElement.id || "find-station");
    content.querySelectorAll(".chart").forEach((node) => Plotly.purge(node));
    controls.replaceChildren(...built.controls ?? []);
    content.replaceChildren(...built.content.filter(Boolean));
    fitTables();
    if (focused) document.getElementById(focused)?.focus();
    await Promise.all([...content.querySelectorAll(".chart")].map((node) => node.draw()));
    content.setAttribute("aria-busy", "false");
  }
  document.querySelector(".skip").addEventListener("click", (event) => {
    event.preventDefault();  // it would overwrite the choice
    document.getElementById("main").focus();
  });
  addEventListener("hashchange", draw);
  addEventListener("resize", fitTables);
  draw();
}
