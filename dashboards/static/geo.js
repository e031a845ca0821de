// Maps on plain axes, from outlines that ship with the site.
"use strict";

const REGIONS = {
  mainland: { x: [-9.9, 4.7], y: [34.2, 44.1], latitude: 40, axes: ["x", "y"] },
  canaries: { x: [-18.4, -13.2], y: [27.4, 29.6], latitude: 28.5, axes: ["x2", "y2"] },
};
const OUTLINE_CREDIT = "Outlines: IGN (CC BY 4.0) and Natural Earth.";
const within = (range, value) => value >= range[0] && value <= range[1];
const regionOf = (place) => Object.keys(REGIONS).find((name) => within(REGIONS[name].x, place.longitude) && within(REGIONS[name].y, place.latitude));
const onAxes = (region) => ({ xaxis: REGIONS[region].axes[0], yaxis: REGIONS[region].axes[1] });
const ringsIn = (name, region) => lake.data.outlines.rings[name].filter(([x, y]) => regionOf({ longitude: x[0], latitude: y[0] }) === region);

function outline(rings, style) {
  // A ring that crosses the date line is broken there.
  const x = rings.flatMap(([xs]) => [...xs.map((value, at) => Math.abs(value - xs[at - 1]) > 180 ? null : value), null]);
  return { x, y: rings.flatMap(([, ys]) => [...ys, null]), mode: "lines", hoverinfo: "skip", showlegend: false, ...style };
}

const hiddenAxis = (range, more) => ({ range, visible: false, constrain: "domain", ...more });
const stretch = (region) => 1 / Math.cos(REGIONS[region].latitude * Math.PI / 180);

/** Spain, with the Canaries inset at the lower right. */
function spainLayout() {
  const { mainland, canaries } = REGIONS;
  return {
    height: isNarrow() ? 380 : 600, showlegend: false, hovermode: "closest", margin: { l: 0, r: 0, t: 8, b: 0 },
    xaxis: hiddenAxis(mainland.x), yaxis: hiddenAxis(mainland.y, { scaleanchor: "x", scaleratio: stretch("mainland") }),
    xaxis2: hiddenAxis(canaries.x, { domain: [0.6, 0.98], anchor: "y2" }),
    yaxis2: hiddenAxis(canaries.y, { domain: [0.02, 0.24], anchor: "x2", scaleanchor: "x2", scaleratio: stretch("canaries") }),
    shapes: [{ type: "rect", xref: "x2", yref: "y2", x0: canaries.x[0], x1: canaries.x[1], y0: canaries.y[0], y1: canaries.y[1], line: { color: "#aeb7c5", width: 1 } }],
  };
}

function stationMarkers(rows, value, marker, more = {}) {
  const label = (row) => `${plain(stationName(row.station_id))}<br>${row[value] == null ? "no annual figure" : `${fixed(row[value])} kWh/m²`}${row.ongoing ? "<br>has an ongoing fault" : ""}`;
  return {
    x: pluck(rows, "longitude"), y: pluck(rows, "latitude"), customdata: pluck(rows, "station_id"), text: rows.map(label),
    mode: "markers", hoverinfo: "text", marker: { line: { color: "#1c2430", width: 0.7 }, ...marker }, ...more,
  };
}

const openStation = (point) => { if (typeof point.customdata === "string") location.href = stationUrl(point.customdata); };
