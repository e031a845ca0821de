// Tables that search, sort and download. A column is {key, label, decimals?, prose?, text?, link?, bad?}.
"use strict";

const PAGE_ROWS = 15;
// The letters that fit one column of a row's card: a date does.
const SHORT_CELL = 10;
const STATION_COLUMN = { key: "station_id", label: "Station", text: (row) => stationName(row.station_id), link: (row) => stations().has(row.station_id) && stationUrl(row.station_id) };
const SOURCE_COLUMN = { key: "source", label: "Source", text: (row) => row.source ? datasetLabel(row) : "", also: ["product"] };
const sideColumn = (key, label) => ({ key, label, text: (row) => sideLabel(row, key), also: [`${key}_product`] });
const sideLabel = (row, key) => `${side(row[key] === "ground" && row[`${key}_source`] || row[key]).label} ${row[`${key}_product`]}`.trim();

const ERROR_COLUMNS = [
  STATION_COLUMN, sideColumn("estimate", "Estimate"), sideColumn("reference", "Reference"),
  { key: "basis", label: "Basis" }, { key: "n", label: "N", decimals: 0 },
  { key: "estimate_kwh_m2", label: "Estimate, kWh/m²", decimals: 2 }, { key: "reference_kwh_m2", label: "Reference, kWh/m²", decimals: 2 },
  { key: "error_pct", label: "Error, %", decimals: 1 }, { key: "rmse_pct", label: "RMSE, %", decimals: 1 }, { key: "r", label: "r", decimals: 3 },
];
const SCORE_COLUMNS = [
  sideColumn("estimate", "Estimate"), { key: "n", label: "N", decimals: 0 }, { key: "mbe_pct", label: "MBE, %", decimals: 1 },
  { key: "rmse_pct", label: "RMSE, %", decimals: 1 }, { key: "r", label: "r", decimals: 2 },
];
/** As in `solarlake status`: the fault lasts, is not settled, and the station still measures. */
const needsAttention = (finding) => finding.need === "visit";
const FINDING_COLUMNS = [
  { key: "kind", label: "Kind", bad: needsAttention }, { key: "variable", label: "Variable" }, { key: "start_date", label: "From" },
  { key: "end_date", label: "To" }, { key: "size_pct", label: "Size, %", decimals: 1 }, { key: "ongoing", label: "Ongoing" },
  { key: "settled", label: "Settled", also: ["remedy"] }, { key: "treatment", label: "Treatment" }, { key: "evidence", label: "Evidence", prose: true },
];
/** Goes with any scores that hold the recommended method's error at this warehouse's own stations. */
const heldOutNote = (scores) => scores.some((row) => row.estimate === "recommended")
  && el("p", { class: "note held-out" }, `These errors are of this warehouse's stations alone. ${lake.data.headline.sentence}`);
const NORMALS_CAVEAT = "Where the basis is normals, the two sides cover different years, so part of the difference is weather.";

function cellText(column, row) {
  const value = row[column.key];
  if (column.text) return column.text(row);
  if (column.decimals != null) return fixed(value, column.decimals);
  return value === true ? "yes" : value === false ? "no" : [value ?? ""].flat().join(", ");
}

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. */
function csvCell(value) {
  if (value == null || typeof value === "number") return value ?? "";
  const text = String(value).replace(/^(\s*[=+@-]|[\t\r])/, "'$1");
  return /[",;\n\r]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function downloadCsv(name, keys, rows) {
  const lines = [keys, ...rows.map((row) => keys.map((key) => row[key]))].map((cells) => cells.map(csvCell).join(","));
  const href = URL.createObjectURL(new Blob(["\ufeff", lines.join("\r\n"), "\r\n"], { type: "text/csv" }));
  el("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** Where a table is wider than its place, site.css may lay out each row as a card. It does on a small screen. */
function fitTables() {
  for (const frame of document.querySelectorAll(".scroll")) {
    frame.classList.remove("too-wide");
    frame.classList.toggle("too-wide", frame.scrollWidth > frame.clientWidth);
  }
}

/** `name` names the download, which holds every row that the search leaves. */
function table(name, columns, rows, ifEmpty = "There are no rows.") {
  if (!rows.length) return empty(ifEmpty);
  let order = null, shown = PAGE_ROWS, current = rows, haystack;
  const body = el("tbody"), count = el("span", { "aria-live": "polite" });
  const search = el("input", { type: "search", placeholder: "Search", "aria-label": `Search ${name.replaceAll("_", " ")}`, oninput: refresh });
  const more = el("button", { onclick() { shown *= 4; refresh(); } }, "Show more");
  const heads = columns.map((column) => el("th", { scope: "col", class: column.decimals != null && "number" },
    el("button", { onclick() { order = { column, sign: order?.column === column ? -order.sign : 1 }; refresh(); } }, column.label)));

  function cell(column, row) {
    const text = cellText(column, row), href = column.link?.(row);
    const classes = [column.decimals != null && "number", column.prose && "prose", text.length > SHORT_CELL && "long", column.bad?.(row) && "bad"];
    return el("td", { class: classes.filter(Boolean).join(" ") || null, "data-label": column.label }, href ? el("a", { href }, text) : text);
  }

  function refresh() {
    const words = fold(search.value).split(/\s+/).filter(Boolean);
    if (words.length) haystack ??= rows.map((row) => fold([row.station_id ?? "", ...columns.map((column) => cellText(column, row))].join(" ")));
    current = rows.filter((_, at) => words.every((word) => haystack[at].includes(word)));
    if (order) {
      const { column, sign } = order, numeric = column.decimals != null;
      const compare = (a, b) => numeric ? a[column.key] - b[column.key] : cellText(column, a).localeCompare(cellText(column, b));
      current.sort((a, b) => (a[column.key] == null) - (b[column.key] == null) || sign * compare(a, b));
      heads.forEach((head, at) => head.setAttribute("aria-sort", columns[at] !== column ? "none" : sign > 0 ? "ascending" : "descending"));
    }
    body.replaceChildren(...current.slice(0, shown).map((row) => el("tr", {}, columns.map((column) => cell(column, row)))));
    count.textContent = current.length > shown ? `${shown} of ${current.length} rows` : `${current.length} row${current.length === 1 ? "" : "s"}`;
    more.hidden = current.length <= shown;
    if (body.isConnected) fitTables();
  }

  refresh();
  const keys = unique(columns.flatMap((column) => [column.key, ...column.also ?? []]));
  return el("div", { "data-table": name },
    el("div", { class: "tools" }, rows.length > 8 && search, count, more, el("button", { onclick: () => downloadCsv(name, keys, current) }, "Download CSV")),
    el("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": name.replaceAll("_", " ") }, el("table", {}, el("thead", {}, el("tr", {}, heads)), body)));
}
