// The Station page's account of a sensor: its ratio to a reference, the levels fitted to that, and what to do about its faults.
"use strict";

// Told apart by dash as well as by colour.
const VERDICTS = {
  sound: { label: "Sound", colour: "#00795c", dash: "solid" },
  off: { label: "Off", colour: "#c43c00", dash: "solid", ends: "diamond" },
  doubtful: { label: "Doubtful", colour: "#9a6b00", dash: "dash" },
  unusable: { label: "Unusable", colour: "#7b2d8e", dash: "dot", ends: "x" },
};
const LOSS_SHADE = "rgba(86,140,200,.22)";
const RATIO_SCALE = ["#7f3b08", "#d9801a", "#fdd49e", "#f4f4f4", "#b9d7ea", "#4393c3", "#08306b"].map((colour, at) => [at / 6, colour]);
const LEVEL_COLUMNS = [
  SOURCE_COLUMN, { key: "variable", label: "Variable" }, { key: "start_date", label: "From" }, { key: "end_date", label: "To" },
  { key: "level_pct", label: "Level, %", decimals: 1, also: ["start_level_pct", "end_level_pct"] },
  { key: "verdict", label: "Verdict", bad: (row) => ["off", "unusable"].includes(row.verdict) }, { key: "doubt_pct", label: "Doubt, %", decimals: 1 },
  { key: "reference", label: "Reference" }, { key: "evidence", label: "Evidence", prose: true },
];

const dayNumber = (date) => Date.parse(date) / 864e5;
const daysIn = (row) => dayNumber(row.end_date) - dayNumber(row.start_date) + 1;
const middleOf = (row) => isoDay(Math.floor(dayNumber(row.start_date) + daysIn(row) / 2));
const byStart = (rows) => rows.toSorted((a, b) => a.start_date.localeCompare(b.start_date));
const signed = (value) => fixed(value, 1).replace(/^(?=.*[1-9])(?!-)/, "+").replace("-", "−");

function levelText(level) {
  const [first, last] = [level.start_level_pct, level.end_level_pct];
  return Math.abs(last - first) < 0.5 ? `${signed(level.level_pct)} %` : `${signed(first)} to ${signed(last)} %`;
}

/** One trace for each verdict, with a segment for each of its stretches. */
function levelTraces(levels) {
  return [...groupBy(levels, (level) => level.verdict)].map(([verdict, stretches]) => {
    const { label, colour, dash, ends } = VERDICTS[verdict];
    const hover = (level) => `${label}: ${levelText(level)}<br>${level.start_date} to ${level.end_date}<br>${wrapped(level.evidence)}`;
    return {
      name: label, mode: ends ? "lines+markers" : "lines", line: { color: colour, dash, width: 3.5 }, marker: { symbol: ends, size: 8 }, hoverinfo: "text",
      x: stretches.flatMap((level) => [level.start_date, level.end_date, level.end_date]),
      y: stretches.flatMap((level) => [level.start_level_pct, level.end_level_pct, null]),
      hovertext: stretches.flatMap((level) => [hover(level), hover(level), ""]),
    };
  });
}

/** Labels stand above the plot, clear of the points, on as many rows as keep them apart at this width. */
function levelLabels(levels) {
  const first = dayNumber(levels[0].start_date), span = dayNumber(levels.at(-1).end_date) - first + 1;
  const plotPixels = Math.min(innerWidth, 1280) - 130, pixelsPerLetter = 7, rowEnds = [];
  return levels.map((level) => {
    const text = level.verdict === "sound" ? "sound" : `${isNarrow() ? "" : `${level.verdict} `}${levelText(level)}`;
    const half = text.length * pixelsPerLetter / 2, middle = plotPixels * (dayNumber(middleOf(level)) - first) / span;
    const centre = Math.min(Math.max(middle, half), plotPixels - half);
    const free = rowEnds.findIndex((end) => end < centre - half), row = free < 0 ? rowEnds.length : free;
    rowEnds[row] = centre + half + 4;
    return {
      text, x: middleOf(level), xshift: centre - middle, y: 1, yref: "paper", yanchor: "bottom", yshift: 15 * row, showarrow: false,
      font: { size: 11, weight: 600, color: VERDICTS[level.verdict].colour },
    };
  });
}

function ratioChart({ ratios, levels, losses }, credit) {
  const dates = ratios.map(middleOf), gapDays = 2.5 * Math.max(...ratios.map(daysIn));
  const hovertemplate = "%{x|%d %b %Y}: %{y:+.1f} %";
  const traces = [
    seriesTrace(dates, pluck(ratios, "ratio_pct"), gapDays, { name: "Ratio", mode: "lines", line: { color: "#7c8799", width: 1.2 }, hovertemplate }),
    { x: dates, y: pluck(ratios, "adjusted_pct"), name: "Cycle taken out", mode: "markers", marker: { color: "#1c2430", size: isNarrow() ? 2.5 : 4, opacity: 0.65 }, hovertemplate },
    ...levelTraces(levels),
  ];
  if (losses.length) {
    traces.push({
      name: "Winter loss", x: losses.map(middleOf), y: losses.map(() => 0.02), yaxis: "y2", mode: "markers", marker: { symbol: "square", size: 8, color: "#568cc8" },
      hoverinfo: "text", hovertext: losses.map((loss) => `${loss.start_date} to ${loss.end_date}: ${fixed(loss.loss_pct)} % lost`),
    });
  }
  const upright = { yref: "paper", y0: 0, y1: 1, layer: "below" };
  const shapes = [
    ...losses.map((loss) => ({ ...upright, type: "rect", x0: loss.start_date, x1: `${loss.end_date} 23:59`, fillcolor: LOSS_SHADE, line: { width: 0 } })),
    ...levels.slice(1).map((level) => ({ ...upright, type: "line", x0: level.start_date, x1: level.start_date, line: { color: "#566173", width: 1, dash: "dot" } })),
  ];
  const annotations = levelLabels(levels), labelPixels = Math.max(...pluck(annotations, "yshift"));
  const layout = {
    shapes, annotations, height: 400 + labelPixels, margin: { l: 8, r: 8, t: 40 + labelPixels, b: 8 }, legend: { orientation: "h", x: 0, y: -0.1, yanchor: "top" },
    xaxis: axis("", { type: "date", range: [levels[0].start_date, levels.at(-1).end_date], nticks: isNarrow() ? 6 : 20, showgrid: false, ticks: "outside" }),
    yaxis: axis("Against the sound level, %"), yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
  };
  return chart("Ratio and fitted levels", traces, layout, credit);
}

