"use strict";

const SCALES = { hour: "Hour", day: "Day", dekad: "Ten days", month: "Month" };
const BIN = 0.025;
// Tol's muted colours: models are not sources, so they do not take those colours.
const CURVE_COLOURS = ["#332288", "#117733", "#44AA99", "#AA4499", "#882255", "#6699CC"];
const THESIS = "Frutos Rayego (Universidad de Sevilla, 1987)";

function cloudChart(counts, fits, published, credit) {
  const { kt } = lake.data.published, most = Math.max(1, ...pluck(counts, "n"));
  const cloud = {
    x: counts.map((row) => row.kt_lower + BIN / 2), y: counts.map((row) => row.kd_lower + BIN / 2), text: pluck(counts, "n"), name: "measured", mode: "markers", hovertemplate: "%{text} points<extra></extra>",
    marker: { color: "rgba(86,97,115,.38)", size: counts.map((row) => (most < 5 ? 5 : 3) + (most < 5 ? 5 : 14) * Math.sqrt(row.n / most)), line: { width: 0 } },
  };
  const curves = published.map((each, at) => ({ x: kt, y: each.kd, name: each.model, mode: "lines", visible: at < 4 || "legendonly", line: { color: CURVE_COLOURS[at % 6], width: 1.5, dash: at < 6 ? "solid" : "dash" }, hovertemplate: `${plain(each.citation)}<extra>${each.model}</extra>` }));
  const own = fits.map((fit, at) => ({ x: kt, y: fit.curve_kd.map((kd, n) => kt[n] > fit.kt_min - 0.02 && kt[n] < fit.kt_max + 0.02 ? kd : null), name: fit.model, mode: "lines", line: { color: "#CC3311", width: 2.6, dash: DASHES[at] } }));
  const legend = isNarrow() ? { orientation: "h", y: -0.2 } : { x: 1.02, y: 1 };
  return chart("Kd against Kt", [...counts.length ? [cloud] : [], ...own, ...curves], { height: isNarrow() ? 640 : 480, legend, xaxis: axis("Kt, global over extraterrestrial", { range: [0, 0.95] }), yaxis: axis("Kd, diffuse over global", { range: [0, 1.04] }) }, credit);
}

function frequencyChart(counts, credit) {
  const total = counts.reduce((sum, row) => sum + row.n, 0);
  const traces = [["kt_lower", "Kt"], ["kd_lower", "Kd"]].map(([key, name], at) => {
    const bins = [...groupBy(counts, (row) => row[key])];
    return { type: "bar", name, x: bins.map(([lower]) => lower + BIN / 2), y: bins.map(([, rows]) => 100 * rows.reduce((sum, row) => sum + row.n, 0) / total), marker: { color: CURVE_COLOURS[2 * at] } };
  });
  return chart("Frequencies", traces, { xaxis: axis("Kt or Kd"), yaxis: axis("% of points") }, credit);
}

function gammaSection(laws, elevation, credit) {
  const own = laws.filter((law) => law.elevation_deg === elevation), x = own.map((law) => law.kt_lower + BIN / 2);
  const sevilla = rowsOf(lake.data.published.sevilla).filter((law) => law.elevation_deg === elevation);
  const traces = [
    own.length && { x, y: pluck(own, "kdo_mode"), name: "mode, and 80 % interval", mode: "markers", showlegend: true, marker: { color: CURVE_COLOURS[0], size: 7 },
      error_y: { array: own.map((law) => law.kdo_high - law.kdo_mode), arrayminus: own.map((law) => law.kdo_mode - law.kdo_low), thickness: 1.2, width: 2 } },
    sevilla.length && { x: sevilla.map((law) => (law.mt_lower + law.mt_upper) / 2), y: pluck(sevilla, "md_mode"), name: "Sevilla, published mode", mode: "lines+markers", showlegend: true, line: { color: CURVE_COLOURS[2], dash: "dot" } },
  ].filter(Boolean);
  return section(`Gamma laws at ${elevation}° of elevation`, "The spread of Kdo, diffuse over extraterrestrial, in each band of Kt.",
    traces.length ? chart("Gamma laws", traces, { xaxis: axis("Kt"), yaxis: axis("Kdo", { rangemode: "tozero" }) }, sevilla.length && !credit.includes(THESIS) ? `${credit} Sevilla: ${THESIS}.` : credit) : empty("No band at this elevation has 25 hours."));
}

