"use strict";

// Okabe and Ito's colours without their yellow, then Tol's: both sets hold up under colour blindness.
const STATION_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#222222", "#56b4e9", "#882255", "#999933", "#332288"];
const GOLDEN_ANGLE = 137.5;
const stationColour = (at) => STATION_COLOURS[at] ?? `hsl(${Math.round(at * GOLDEN_ANGLE) % 360}, 60%, 42%)`;

// The two ways to set a value against its reference.
const CONTRASTS = [
  { title: "Differences", verb: "less", of: (value, reference) => value - reference, level: 0 },
  { title: "Ratio", verb: "divided by", of: (value, reference) => reference > 0 ? value / reference : null, level: 1, unit: "Ratio", wide: true },
];

/** How many months of global two stations both have. */
const monthsShared = (a, b) => a.month_runs.flatMap(([first, last]) => b.month_runs.map(([start, end]) => Math.max(0, Math.min(last, end) - Math.max(first, start) + 1)))
  .reduce((sum, months) => sum + months, 0);

/**
 * The best-provided station that shares months with another, and the one with which it shares most.
 * Failing that, the best dated station alone, whose sources can be compared. If none is dated, the best two.
 */
function openingStations() {
  const rank = (a, b) => isSynthetic(a) - isSynthetic(b) || hasGround(b) - hasGround(a);
  const ranked = [...stations().values()].filter((row) => !row.under_cover).sort((a, b) => rank(a, b) || b.sources.length - a.sources.length);
  const dated = ranked.filter((row) => row.month_runs);
  for (const first of dated) {
    const partners = dated.filter((other) => other !== first && monthsShared(first, other) > 0);
    if (partners.length) return [first, partners.sort((a, b) => rank(a, b) || monthsShared(first, b) - monthsShared(first, a))[0]];
  }
  return dated.length ? dated.slice(0, 1) : ranked.slice(0, 2);
}

function sourceBoxes(available, chosen) {
  const toggle = (name) => choice.set("hide", available.filter((each) => (each === name) === chosen.includes(each)));
  return el("fieldset", {}, el("legend", {}, "Sources"), available.map((name) =>
    el("label", {}, el("input", { type: "checkbox", id: `source-${name}`, checked: chosen.includes(name), onchange: () => toggle(name) }), ` ${SOURCES[name].label}`)));
}

function yearBox(name, label) {
  const input = el("input", { type: "number", id: `choose-${name}`, placeholder: "any", value: choice.params.get(name), onchange: () => choice.set(name, input.value || []) });
  return { value: Number(choice.params.get(name)) || null, node: el("label", {}, label, input) };
}

/** Twelve means: of the chosen years if any are chosen, else the normals. */
function monthlyCurve(data, dataset, variable, inYears, limited) {
  if (limited) {
    const months = groupBy(datedValues(data, dataset, variable, "month").filter(inYears), ([date]) => Number(date.slice(5, 7)));
    return MONTHS.map((_, at) => months.has(at + 1) ? mean(pluck(months.get(at + 1), 1)) : null);
  }
  const normals = data.monthly_normals.filter((each) => datasetLabel(each) === datasetLabel(dataset)).flatMap(rowsOf);
  return MONTHS.map((_, at) => normals.find((row) => row.month === at + 1)?.[`${variable}_kwh_m2_day`] ?? null);
}

/** Colour tells the stations apart, and dash and symbol the sources. One station's sources keep their own colours. */
function styled(lines, ids, period) {
  const datasets = unique(lines.map(datasetLabel));
  return lines.map((line) => {
    const style = styleOf(line.source, line.name, datasets.indexOf(datasetLabel(line)), period === "day" ? 1 : 1.8);
    if (ids.length > 1) style.line.color = style.marker.color = stationColour(ids.indexOf(line.station_id));
    return { ...line, style };
  });
}

function sharedValues(line, base) {
  const reference = new Map(base.values);
  return line.values.filter(([date]) => reference.has(date)).map(([date, value]) => ({ date, value, reference: reference.get(date) }));
}

/** The line that the others are set against: the first that shares dates with another. If none does, the first, by its monthly means. */
function referenceOf(lines) {
  const base = lines.find((line) => lines.some((other) => other !== line && sharedValues(other, line).length));
  return { base: base ?? lines[0], byDate: !!base };
}

