"use strict";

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

function differences(lines, period, unit, credit) {
  const dated = lines.filter((line) => line.values.length);
  const [base, ...others] = dated.length > 1 ? dated : lines;
  if (!others.length) return section("Differences", null, empty("Choose a second station or source that has this variable."));
  const reference = new Map(base.values);
  const traces = others.map((line) => {
    if (dated.length < 2) return { x: MONTHS, y: line.curve.map((value, at) => value == null || base.curve[at] == null ? null : value - base.curve[at]), showlegend: true, ...line.style };
    const shared = line.values.filter(([date]) => reference.has(date));
    return seriesTrace(pluck(shared, 0), shared.map(([date, value]) => value - reference.get(date)), GAP_DAYS[period], line.style);
  });
  if (!traces.some((trace) => trace.y.some((value) => value != null))) return section("Differences", null, empty(`The others share no dates with ${base.name}.`));
  const note = `Each less ${base.name}, ${dated.length < 2 ? "on the monthly means" : "on the dates that they share"}.`;
  return section("Differences", note, chart("Differences", traces, { yaxis: axis(dated.length < 2 ? DAILY_UNIT : unit), xaxis: axis("") }, credit));
}

page(async () => {
  if (!stations().size) return { content: nothing(NO_STATIONS) };
  const ranked = [...stations().values()].filter((row) => !row.under_cover).sort((a, b) => hasGround(b) - hasGround(a) || b.sources.length - a.sources.length);
  const ids = choice.params.has("station") ? choice.all("station").filter((id) => stations().has(id)) : pluck(ranked.slice(0, 2), "station_id");
  const choose = (list) => choice.set("station", list.length ? list : "");
  const picker = stationPicker("Stations", (id) => choose([...ids, id]), ids, (id) => choose(ids.filter((other) => other !== id)));
  if (!ids.length) return { controls: [picker], content: [section("No station is chosen", null, empty("Search for one above."), true)] };

  const available = Object.keys(SOURCES).filter((name) => ids.some((id) => stations().get(id).sources.includes(name)));
  const sources = available.filter((name) => !choice.all("hide").includes(name));
  const variable = menu("variable", "Variable", VARIABLES), period = menu("period", "Period", { month: "Month", day: "Day", year: "Year" });
  const [from, to] = [yearBox("from", "From year"), yearBox("to", "To year")];
  const inYears = ([date]) => Number(date.slice(0, 4)) >= (from.value ?? 0) && Number(date.slice(0, 4)) <= (to.value ?? 9999);
  const loaded = await Promise.all(ids.map((id) => loadStation(stations().get(id))));

  const lines = loaded.flatMap((data, at) => datasetsOf(data).filter((dataset) => sources.includes(dataset.source)).map((dataset) => {
    const name = `${stationName(ids[at])}, ${datasetLabel(dataset)}`;
    return {
      ...dataset, station_id: ids[at], name, style: styleOf(dataset.source, name, at, period.value === "day" ? 1 : 1.8),
      values: datedValues(data, dataset, variable.value, period.value).filter(inYears),
      curve: monthlyCurve(data, dataset, variable.value, inYears, from.value || to.value),
    };
  })).filter((line) => line.values.length || line.curve.some((value) => value != null))
    .sort((a, b) => !!SOURCES[b.source].ground - !!SOURCES[a.source].ground);
  const errors = loaded.flatMap((data, at) => data.source_errors.flatMap(rowsOf).map((row) => ({ ...row, station_id: ids[at] })))
    .filter((row) => row.variable === variable.value && row.period === period.value && sources.includes(row.estimate_source) && sources.includes(row.reference_source));

  const credit = creditOf(pluck(lines, "source")), unit = period.value === "year" ? "kWh/m² a year" : DAILY_UNIT, title = VARIABLES[variable.value];
  const curves = lines.map((line) => ({ x: MONTHS, y: line.curve, mode: "lines+markers", showlegend: true, ...line.style }));
  const series = lines.filter((line) => line.values.length).map((line) => seriesTrace(pluck(line.values, 0), pluck(line.values, 1), GAP_DAYS[period.value], line.style));
  const meanRows = lines.map((line) => ({ ...line, ...Object.fromEntries(MONTHS.map((month, at) => [month, line.curve[at]])) }));
  return {
    controls: [picker, variable.node, period.node, from.node, to.node, sourceBoxes(available, sources)],
    content: [
      ...lines.length ? [
        section(`${title}: monthly means`, from.value || to.value ? "Of the chosen years." : "Each source over its own years.", chart("Monthly means", curves, { yaxis: axis(DAILY_UNIT, { rangemode: "tozero" }), xaxis: axis("") }, credit)),
        differences(lines, period.value, unit, credit),
        section(`${title} by ${period.value}`, null, series.length ? chart("Series", series, { yaxis: axis(unit), xaxis: axis("") }, credit) : empty("These sources have no dated values at this period. A SIAR export or a POWER or PVGIS series would give them."), true),
        section(`Monthly means, ${DAILY_UNIT}`, null, table("monthly_means", [STATION_COLUMN, SOURCE_COLUMN, ...MONTHS.map((key) => ({ key, label: key, decimals: 2 }))], meanRows), true),
      ] : [section(title, null, empty("The chosen sources have no monthly means or series of this variable. For annual DNI, choose the period Year."), true)],
      section("Errors between sources", `At each station, over all the dates that the two share. ${NORMALS_CAVEAT}`,
        table("source_errors", ERROR_COLUMNS, errors, "No chosen station has two chosen sources of this variable at this period. A satellite file for its place would give one."), true),
    ],
  };
});
