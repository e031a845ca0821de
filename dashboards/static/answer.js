// A station's long-term answer: its levels, caveats, budget, and how its satellite was adapted.
"use strict";

const ANSWERED = ["ghi", "dni"];
const VARIABLE_COLUMN = { key: "variable", label: "Variable", text: (row) => row.variable.toUpperCase() };
const BUDGET_COLOURS = { ghi: "#e69f00", dni: "#332288" };
const inWords = (name) => name.replaceAll("_", " ");
const globalFirst = (rows) => ANSWERED.flatMap((variable) => rows.filter((row) => row.variable === variable));

function answerCard(row, caveats) {
  const level = (label, value) => el("div", {}, el("dt", {}, label), el("dd", {}, fixed(value)));
  const span = row.first_year == null ? "" : ` (${unique([row.first_year, row.last_year]).join("–")})`;
  const isAssumed = caveats.some((each) => each.variable === row.variable && each.code === "unstated_years");
  const years = isAssumed ? "years not stated" : `${Number(fixed(row.years, 1))} year${fixed(row.years, 1) === "1.0" ? "" : "s"}${span}`;
  const corrected = row.uncorrected_kwh_m2 != null && fixed(row.uncorrected_kwh_m2) !== fixed(row.p50_kwh_m2);
  return el("div", { class: "answer", "data-variable": row.variable },
    el("h3", {}, VARIABLES[row.variable]),
    el("p", { class: "p50" }, el("b", {}, `${fixed(row.p50_kwh_m2)} kWh/m²`), ` P50, ± ${fixed(row.uncertainty_pct, 1)} %`),
    el("dl", {}, level("P75", row.p75_kwh_m2), level("P90", row.p90_kwh_m2), level("P99", row.p99_kwh_m2), level("One year's P90", row.p90_one_year_kwh_m2)),
    el("p", { class: "note" }, `${BASES[row.basis]} · ${datasetLabel(row)} · ${years}.`, corrected && ` Without corrections: ${fixed(row.uncorrected_kwh_m2)}.`));
}

/** Each caveat once, with its variable unless it holds for every one that is answered. */
function caveatList(caveats, answers) {
  const items = [...groupBy(caveats.toSorted((a, b) => a.position - b.position), (row) => row.text)].map(([text, rows]) =>
    el("li", {}, rows.length < answers.length && el("b", {}, `${rows[0].variable.toUpperCase()}: `), text));
  return items.length ? [el("h3", {}, "Caveats"), el("ul", { class: "caveats" }, items)] : [];
}

function budgetSection(budget, answers) {
  const components = unique(pluck(budget.toSorted((a, b) => b.uncertainty_pct - a.uncertainty_pct), "component"));
  const traces = answers.map((answer) => {
    const parts = budget.filter((row) => row.variable === answer.variable);
    return {
      type: "bar", orientation: "h", name: answer.variable.toUpperCase(), showlegend: true, marker: { color: BUDGET_COLOURS[answer.variable] },
      y: [...parts.map((row) => inWords(row.component)), "all together"], x: [...pluck(parts, "uncertainty_pct"), answer.uncertainty_pct],
      texttemplate: "%{x:.1f}", textposition: "outside", cliponaxis: false, hoverinfo: "skip",
    };
  });
  const yaxis = axis("", { categoryorder: "array", categoryarray: [...components.map(inWords), "all together"], autorange: "reversed", ticksuffix: " " });
  const layout = { height: 120 + 40 * components.length, margin: { l: 8, r: 28, t: 24, b: 8 }, xaxis: axis("Standard uncertainty, %"), yaxis };
  return section("Uncertainty budget", "The parts are taken as independent, so their squares add up.", chart("Uncertainty budget", traces, layout, creditOf(pluck(answers, "source"))));
}

function adaptationSection(scores) {
  const columns = [
    VARIABLE_COLUMN, { key: "method", label: "Method", text: (row) => inWords(row.method), also: ["source"] }, { key: "chosen", label: "Chosen", text: (row) => row.chosen ? "yes" : "" },
    { key: "n", label: "N", decimals: 0 }, { key: "mbe_pct", label: "MBE, %", decimals: 1 }, { key: "rmse_pct", label: "RMSE, %", decimals: 1 }, { key: "ksi_pct", label: "KSI, %", decimals: 0 },
  ];
  const satellites = unique(scores.map((row) => side(row.source).label)).join(" and ");
  const note = `${satellites} against the ground, on months left out of each fit. The method none is the satellite as delivered. KSI is the distance between the two distributions.`;
  return section("Site adaptation", note, table("adaptation_scores", columns, scores), true);
}

function answerSections(data, station) {
  const [answers, caveats, budget, scores] = [data.long_term, data._caveats, data.uncertainty_budget, data.adaptation_scores].map((datasets) => globalFirst(datasets.flatMap(rowsOf)));
  if (!answers.length) return [section("Long-term answer", null, empty("It needs about a year of global or direct irradiation, twelve normals, or a satellite's file for this place."), true)];
  const keys = ["station_id", "variable", "basis", "p10_kwh_m2", "p50_kwh_m2", "p75_kwh_m2", "p90_kwh_m2", "p99_kwh_m2", "p90_one_year_kwh_m2", "uncorrected_kwh_m2", "uncertainty_pct", "years", "caveats"];
  const save = () => downloadCsv("long_term", keys, answers.map((row) => ({ ...row, station_id: station.station_id })));
  return [
    section("Long-term answer", "Irradiation in a mean year. P90 is exceeded with 90 % probability; ± is one standard uncertainty.", [
      el("div", { class: "answers" }, answers.map((row) => answerCard(row, caveats))),
      ...caveatList(caveats, answers),
      stations().has(station.continues) && el("p", { class: "note" }, "The answer includes the record of ",
        el("a", { href: stationUrl(station.continues) }, stationName(station.continues, { withId: true })), ", whose findings are on its own page."),
      el("div", { class: "tools", "data-table": "long_term" }, el("span"), el("button", { onclick: save }, "Download CSV")),
    ]),
    budgetSection(budget, answers),
    scores.length > 0 && adaptationSection(scores),
  ];
}
