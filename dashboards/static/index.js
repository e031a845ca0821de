"use strict";

const MOST_NAMED = 12;

function overviewMap(rows, area) {
  const size = rows.length > 300 ? 7 : isNarrow() ? 8 : 12;
  const dots = (some, axes) => {
    const valued = some.filter((row) => row.dni_kwh_m2 != null), symbol = (of) => of.map((row) => row.ongoing ? "diamond" : "circle");
    const others = some.filter((row) => row.dni_kwh_m2 == null);
    return [
      stationMarkers(others, "dni_kwh_m2", { color: "#c9ced6", size: size * 0.6, symbol: symbol(others) }, axes),
      stationMarkers(valued, "dni_kwh_m2", { color: pluck(valued, "dni_kwh_m2"), coloraxis: "coloraxis", size, symbol: symbol(valued) }, axes),
    ];
  };
  const land = { fill: "toself", fillcolor: "#f1f3f6", line: { color: "#b6becb", width: 0.7 } };
  const coloraxis = { colorscale: SUN_SCALE, colorbar: { ...colourBar("Annual DNI, kWh/m²"), len: 0.8 } };
  const credit = `${creditOf(rows.map((row) => row.dni_source ?? row.sources[0]))} ${OUTLINE_CREDIT}`;
  if (area === "world") {
    const layout = { ...spainLayout(), shapes: [], coloraxis, xaxis: hiddenAxis([-170, 180]), yaxis: hiddenAxis([-58, 84], { scaleanchor: "x", scaleratio: 1.25 }) };
    return chart("Map of the stations", [outline(lake.data.outlines.rings.world, { line: land.line }), ...dots(rows, {})], layout, credit, openStation);
  }
  const traces = Object.keys(REGIONS).flatMap((region) =>
    [outline(ringsIn("provinces", region), { ...land, ...onAxes(region) }), ...dots(rows.filter((row) => regionOf(row) === region), onAxes(region))]);
  return chart("Map of the stations", traces, { ...spainLayout(), coloraxis }, credit, openStation);
}

/** Scores against all the ground stations: of annual DNI if it was measured anywhere, else of global. */
function groundScores() {
  const scores = rowsOf(lake.data.scores.table).filter((row) => row.network === "all" && row.reference === "ground" && row.estimate !== "ground");
  for (const [variable, period] of [["dni", "year"], ["ghi", "year"], ["ghi", "month"], ["ghi", "day"]]) {
    const rows = scores.filter((row) => row.variable === variable && row.period === period);
    const largest = rows.toSorted((a, b) => b.stations - a.stations)[0];
    if (largest) return rows.filter((row) => row.basis === largest.basis && 2 * row.stations >= largest.stations).sort((a, b) => a.rmse_pct - b.rmse_pct);
  }
  return [];
}

/** The stations behind the scores: a link to each of the first few, and how many more there are. */
function groundLinks(ids) {
  const named = ids.slice(0, MOST_NAMED).flatMap((id, at) => [at ? ", " : "", el("a", { href: stationUrl(id) }, stationName(id))]);
  const rest = ids.length > MOST_NAMED ? [" and ", el("a", { href: "sources.html" }, `${ids.length - MOST_NAMED} more`)] : [];
  return [`${ids.length} ground station${ids.length === 1 ? "" : "s"}: `, ...named, ...rest];
}