page(async () => {
  const known = rowsOf(lake.data.correlations.stations);
  const station = menu("station", "Station", new Map(known.map((row) => [row.station_id, stationName(row.station_id)])));
  const data = known.length ? await loadStation(known.find((row) => row.station_id === station.value)) : null;
  const datasets = data?.kd_kt_counts ?? [];
  const dataset = menu("source", "Source", new Map(datasets.map((each) => [datasetLabel(each), datasetLabel(each)])));
  const own = (name) => (data?.[name] ?? []).filter((each) => datasetLabel(each) === dataset.value).flatMap(rowsOf);
  const scale = menu("scale", "Scale", SCALES), at = (name) => own(name).filter((row) => row.scale === scale.value);
  const counted = datasets[0]?.product === "counts", hourly = scale.value === "hour";
  const elevation = menu("elevation", "Solar elevation", new Map((counted ? [20, 40, 60] : [40, 20, 60]).map((value) => [String(value), `${value}°`])));

  const scores = at("kd_kt_scores"), counts = at("kd_kt_counts"), fits = at("kd_kt_fits");
  const rank = (each) => scores.find((row) => row.model === each.model)?.rank ?? (counted && each.model.startsWith("sevilla") ? 0 : 99);
  const published = lake.data.published.curves.filter((each) => each.scale === scale.value && (!hourly || each.elevation_deg === Number(elevation.value))).sort((a, b) => rank(a) - rank(b));
  const credit = station.value === "frutos:sevilla" ? `Data: ${THESIS}.` : datasets.length ? creditOf(pluck(datasets, "source")) : "Curves: their authors, named on each.";
  const lacking = "A ground file with diffuse or direct beside global, such as AEMET's radiation files or a logger's, would fill this.";
  const scoreColumns = [
    { key: "rank", label: "Rank", decimals: 0 }, { key: "model", label: "Model" }, { key: "fitted", label: "Fitted here" }, { key: "n", label: "N", decimals: 0 },
    { key: "dni_rmse_pct", label: "DNI RMSE, %", decimals: 1 }, { key: "dni_mbe_pct", label: "DNI MBE, %", decimals: 1 }, { key: "kd_rmse", label: "Kd RMSE", decimals: 3 },
    ...hourly ? [{ key: "interval_coverage_pct", label: "80 % interval held, %", decimals: 1 }] : [],
  ];
  const coefficients = (fit) => fit.terms.map((term, n) => `${term} = ${Number(fit.coefficients[n].toPrecision(4))}${fit.errors[n] == null ? "" : ` ± ${Number(fit.errors[n].toPrecision(2))}`}`).join("; ");
  const fitColumns = [
    { key: "model", label: "Model" }, { key: "formula", label: "Form", prose: true }, { key: "coefficients", label: "Coefficients", text: coefficients, prose: true, also: ["terms", "errors"] },
    { key: "n", label: "N", decimals: 0 }, { key: "r2", label: "r²", decimals: 3 }, { key: "residual_sd", label: "Residual", decimals: 3 },
  ];
  return {
    controls: [known.length > 0 && station.node, datasets.length > 1 && dataset.node, scale.node, hourly && elevation.node].filter(Boolean),
    content: [
      section("Measured points and curves", counts.length ? "Dots grow with the number of points. Click a name to show or hide its curve." : `Only the published curves. ${lacking}`, cloudChart(counts, fits, published, credit), true),
      counts.length > 0 && section("Frequencies", `In bins of ${BIN}.`, frequencyChart(counts, credit), !hourly),
      hourly && gammaSection(own("kd_kt_gamma"), Number(elevation.value), credit),
      section("Ranking", "Fitted models are scored on months that they did not see.", table("kd_kt_scores", scoreColumns, scores, `Scores need enough dated points. ${lacking}`), true),
      section("Fits", null, table("kd_kt_fits", fitColumns, fits, at("kd_kt_unfitted")[0]?.reason ?? lacking), true),
    ],
  };
});