/** Each month's mean ratio, with every bin weighted by the days that it has in the month. */
function ratioMap({ ratios }, credit) {
  const days = ratios.flatMap((bin) => Array.from({ length: daysIn(bin) }, (_, at) => ({ date: isoDay(dayNumber(bin.start_date) + at), pct: bin.ratio_pct })));
  const months = groupBy(days, (day) => day.date.slice(0, 7)), [first, last] = [days[0], days.at(-1)].map((day) => Number(day.date.slice(0, 4)));
  const years = Array.from({ length: last - first + 1 }, (_, at) => first + at);
  const z = MONTHS.map((_, at) => years.map((year) => {
    const some = months.get(monthStart({ year, month: at + 1 }).slice(0, 7));
    return some ? mean(pluck(some, "pct")) : null;
  }));
  // At least ±15 %, so that a sound sensor looks pale; at most ±40 %, so that a dead month does not bleach the rest.
  const reach = Math.min(40, Math.max(15, ...z.flat().map(Math.abs)));
  const cells = {
    type: "heatmap", x: years.map(String), y: MONTHS, z, zmin: -reach, zmax: reach, xgap: 1, ygap: 1, colorscale: RATIO_SCALE, colorbar: colourBar("Against the sound level, %"),
    hoverongaps: false, hovertemplate: "%{y} %{x}: %{z:+.1f} %<extra></extra>", texttemplate: isNarrow() && years.length > 10 ? "" : "%{z:.0f}", textfont: { size: 10 },
  };
  return chart("Ratio by year and month", [cells], { height: isNarrow() ? 400 : 340, xaxis: axis("", { type: "category", showgrid: false }), yaxis: axis("", { autorange: "reversed", showgrid: false, dtick: 1 }) }, credit);
}

/** The chart and the map of each dataset that has a ratio for this variable, and the table of all levels. */
function levelSections(data, station, variable) {
  const [ratios, levels, losses] = [data._level_ratios, data.sensor_levels, data._seasonal_losses].map((datasets) => byStart(datasets.flatMap(rowsOf)));
  const drawn = groupBy(ratios.filter((row) => row.variable === variable && row.ratio_pct != null), datasetLabel);
  const charts = [...drawn].flatMap(([label, bins]) => {
    const own = (rows) => rows.filter((row) => row.variable === variable && datasetLabel(row) === label);
    const record = { ratios: bins, levels: own(levels), losses: own(losses) }, references = unique(pluck(bins, "reference")).join("; ");
    const credit = creditOf([bins[0].source, ...station.sources.filter((source) => !SOURCES[source].ground && references.includes(source))]);
    const shaded = record.losses.length ? ` Shaded days have a winter loss, and ${station.auto_correct === false ? "are kept, as auto_correct is off" : "site_daily leaves them out unless you correct them"}.` : "";
    return [
      section("Sensor levels", `${label}, ${VARIABLES[variable].toLowerCase()}, as measured, against ${references}. Thick lines are the fitted levels.${shaded}`, ratioChart(record, credit), true),
      section("Ratio by year and month", "The same ratio, with its yearly cycle left in. A change of level colours whole years; a seasonal loss colours the same months each year.", ratioMap(record, credit), true),
    ];
  });
  const note = "Sound values are kept, and doubtful ones too. Unless you decide otherwise, site_daily scales what is off to the sound level, and leaves out what is unusable. Doubt is the standard uncertainty that then remains.";
  return [...charts, levels.length > 0 && section("Levels and their evidence", note, table("sensor_levels", LEVEL_COLUMNS, levels), true)];
}

/** A finding's block of settings. Where the browser allows no copying, the button selects it. */
function remedyCard(finding) {
  const name = `${finding.kind.replace("_", " ")}, ${finding.variable}\n${finding.start_date} to ${finding.end_date}`;
  const block = el("pre", {}, finding.remedy), outcome = el("span", { "aria-live": "polite" });
  async function copy() {
    try {
      await navigator.clipboard.writeText(finding.remedy);
      outcome.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(block);
      outcome.textContent = "Selected: copy it by hand";
    }
  }
  return el("div", { class: "remedy" }, el("div", { class: "tools" }, el("b", {}, name), outcome, el("button", { onclick: copy, "aria-label": `Copy the remedy for ${name}` }, "Copy")), block);
}

function findingsSection(findings) {
  const cards = findings.filter((each) => each.remedy && !each.settled).map(remedyCard);
  const remedies = cards.length ? [
    el("h3", {}, "Remedies"), el("p", { class: "note" }, "If you agree with a finding, paste its block into solarlake.toml and run again. That settles it."),
    el("div", { class: "remedies" }, cards),
  ] : [];
  return section("Findings", null, [table("findings", FINDING_COLUMNS, findings), ...remedies], true);
}