/** Names the lines that share no dates with the reference, and says what each covers. */
function unsharedNotice(lines, { base, byDate }, period) {
  const apart = lines.filter((line) => line !== base && !sharedValues(line, base).length);
  if (!apart.length || !lines.some((line) => line.values.length)) return null;
  const letters = { day: 10, month: 7, year: 4 }[period];
  const span = ({ values }) => values.length ? unique([values[0], values.at(-1)].map(([date]) => date.slice(0, letters))).join(" to ") : "no dated values";
  const covering = (line) => `${line.name} (${span(line)})`;
  const outcome = byDate ? "The differences and the ratio leave those out." : "The differences and the ratio are of monthly means over different dates, so part of them is weather.";
  return el("p", { class: "notice", role: "status" }, `${covering(base)} shares no dates with ${apart.map(covering).join(" or ")}. ${outcome}`);
}

/** The findings that bear on a line's variable and dates. One of no single variable, such as a clock's, bears on all. */
function findingsOf(data, dataset, variable, firstDay, lastDay) {
  return data.findings.flatMap(rowsOf).filter((finding) => datasetLabel(finding) === datasetLabel(dataset)
    && (finding.variable === variable || !(finding.variable in VARIABLES || finding.variable === "sunshine"))
    && finding.end_date >= firstDay && finding.start_date <= lastDay);
}

/** The last day of the day, month or year that starts on `date`. */
function lastDayOf(date, period) {
  const [year, month] = date.split("-").map(Number);
  return period === "day" ? date : isoDay(Date.UTC(year, period === "year" ? 12 : month, 0) / 864e5);
}

/** A chart by date. Each finding is shaded and marked in its line's colour, as far as it falls within the dates drawn. */
function datedChart(description, traces, lines, period, layout, credit) {
  const dates = traces.flatMap((trace) => [trace.x[0], trace.x.at(-1)]).sort();
  const [first, last] = [dates[0], lastDayOf(dates.at(-1), period)];
  const shown = lines.flatMap((line) => line.findings.filter((each) => each.end_date >= first && each.start_date <= last).map((each) => ({
    ...each, colour: line.style.line.color, start_date: [each.start_date, first].sort()[1], end_date: [each.end_date, last].sort()[0],
    hover: `${plain(line.name)}<br>${each.kind.replace("_", " ")}, ${each.start_date} to ${each.end_date}<br>${wrapped(each.evidence)}`,
  })));
  const marks = {
    name: "Finding", x: pluck(shown, "start_date"), y: shown.map(() => 1), yaxis: "y2", mode: "markers", cliponaxis: false,
    hovertext: pluck(shown, "hover"), hoverinfo: "text", marker: { symbol: "triangle-down", size: 11, color: pluck(shown, "colour") },
  };
  const shapes = [...layout.shapes ?? [], ...shown.map((each) => findingSpan(each, each.colour))];
  const yaxis2 = { overlaying: "y", range: [0, 1], visible: false, fixedrange: true };
  return chart(description, shown.length ? [...traces, marks] : traces, { ...layout, shapes, yaxis2 }, credit);
}

function contrastSection({ title, verb, of, level, unit: ownUnit, wide }, lines, { base, byDate }, period, unit, credit) {
  const others = lines.filter((line) => line !== base && (!byDate || sharedValues(line, base).length));
  const traces = others.map((line) => {
    if (!byDate) return { x: MONTHS, y: line.curve.map((value, at) => value == null || base.curve[at] == null ? null : of(value, base.curve[at])), showlegend: true, ...line.style };
    const shared = sharedValues(line, base);
    return seriesTrace(pluck(shared, "date"), shared.map((row) => of(row.value, row.reference)), GAP_DAYS[period], line.style);
  });
  if (!traces.some((trace) => trace.y.some((value) => value != null))) {
    return section(title, null, empty(others.length ? `The others have no month of the year in common with ${base.name}.` : "Choose a second station or source that has this variable."), wide);
  }
  const agreement = { type: "line", xref: "paper", x0: 0, x1: 1, y0: level, y1: level, line: { color: "#566173", width: 1 }, layer: "below" };
  const layout = { shapes: [agreement], yaxis: axis(ownUnit ?? (byDate ? unit : DAILY_UNIT)), xaxis: axis("") };
  const note = `Each ${verb} ${base.name}, ${byDate ? "on the dates that they share" : "on the monthly means, which may be of different years"}.`;
  return section(title, note, byDate ? datedChart(title, traces, [base, ...others], period, layout, credit) : chart(title, traces, layout, credit), wide);
}

