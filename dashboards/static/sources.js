"use strict";

const MOST_BARS = 70;

function errorBars(errors, credit) {
  const byStation = [...groupBy(errors, (row) => row.station_id)].map(([id, rows]) => [id, mean(pluck(rows, "error_pct"))]);
  const most = isNarrow() ? 15 : MOST_BARS;
  const ids = pluck(byStation.sort((a, b) => Math.abs(b[1]) - Math.abs(a[1])).slice(0, most).sort((a, b) => a[1] - b[1]), 0);
  const traces = [...groupBy(errors.filter((row) => ids.includes(row.station_id)), (row) => sideLabel(row, "estimate"))].map(([name, rows]) => ({
    type: "bar", name: plain(name), x: rows.map((row) => ids.indexOf(row.station_id)), y: pluck(rows, "error_pct"), customdata: pluck(rows, "station_id"), showlegend: true,
    hovertext: rows.map((row) => `${plain(stationName(row.station_id))}<br>${plain(name)}: ${fixed(row.error_pct, 1)} %`), hoverinfo: "text", marker: { color: side(rows[0].estimate).colour },
  }));
  const xaxis = axis("", { tickvals: ids.map((_, at) => at), ticktext: ids.map((id) => plain(stationName(id, { letters: 20 }))), showgrid: false, zeroline: false });
  return section("Error by station", byStation.length > most ? `The ${most} largest of ${byStation.length}. The table has them all.` : null,
    chart("Error by station", traces, { height: isNarrow() ? 540 : 420, xaxis, yaxis: axis("Error, %") }, credit, (point) => { location.href = stationUrl(point.customdata); }), true);
}

function scatter(errors, unit, reference, credit) {
  const all = [...pluck(errors, "reference_kwh_m2"), ...pluck(errors, "estimate_kwh_m2")], ends = [Math.min(...all) * 0.95, Math.max(...all) * 1.05];
  const traces = [...groupBy(errors, (row) => sideLabel(row, "estimate"))].flatMap(([name, rows], at) => {
    const [x, y] = [pluck(rows, "reference_kwh_m2"), pluck(rows, "estimate_kwh_m2")], fit = regression(x, y), color = side(rows[0].estimate).colour;
    const about = fit ? `y = ${fixed(fit.slope, 2)} x ${fit.intercept < 0 ? "−" : "+"} ${fixed(Math.abs(fit.intercept), ends[1] > 100 ? 0 : 2)}, N = ${x.length}, r = ${fixed(fit.r, 2)}` : `N = ${x.length}`;
    const dots = { x, y, mode: "markers", name: `${plain(name)}:${isNarrow() ? "<br>" : " "}${about}`, legendgroup: String(at), showlegend: true, text: rows.map((row) => plain(stationName(row.station_id))), hoverinfo: "text+x+y", marker: { color, symbol: SYMBOLS[at % SYMBOLS.length], size: 8 } };
    return fit ? [dots, { x: ends, y: ends.map((value) => fit.intercept + fit.slope * value), mode: "lines", line: { color, width: 1 }, legendgroup: String(at), showlegend: false, hoverinfo: "skip" }] : [dots];
  });
  const equal = { x: ends, y: ends, mode: "lines", line: { color: "#566173", dash: "dot", width: 1 }, showlegend: false, hoverinfo: "skip" };
  // The legend has a line for each estimate, and must not take the plot's room.
  const legend = { x: 0, y: 1.02, yanchor: "bottom", tracegroupgap: 0, maxheight: 1000, font: { size: isNarrow() ? 11 : 12 } };
  const height = 380 + (isNarrow() ? 32 : 20) * traces.filter((trace) => trace.showlegend).length;
  return section("Estimate against reference", "Each point is a station's mean. The dotted line is agreement.",
    chart("Estimate against reference", [equal, ...traces], { height, legend, xaxis: axis(`${reference}, ${unit}`, { range: ends }), yaxis: axis(`Estimate, ${unit}`, { range: ends }) }, credit));
}

page(() => {
  let errors = rowsOf(lake.data.errors.table).map((row) => ({ ...row, network: stations().get(row.station_id).network }));
  if (!errors.length) return { content: nothing("A comparison needs two sources at one station. Add a POWER, PVGIS, HelioClim or CAMS file for the place of a ground station, or the SSE grid.") };
  // Each menu offers what the ones before it leave.
  const narrow = (key, label, options) => {
    const chosen = menu(key, label, new Map(options.filter(([value]) => value === "all" || errors.some((row) => row[key] === value))));
    errors = errors.filter((row) => chosen.value === "all" || row[key] === chosen.value);
    return chosen;
  };
  const variable = narrow("variable", "Variable", Object.entries(VARIABLES).reverse());
  const period = narrow("period", "Period", Object.entries(PERIODS).reverse());
  const reference = narrow("reference", "Against", ["ground", ...Object.keys(SOURCES)].map((name) => [name, side(name).label]));
  const basis = narrow("basis", "Basis", [["normals", "Normals"], ["shared periods", "Shared periods"]]);
  const network = narrow("network", "Network", [["all", "All"], ...unique(pluck(errors, "network")).sort().map((name) => [name, name])]);
  const menus = { variable, period, reference, basis, network };
  const scores = rowsOf(lake.data.scores.table).filter((row) => Object.entries(menus).every(([key, { value }]) => row[key] === value)).sort((a, b) => a.rmse_pct - b.rmse_pct);
  const credit = creditOf([...pluck(errors, "reference_source"), ...pluck(errors, "estimate_source")]);
  const columns = [...SCORE_COLUMNS, { key: "mae_pct", label: "MAE, %", decimals: 1 }, { key: "nse", label: "NSE", decimals: 2 }];
  if (scores.some((row) => row.reference_product)) columns.splice(1, 0, sideColumn("reference", "Reference"));
  return {
    controls: pluck(Object.values(menus), "node"),
    content: [
      section("Scores", `In per cent of the reference's mean. ${basis.value === "normals" ? NORMALS_CAVEAT : ""}`, [table("source_scores", columns, scores), heldOutNote(scores)]),
      scatter(errors, period.value === "year" ? "kWh/m² a year" : DAILY_UNIT, side(reference.value).label, credit),
      errorBars(errors, credit),
      section("Errors", null, table("source_errors", ERROR_COLUMNS, errors), true),
    ],
  };
});
