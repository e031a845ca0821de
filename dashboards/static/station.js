"use strict";

const UNITS = { ghi: DAILY_UNIT, dhi: DAILY_UNIT, dni: DAILY_UNIT, sunshine: "hours a day" };
const normalColumn = (variable) => variable === "sunshine" ? "sunshine_h_day" : `${variable}_kwh_m2_day`;

function seriesSection(data, variable, period, findings) {
  const datasets = datasetsOf(data).map((dataset) => ({ ...dataset, values: datedValues(data, dataset, variable, period) })).filter((dataset) => dataset.values.length);
  if (!datasets.length) return section("Series", null, empty("No dated values at this period. A SIAR export, a logger's file or a satellite series would give them."), true);
  const traces = datasets.map((dataset) => seriesTrace(pluck(dataset.values, 0), pluck(dataset.values, 1), GAP_DAYS[period], styleOf(dataset.source, datasetLabel(dataset), 0, period === "day" ? 0.8 : 1.8)));
  const top = 1.08 * datasets.flatMap((dataset) => pluck(dataset.values, 1)).reduce((a, b) => Math.max(a, b));
  const shapes = findings.map((each) => findingSpan(each, "#a63c00"));
  const marks = {
    x: pluck(findings, "start_date"), y: findings.map((_, at) => top * (1 + 0.07 * (at % 2))), name: "Finding", mode: isNarrow() ? "markers" : "markers+text", textposition: "middle right", cliponaxis: false,
    text: findings.map((each) => each.kind.replace("_", " ")), hovertext: findings.map((each) => wrapped(each.evidence)), hoverinfo: "text", marker: { symbol: "triangle-down", size: 11, color: "#a63c00" },
  };
  const unit = period === "year" ? UNITS[variable].replace("day", "year") : UNITS[variable];
  return section("Series", findings.length ? "Shaded spans are findings. Their evidence is on the marks, and in the table below." : null,
    chart("Series by source", findings.length ? [...traces, marks] : traces, { shapes, yaxis: axis(unit, { rangemode: "tozero" }), xaxis: axis("") }, creditOf(pluck(datasets, "source"))), true);
}

function normalsSection(data, variable) {
  const twelve = (dataset, column) => MONTHS.map((_, at) => dataset[column]?.[dataset.month.indexOf(at + 1)] ?? null);
  const datasets = data.monthly_normals.filter((each) => each[normalColumn(variable)]);
  const traces = datasets.map((each) => ({
    x: MONTHS, y: twelve(each, normalColumn(variable)), mode: "lines+markers", showlegend: true, ...styleOf(each.source, datasetLabel(each)),
    error_y: { array: twelve(each, `${variable}_sd_kwh_m2_day`), thickness: 1, width: 3, color: side(each.source).colour },
  }));
  const layout = { yaxis: axis(UNITS[variable], { rangemode: "tozero" }), xaxis: axis("", { categoryarray: MONTHS, categoryorder: "array" }) };
  return section("Normals", "Bars are one standard deviation: between years, or as the provider states it.",
    traces.length ? chart("Monthly normals", traces, layout, creditOf(pluck(datasets, "source"))) : empty("A file with a whole month of this variable would give one."));
}

function annualSection(annual) {
  const rows = annual.filter((row) => !row.modelled || SOURCES[row.source].ground || !annual.some((other) => SOURCES[other.source].ground && other.modelled));
  if (!rows.length) return section("Annual DNI of each source", null, empty("It needs global or direct irradiation for all twelve months."));
  const label = (row) => plain(`${datasetLabel(row)}, ${!row.modelled && SOURCES[row.source].ground ? "measured" : row.method}`);
  const dots = {
    y: rows.map(label), x: pluck(rows, "dni_kwh_m2"), mode: "markers+text", texttemplate: "%{x:.0f}", textposition: "top center", hoverinfo: "skip", cliponaxis: false,
    marker: { size: 12, color: rows.map((row) => side(row.source).colour), symbol: rows.map((row) => row.modelled ? "diamond" : "circle") },
    error_x: { array: rows.map((row) => row.p10_kwh_m2 == null ? null : row.p10_kwh_m2 - row.dni_kwh_m2), color: "#566173", thickness: 1.5 },
  };
  return section("Annual DNI of each source", "Each taken by itself. Diamonds are modelled from global. The bar runs from P90 to P10.",
    chart("Annual DNI by method and source", [dots], { xaxis: axis("kWh/m² a year"), yaxis: axis("", { range: [rows.length - 0.5, -0.7], ticksuffix: " " }) }, creditOf(pluck(rows, "source"))));
}