page(async () => {
  if (!stations().size) return { content: nothing(NO_STATIONS) };
  const ids = choice.params.has("station") ? choice.all("station").filter((id) => stations().has(id)) : pluck(openingStations(), "station_id");
  const choose = (list) => choice.set("station", list.length ? list : "");
  const picker = stationPicker("Stations", (id) => choose([...ids, id]), ids, (id) => choose(ids.filter((other) => other !== id)));
  if (!ids.length) return { controls: [picker], content: [section("No station is chosen", null, empty("Search for one above."), true)] };

  const available = Object.keys(SOURCES).filter((name) => ids.some((id) => stations().get(id).sources.includes(name)));
  const sources = available.filter((name) => !choice.all("hide").includes(name));
  const variable = menu("variable", "Variable", VARIABLES), period = menu("period", "Period", { month: "Month", day: "Day", year: "Year" });
  const [from, to] = [yearBox("from", "From year"), yearBox("to", "To year")];
  const inYears = ([date]) => Number(date.slice(0, 4)) >= (from.value ?? 0) && Number(date.slice(0, 4)) <= (to.value ?? 9999);
  const loaded = await Promise.all(ids.map((id) => loadStation(stations().get(id))));

  const days = [`${from.value ?? "0000"}-01-01`, `${to.value ?? 9999}-12-31`];
  const candidates = loaded.flatMap((data, at) => datasetsOf(data).filter((dataset) => sources.includes(dataset.source)).map((dataset) => ({
    ...dataset, station_id: ids[at], name: `${stationName(ids[at])}, ${datasetLabel(dataset)}`,
    values: datedValues(data, dataset, variable.value, period.value).filter(inYears),
    curve: monthlyCurve(data, dataset, variable.value, inYears, from.value || to.value),
    findings: findingsOf(data, dataset, variable.value, ...days),
  })));
  const lines = styled(candidates.filter((line) => line.values.length || line.curve.some((value) => value != null))
    .sort((a, b) => !!SOURCES[b.source].ground - !!SOURCES[a.source].ground), ids, period.value);
  const reference = referenceOf(lines);
  const findings = lines.flatMap((line) => line.findings.map((finding) => ({ ...finding, station_id: line.station_id })));
  const errors = loaded.flatMap((data, at) => data.source_errors.flatMap(rowsOf).map((row) => ({ ...row, station_id: ids[at] })))
    .filter((row) => row.variable === variable.value && row.period === period.value && sources.includes(row.estimate_source) && sources.includes(row.reference_source));

  const credit = creditOf(pluck(lines, "source")), unit = period.value === "year" ? "kWh/m² a year" : DAILY_UNIT, title = VARIABLES[variable.value];
  const curves = lines.map((line) => ({ x: MONTHS, y: line.curve, mode: "lines+markers", showlegend: true, ...line.style }));
  const series = lines.filter((line) => line.values.length).map((line) => seriesTrace(pluck(line.values, 0), pluck(line.values, 1), GAP_DAYS[period.value], line.style));
  const [differences, ratio] = CONTRASTS.map((contrast) => lines.length > 0 && contrastSection(contrast, lines, reference, period.value, unit, credit));
  const meanRows = lines.map((line) => ({ ...line, ...Object.fromEntries(MONTHS.map((month, at) => [month, line.curve[at]])) }));
  return {
    controls: [picker, variable.node, period.node, from.node, to.node, sourceBoxes(available, sources)],
    content: [
      ...lines.length ? [
        unsharedNotice(lines, reference, period.value),
        section(`${title}: monthly means`, from.value || to.value ? "Of the chosen years." : "Each source over its own years.", chart("Monthly means", curves, { yaxis: axis(DAILY_UNIT, { rangemode: "tozero" }), xaxis: axis("") }, credit)),
        differences,
        section(`${title} by ${period.value}`, series.length > 0 && findings.length > 0 && "As measured. Shaded spans are findings, in the colour of their line; the table below has their evidence.", series.length
          ? datedChart("Series", series, lines, period.value, { yaxis: axis(unit), xaxis: axis("") }, credit)
          : empty("These sources have no dated values at this period. A SIAR export or a POWER or PVGIS series would give them."), true),
        lines.length > 1 && ratio,
        findings.length > 0 && section("Findings", null, table("findings", [STATION_COLUMN, ...FINDING_COLUMNS], findings), true),
        section(`Monthly means, ${DAILY_UNIT}`, null, table("monthly_means", [STATION_COLUMN, SOURCE_COLUMN, ...MONTHS.map((key) => ({ key, label: key, decimals: 2 }))], meanRows), true),
      ] : [section(title, null, empty("The chosen sources have no monthly means or series of this variable. For annual DNI, choose the period Year."), true)],
      section("Errors between sources", `At each station, over all the dates that the two share. ${NORMALS_CAVEAT}`,
        table("source_errors", ERROR_COLUMNS, errors, "No chosen station has two chosen sources of this variable at this period. A satellite file for its place would give one."), true),
    ],
  };
});
