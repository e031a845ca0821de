"use strict";

const STATUS_ORDER = ["blocked", "rejected", "waiting", "published"];

page(() => {
  const data = Object.fromEntries(Object.entries(lake.data.quality).map(([name, columns]) => [name, rowsOf(columns)]));
  if (!data.batches.length) return { content: nothing(NO_STATIONS) };
  const batches = data.batches.toSorted((a, b) => STATUS_ORDER.indexOf(a.status) - STATUS_ORDER.indexOf(b.status) || !!b.message - !!a.message);
  const findings = data.findings.toSorted((a, b) => needsAttention(b) - needsAttention(a) || a.settled - b.settled || Math.abs(b.size_pct) - Math.abs(a.size_pct));
  const counted = (status) => [String(batches.filter((row) => row.status === status).length), `batches ${status}`];

  const months = data.months.filter((row) => row.n > 0);
  const bars = {
    type: "bar", x: months.map(monthStart), y: months.map((row) => 100 * row.flagged / row.n), customdata: months.map((row) => [row.flagged, row.n]),
    marker: { color: "#a63c00" }, hovertemplate: "%{x|%b %Y}: %{customdata[0]} of %{customdata[1]}<extra></extra>",
  };
  const ground = unique(pluck(batches, "source")).filter((name) => SOURCES[name]?.ground);
  const flags = data.flags.map((row) => ({ ...row, date: monthStart(row).slice(0, 7), pct: 100 * row.flagged / row.n })).sort((a, b) => b.flagged - a.flagged);
  const flagColumns = [
    STATION_COLUMN, SOURCE_COLUMN, { key: "date", label: "Month" }, { key: "variable", label: "Variable" }, { key: "n", label: "Values", decimals: 0 },
    { key: "flagged", label: "Flagged", decimals: 0 }, { key: "pct", label: "%", decimals: 1 }, { key: "flags", label: "Flags", prose: true },
  ];
  const batchColumns = [
    { key: "status", label: "Status", bad: (row) => row.status !== "published" }, { key: "path", label: "File", text: (row) => row.path.split("/").at(-1), prose: true },
    { ...STATION_COLUMN, text: (row) => row.station_id ? stationName(row.station_id) : "" }, { key: "format", label: "Format" }, { key: "rows", label: "Rows", decimals: 0 },
    { key: "message", label: "Message", prose: true, also: ["release_reason"], text: (row) => [row.message, row.release_reason && `Reason: ${row.release_reason}`].filter(Boolean).join(" ") },
  ];
  const expectationColumns = [
    { key: "suite", label: "Suite" }, { key: "rule", label: "Rule" }, { key: "expects", label: "Expects" },
    { key: "checked", label: "Checked", decimals: 0 }, { key: "failed", label: "Failed", decimals: 0, bad: (row) => row.failed > 0 },
  ];
  return {
    content: [
      figures(counted("published"), counted("blocked"), counted("waiting"), counted("rejected"), [String(findings.length), "findings"], [String(findings.filter(needsAttention).length), "ongoing faults, not settled, at open stations"]),
      section("Findings", "Faults that show over a whole series. Measured values stay as they are; the treatment is what site_daily does. A station's page has the block that settles each.",
        table("findings", [STATION_COLUMN, { key: "need", label: "Need" }, ...FINDING_COLUMNS], findings, "None. They are sought in dated ground records, such as SIAR exports and loggers' files."), true),
      section("Batches", "One station in one file. Those that need attention come first.", table("batches", batchColumns, batches), true),
      section("Flags by month", "Ground values with the sun up.", !months.length ? empty("Flags are counted on dated ground values. A SIAR export or a logger's file would give them.")
        : !flags.length ? empty("No value was flagged.")
        : [chart("Flags by month", [bars], { height: 260, xaxis: axis("", { range: [flags.map((row) => row.date).sort()[0], bars.x.at(-1)].map((date, end) => isoDay(Date.parse(date) / 864e5 + (end ? 45 : -45))) }), yaxis: axis("% of values flagged") }, creditOf(ground)), table("flag_counts", flagColumns, flags)], true),
      section("Expectations", "Great Expectations' rules: at the gate for each source, and on the derived tables.",
        table("expectations", expectationColumns, data.expectations.filter((row) => row.checked).sort((a, b) => b.failed - a.failed), "Nothing has been checked yet."), true),
    ],
  };
});