function scoresSection(scores) {
  if (!scores.length) return section("Which source to believe", null, empty("No station has both ground and satellite values. Add a satellite's file for the place of a ground station: NSRDB, Solargis, CAMS, PVGIS or POWER, for example."));
  const { variable, period, basis } = scores[0];
  const ground = lake.data.scores.grounds.find((each) => each.variable === variable && each.period === period && each.basis === basis);
  const bars = {
    type: "bar", orientation: "h", y: scores.map((row) => plain(sideLabel(row, "estimate"))), x: pluck(scores, "rmse_pct"),
    marker: { color: scores.map((row) => side(row.estimate).colour) }, texttemplate: "%{x:.1f} %", textposition: "auto", hoverinfo: "skip",
  };
  const layout = { height: 60 + 34 * scores.length, margin: { l: 8, r: 8, t: 8, b: 8 }, xaxis: axis("RMSE, %"), yaxis: axis("", { autorange: "reversed", ticksuffix: " " }) };
  const note = [
    `${variable.toUpperCase()} by ${period}, against this warehouse's `, ...groundLinks(ground.stations), ".",
    scores.some((row) => row.stations < ground.stations.length) && " Not every source covers them all.",
    basis === "normals" && " The two sides cover different years, so part of each error is weather.",
  ];
  const credit = creditOf([...ground.sources, ...pluck(scores, "estimate")]);
  return section("Which source to believe", note, [chart("Error of each source", [bars], layout, credit), table("scores", SCORE_COLUMNS, scores), heldOutNote(scores)]);
}

page(() => {
  const everyone = [...stations().values()];
  if (!everyone.length) return { content: nothing(NO_STATIONS) };
  // A world grid reaches every listed station. Those with nothing else would drown the rest.
  const measured = everyone.filter((row) => hasGround(row) || row.network === "satellite");
  const showing = menu("show", "Stations", { measured: `Ground data and sites (${measured.length})`, all: `All with any data (${everyone.length})` });
  const filtered = measured.length > 0 && measured.length < everyone.length;
  const rows = (filtered && showing.value === "measured" ? measured : everyone).toSorted((a, b) => (b.dni_kwh_m2 ?? -1) - (a.dni_kwh_m2 ?? -1));
  const open = rows.filter((row) => !row.under_cover && !isSynthetic(row)), abroad = open.filter((row) => !regionOf(row)).length;
  const areas = [["spain", `Spain (${open.length - abroad})`], ["world", `World (${open.length})`]];
  const area = menu("area", "Map", new Map(abroad > open.length / 2 ? areas.reverse() : areas));
  const scores = groundScores(), best = open.find((row) => row.dni_kwh_m2 != null), faulty = rows.filter((row) => row.ongoing);
  const columns = [
    { ...STATION_COLUMN, also: ["name"] }, { key: "network", label: "Network" },
    { key: "dni_kwh_m2", label: "DNI P50", decimals: 0 }, { key: "p90_kwh_m2", label: "DNI P90", decimals: 0 }, { key: "uncertainty_pct", label: "± %", decimals: 1 },
    { key: "basis", label: "Basis", text: (row) => row.basis ? `${row.basis}, ${side(row.dni_source).label}` : "", also: ["dni_source"] },
    { key: "ghi_kwh_m2", label: "GHI P50", decimals: 0 }, { key: "ghi_p90_kwh_m2", label: "GHI P90", decimals: 0 },
    { key: "latitude", label: "Latitude", decimals: 2 }, { key: "longitude", label: "Longitude", decimals: 2 }, { key: "altitude_m", label: "Altitude, m", decimals: 0 },
    { key: "findings", label: "Findings", decimals: 0, bad: (row) => row.ongoing },
    ...rows.some((row) => row.under_cover) ? [{ key: "under_cover", label: "Under cover" }] : [],
  ];
  return {
    controls: [filtered && showing.node, abroad > 0 && area.node].filter(Boolean),
    content: [
      figures(
        [String(rows.length), "stations"],
        best && [`${fixed(best.dni_kwh_m2)} kWh/m²`, `highest annual DNI, at ${stationName(best.station_id)}`],
        lake.data.headline.tile,
        [String(faulty.length), el("a", { href: "quality.html" }, "stations with an ongoing fault")]),
      section("Annual DNI", "Each station's long-term answer, P50. A diamond has an ongoing fault; grey has no full year.", overviewMap(open, area.value)),
      scoresSection(scores),
      section("Stations", "Long-term answers, in kWh/m² a year. The uncertainty and the basis are those of DNI; a station's page has its caveats.", table("stations", columns, rows), true),
    ],
  };
});
