// Plotly charts in one style, each with a credit under it.
"use strict";

const GRID = "#e8ebf0";
const DAILY_UNIT = "kWh/m² a day";
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross", "star"];
// Light to dark, so that it reads in grey and with any colour blindness.
const SUN_SCALE = ["#fff7d1", "#fee391", "#fec44f", "#fe9929", "#ec7014", "#b8440a", "#662506"].map((colour, at) => [at / 6, colour]);
const BLUE_SCALE = [[0, "#deebf7"], [0.4, "#74b2d9"], [1, "#08306b"]];

/** Plotly reads a little HTML in its labels, so users' text is escaped for it. */
const plain = (text) => String(text).replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const wrapped = (text) => plain(text).replace(/(.{1,55})(\s|$)/g, "$1<br>");
const isNarrow = () => innerWidth < 620;
const axis = (title, more = {}) => ({ title: { text: title, standoff: 8 }, gridcolor: GRID, zerolinecolor: "#aeb7c5", automargin: true, ...more });
const colourBar = (title) => isNarrow()
  ? { title: { text: title, side: "top" }, orientation: "h", y: 1, yanchor: "bottom", thickness: 10, outlinewidth: 0 }
  : { title: { text: title, side: "right" }, thickness: 12, outlinewidth: 0 };
/** Of those names that are sources. A chart that rests on none has an empty credit. */
function creditOf(sources) {
  const credits = unique(sources.filter((name) => SOURCES[name]).map((name) => SOURCES[name].credit));
  return credits.length ? `Data: ${credits.join("; ")}.` : "";
}

function chart(description, traces, layout, credit, onClick) {
  const node = el("div", { class: "chart", role: "group", "aria-label": description });
  const whole = {
    height: 340, margin: { l: 8, r: 8, t: 24, b: 8 }, font: { family: "system-ui, sans-serif", size: 12, color: "#1c2430" },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" }, hoverlabel: { namelength: -1 }, ...layout,
  };
  const config = { responsive: true, displaylogo: false, showSendToCloud: false, modeBarButtonsToRemove: ["select2d", "lasso2d"] };
  node.draw = async () => {
    await Plotly.newPlot(node, traces, whole, config);
    if (onClick) node.on("plotly_click", (event) => onClick(event.points[0]));
  };
  return el("div", {}, node, el("p", { class: "credit" }, credit));
}

/** A line through dated points, broken where more than `days` pass without one. */
function seriesTrace(dates, values, days, style) {
  const x = [], y = [];
  dates.forEach((date, at) => {
    if (at && Date.parse(date) - Date.parse(dates[at - 1]) > days * 864e5) x.push(date) && y.push(null);
    x.push(date);
    y.push(values[at]);
  });
  return { x, y, mode: dates.length < 130 ? "lines+markers" : "lines", showlegend: true, ...style };
}

/** A source's colour. Stations, or products, are told apart by dash and symbol. */
const styleOf = (source, name, variant = 0, width = 1.8) => ({
  name: plain(name),
  line: { color: side(source).colour, dash: DASHES[variant % DASHES.length], width },
  marker: { color: side(source).colour, symbol: SYMBOLS[variant % SYMBOLS.length], size: 6 },
});

/** The shaded span of a finding's days. */
const findingSpan = (finding, colour) => ({
  type: "rect", x0: finding.start_date, x1: `${finding.end_date} 23:59`, yref: "paper", y0: 0, y1: 1, fillcolor: colour, opacity: 0.09, line: { width: 0 }, layer: "below",
});

const GAP_DAYS = { day: 1.5, month: 45, year: 400 };

/** A dataset's values by day, month or complete year, as [date, value] pairs. */
function datedValues(data, dataset, variable, period) {
  const own = (list) => list.filter((each) => each.source === dataset.source && each.product === dataset.product).flatMap(rowsOf);
  const column = (variable === "sunshine" ? "sunshine_h" : `${variable}_kwh_m2`) + (period === "day" ? "" : "_day");
  const rows = own(period === "day" ? data.daily : data.monthly).filter((row) => row[column] != null);
  if (period !== "year") return rows.map((row) => [period === "day" ? isoDay(row.day) : monthStart(row), row[column]]);
  const total = (months) => months.reduce((sum, row) => sum + row[column] * new Date(Date.UTC(row.year, row.month, 0)).getUTCDate(), 0);
  return [...groupBy(rows, (row) => row.year)].filter(([, months]) => months.length === 12).map(([year, months]) => [`${year}-01-01`, total(months)]);
}

const datasetsOf = (data) => [...groupBy([...data.monthly_normals, ...data.daily], datasetLabel).values()].map(([{ source, product }]) => ({ source, product }));