const groundFirst = (datasets) => datasets.find((each) => SOURCES[each.source].ground) ?? datasets[0];

function profileSection(data) {
  const profile = groundFirst(data.dni_profile);
  if (!profile) return null;
  const cells = { type: "heatmap", x: profile.solar_hour, y: profile.month.map((month) => MONTHS[month - 1]), z: profile.dni_w_m2.map((value) => value || null), colorscale: SUN_SCALE, colorbar: colourBar("W/m²"), hoverongaps: false, hovertemplate: "%{y}, %{x} h: %{z:.0f} W/m²<extra></extra>" };
  return section("DNI by month and hour", "Modelled by the classic method.", chart("DNI by month and hour", [cells], { xaxis: axis("Solar time, h", { range: [3.5, 20.5], showgrid: false }), yaxis: axis("", { autorange: "reversed", showgrid: false }) }, creditOf([profile.source])));
}

function coverageSection(data) {
  const dataset = groundFirst(data.monthly);
  if (!dataset) return null;
  const rows = rowsOf(dataset), first = Math.min(...dataset.year), years = Array.from({ length: Math.max(...dataset.year) - first + 1 }, (_, at) => first + at);
  const z = MONTHS.map(() => years.map(() => null));
  for (const row of rows) z[row.month - 1][row.year - first] = 100 * row.coverage;
  const cells = { type: "heatmap", x: years.map(String), y: MONTHS, z, zmin: 60, zmax: 100, xgap: 1, ygap: 1, colorscale: BLUE_SCALE, colorbar: colourBar("% of days"), hoverongaps: false, hovertemplate: "%{y} %{x}: %{z:.0f} %<extra></extra>" };
  return section("Coverage", `${datasetLabel(dataset)}. A blank month is missing, or has too many gaps to count.`, chart("Coverage by month", [cells], { xaxis: axis("", { type: "category", showgrid: false, nticks: 10 }), yaxis: axis("", { autorange: "reversed", showgrid: false }) }, creditOf([dataset.source])));
}

function hoursSection(data) {
  const hours = data.hours[0];
  if (!hours) return null;
  // Hours are drawn where they fall in solar time, in rows of six minutes.
  const first = hours.day[0], days = Array.from({ length: hours.day.at(-1) - first + 1 }, (_, at) => isoDay(first + at));
  const times = Array.from({ length: 240 }, (_, at) => (at + 0.5) / 10), z = times.map(() => days.map(() => null));
  hours.hour.forEach((hour, at) => {
    for (let row = Math.max(0, Math.round(hour * 10) - 5); row < Math.min(240, Math.round(hour * 10) + 5); row++) z[row][hours.day[at] - first] = hours.ghi[at];
  });
  const cells = { type: "heatmap", x: days, y: times, z, colorscale: SUN_SCALE, colorbar: colourBar("W/m²"), hoverongaps: false, hovertemplate: "%{x}, %{y:.1f} h: %{z} W/m²<extra></extra>" };
  return section("Global by day and hour", "Hourly means of unflagged values, for the latest three years at most.", chart("Global by day and hour", [cells], { xaxis: axis("", { showgrid: false, type: days.length < 4 ? "category" : "date" }), yaxis: axis("Solar time, h", { range: [2, 22], showgrid: false }) }, creditOf([hours.source])));
}

