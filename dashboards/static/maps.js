"use strict";

const LAYERS = {
  "dni recommended": { label: "DNI, long-term answer", value: "dni_kwh_m2" },
  "dni classic": { label: "DNI, classic method", value: "classic_kwh_m2" },
  "dni reported": { label: "DNI, measured", value: "measured_kwh_m2" },
  "ghi reported": { label: "Global horizontal, measured", value: "measured_ghi_kwh_m2" },
};
const ISOLINE = 50;
const FADE_KM = [60, 200];

/** A grid's points as matrices. */
function matrices(grid) {
  const [x, y] = [grid.longitude, grid.latitude].map((values) => {
    const first = Math.round(Math.min(...values) * 10), last = Math.round(Math.max(...values) * 10);
    return Array.from({ length: last - first + 1 }, (_, at) => (first + at) / 10);
  });
  const matrix = (values) => {
    const z = y.map(() => x.map(() => null));
    values.forEach((value, at) => { z[Math.round((grid.latitude[at] - y[0]) * 10)][Math.round((grid.longitude[at] - x[0]) * 10)] = value; });
    return z;
  };
  return { x, y, matrix };
}

/** White over all that is not Spain, drawn as one ring that goes round the frame and then round each coast. */
function sea(region) {
  const [x, y] = [[-40, 30, 30, -40, -40], [15, 15, 60, 60, 15]];
  const turning = ([xs, ys]) => xs.reduce((sum, value, at) => sum + (at ? xs[at - 1] * ys[at] - value * ys[at - 1] : 0), 0);
  const holes = ringsIn("border", region).map((ring) => turning(ring) > 0 ? ring.map((values) => values.toReversed()) : ring);
  const path = (at, frame) => [...frame, ...holes.flatMap((ring) => [...ring[at], frame[0]])];
  return { x: path(0, x), y: path(1, y), mode: "none", fill: "toself", fillcolor: "#fff", hoverinfo: "skip", ...onAxes(region) };
}

function isolines(grids, layer, used) {
  const values = grids.flatMap((grid) => grid.kwh_m2);
  const [start, end] = [Math.ceil(Math.min(...values) / ISOLINE) * ISOLINE, Math.floor(Math.max(...values) / ISOLINE) * ISOLINE];
  const [zmin, zmax] = [start - ISOLINE / 2, end + ISOLINE / 2];
  const traces = Object.keys(REGIONS).flatMap((region) => {
    const grid = grids.find((each) => each.region === region), axes = onAxes(region);
    const here = used.filter((row) => regionOf(row) === region);
    const top = [
      outline(ringsIn("provinces", region), { line: { color: "rgba(28,36,48,.22)", width: 0.6 }, ...axes }),
      outline(ringsIn("border", region), { line: { color: "#566173", width: 0.9 }, ...axes }),
      stationMarkers(here, layer.value, { color: pluck(here, layer.value), colorscale: SUN_SCALE, cmin: zmin, cmax: zmax, size: used.length > 200 || isNarrow() ? 5 : 9 }, axes),
    ];
    if (!grid) return top;
    const { x, y, matrix } = matrices(grid);
    const contour = {
      type: "contour", x, y, z: matrix(grid.kwh_m2), customdata: matrix(grid.sd_kwh_m2), connectgaps: false, hoverongaps: false,
      colorscale: SUN_SCALE, zmin, zmax, showscale: grid === grids[0], colorbar: { ...colourBar("kWh/m² a year"), len: 0.8 },
      autocontour: false, contours: { start, end: Math.max(end, start + ISOLINE), size: ISOLINE, showlabels: !isNarrow(), labelfont: { size: 10, color: "#1c2430" } },
      line: { width: 0.5, color: "rgba(60,30,0,.5)" }, hovertemplate: "%{z:.0f} ± %{customdata:.0f} kWh/m²<br>%{y:.1f}°, %{x:.1f}°<extra></extra>", ...axes,
    };
    const veil = {
      type: "contour", x, y, z: matrix(grid.nearest_km), showscale: false, hoverinfo: "skip", zmin: FADE_KM[0], zmax: FADE_KM[1], connectgaps: true,
      colorscale: [[0, "rgba(255,255,255,0)"], [1, "rgba(255,255,255,.85)"]], contours: { coloring: "heatmap" }, line: { width: 0 }, ...axes,
    };
    return [contour, veil, sea(region), ...top];
  });
  const credit = `${creditOf(used.flatMap((row) => row.sources.filter((name) => SOURCES[name].ground)))} Altitudes: Mapzen. ${OUTLINE_CREDIT}`;
  return chart(layer.label, traces, { ...spainLayout(), height: isNarrow() ? 400 : 780 }, credit, openStation);
}

page(() => {
  const { grids } = lake.data.maps, layerOf = (row) => `${row.variable} ${row.method}`;
  if (!grids.length) return { content: nothing("A map needs eight ground stations in Spain, each with global irradiation for all twelve months: SIAR exports with their station list, or AEMET's GLO files with its inventory.") };
  const layer = menu("layer", "Map", new Map(Object.entries(LAYERS).filter(([key]) => grids.some((grid) => layerOf(grid) === key)).map(([key, { label }]) => [key, label])));
  const networks = unique(pluck(grids.filter((grid) => layerOf(grid) === layer.value), "network"));
  const network = menu("network", "Network", new Map(networks.map((name) => [name, name === "all" ? "All" : name])));
  const isChosen = (row) => layerOf(row) === layer.value && row.network === network.value;
  const scores = rowsOf(lake.data.maps.scores), score = scores.findLast(isChosen), about = LAYERS[layer.value];
  const used = [...stations().values()].filter((row) =>
    row.basis !== "satellite" || about.value !== "dni_kwh_m2").filter((row) =>
    row[about.value] != null && !row.under_cover && !isSynthetic(row) && regionOf(row) && ["all", row.network].includes(network.value));
  const note = `Isolines every ${ISOLINE} kWh/m², from ${score.stations} stations with a trend in ${score.trend}. Leave-one-out error: ${fixed(score.loo_rmse_pct, 1)} %. The map fades from ${FADE_KM[0]} km beyond the nearest station.`;
  const columns = [
    { key: "variable", label: "Map", text: (row) => LAYERS[layerOf(row)].label, also: ["method"] }, { key: "network", label: "Network" }, { key: "region", label: "Region" },
    { key: "stations", label: "Stations", decimals: 0 }, { key: "loo_rmse_pct", label: "Leave-one-out RMSE, %", decimals: 1 }, { key: "trend", label: "Trend" },
  ];
  return {
    controls: [layer.node, network.node],
    content: [
      section(about.label, note, isolines(grids.filter(isChosen), about, used), true),
      section("How good each map is", "Each station is left out in turn, and predicted from the others. The grid itself is the table map_grid.", table("map_scores", columns, scores), true),
    ],
  };
});