function closureSection(data) {
  if (!data.closure.length) return null;
  const traces = data.closure.map((each) => ({ x: each.day.map(isoDay), y: each.pct, mode: "markers", ...styleOf(each.source, datasetLabel(each)) }));
  const band = { type: "rect", xref: "paper", x0: 0, x1: 1, y0: -4, y1: 4, fillcolor: "rgba(0,114,178,.1)", line: { width: 0 }, layer: "below" };
  return section("Closure", "Each day's global against diffuse plus beam. Sound sensors keep within the band.", chart("Closure", traces, { shapes: [band], yaxis: axis("Difference, %"), xaxis: axis("") }, creditOf(pluck(data.closure, "source"))));
}

/** Links to the station that this one continues, and to those that continue it. */
function successionLinks(station) {
  const link = (id) => stations().has(id) ? el("a", { href: stationUrl(id) }, stationName(id, { withId: true })) : id;
  const successors = [...stations().values()].filter((other) => other.continues === station.station_id);
  return [...station.continues ? [" · continues ", link(station.continues)] : [], ...successors.flatMap((other) => [" · continued by ", link(other.station_id)])];
}

page(async () => {
  if (!stations().size) return { content: nothing(NO_STATIONS) };
  const picker = stationPicker("Another station", (id) => choice.set("id", id));
  const station = stations().get(choice.params.get("id") ?? ([...stations().values()].find(hasGround) ?? [...stations().values()][0]).station_id);
  if (!station) return { controls: [picker], content: [section("No such station", null, empty("No published data has this id. Search for another above."), true)] };
  const data = await loadStation(station), annual = data.annual_dni.flatMap(rowsOf);
  const toVisit = (finding) => finding.ongoing && !finding.settled && station.sources_to_visit.includes(finding.source);
  const findings = data.findings.flatMap(rowsOf).map((finding) => ({ ...finding, need: toVisit(finding) ? "visit" : null }));
  document.querySelector("h1").textContent = stationName(station.station_id);
  document.querySelector(".lead").textContent = [
    station.station_id, station.network, `${fixed(station.latitude, 3)}°, ${fixed(station.longitude, 3)}°`,
    station.altitude_m != null && `${fixed(station.altitude_m)} m`, station.under_cover && "under cover: left out of maps and comparisons",
  ].filter(Boolean).join(" · ");
  document.querySelector(".lead").append(...successionLinks(station));

  const has = (name) => data.monthly_normals.some((each) => each[normalColumn(name)]) || data.daily.some((each) => each[normalColumn(name).replace("_day", "")]);
  const present = Object.entries({ ...VARIABLES, sunshine: "Sunshine" }).filter(([name]) => has(name));
  const variable = menu("variable", "Variable", new Map(present.length ? present : Object.entries(VARIABLES)));
  const period = menu("period", "Period", data.daily.length ? PERIODS : { month: "Month", year: "Year" });
  const columns = [
    SOURCE_COLUMN, { key: "method", label: "Method" }, { key: "model", label: "Model" }, { key: "dni_kwh_m2", label: "DNI, kWh/m²", decimals: 0 },
    { key: "p90_kwh_m2", label: "P90", decimals: 0 }, { key: "p10_kwh_m2", label: "P10", decimals: 0 }, { key: "p90_one_year_kwh_m2", label: "P90 of one year", decimals: 0 },
    { key: "ghi_kwh_m2", label: "GHI, kWh/m²", decimals: 0 }, { key: "years", label: "Years", decimals: 0 },
  ];
  const dated = data.monthly.length + data.daily.length > 0;
  return {
    controls: [picker, variable.node, ...dated ? [period.node] : []],
    content: [
      ...answerSections(data, station),
      dated && seriesSection(data, variable.value, period.value, findings),
      ...levelSections(data, station, variable.value),
      findings.length > 0 && findingsSection(findings),
      normalsSection(data, variable.value), annualSection(annual), profileSection(data), coverageSection(data), hoursSection(data), closureSection(data),
      !dated && section("Series, coverage and findings", null, empty("This station has only long-term means. A SIAR export, a logger's file or a satellite series would give it dated values.")),
      annual.length > 0 && section("Annual figures of each source", null, table("annual_dni", columns, annual), true),
    ],
  };
});
