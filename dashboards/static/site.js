"use strict";

const SWEEPS = { zenith_deg: "Solar zenith angle", water_cm: "Precipitable water", aod: "Aerosol depth" };
const figureChart = (description, { data, layout }, credit) => chart(description, structuredClone(data), structuredClone(layout), credit);

function tiltSections(data) {
  const rows = data.best_tilt.flatMap(rowsOf), scores = data.plane_scores.flatMap(rowsOf);
  const curves = rows.map((row) => ({ x: row.by_tilt_kwh_m2.map((_, at) => 5 * at), y: row.by_tilt_kwh_m2, mode: "lines", showlegend: true, ...styleOf(row.source, datasetLabel(row)) }));
  const columns = [
    SOURCE_COLUMN, { key: "tilt_deg", label: "Best tilt, °", decimals: 0 }, { key: "gti_kwh_m2", label: "On it", decimals: 0 }, { key: "gain_pct", label: "Gain, %", decimals: 1 },
    { key: "one_axis_kwh_m2", label: "One axis", decimals: 0 }, { key: "two_axis_kwh_m2", label: "Two axes", decimals: 0 },
  ];
  const scoreColumns = [
    { key: "tilt_deg", label: "Tilt, °", decimals: 0 }, { key: "azimuth_deg", label: "Azimuth, °", decimals: 0 }, { key: "rank", label: "Rank", decimals: 0 },
    { key: "model", label: "Model" }, { key: "n", label: "N", decimals: 0 }, { key: "mbe_pct", label: "MBE, %", decimals: 1 }, { key: "rmse_pct", label: "RMSE, %", decimals: 1 },
  ];
  return [
    section("Planes facing the equator", "Modelled, without shade, in kWh/m² a year.", rows.length
      ? [chart("Irradiation by tilt", curves, { xaxis: axis("Tilt, °"), yaxis: axis("kWh/m² a year") }, creditOf(pluck(rows, "source"))), table("best_tilt", columns, rows)]
      : empty("This needs a file with global irradiation for all twelve months.")),
    section("Sky models against measured planes", null, table("plane_scores", scoreColumns, scores, "A logger's file with a tilted pyranometer, named under planes in its layout, would fill this.")),
  ];
}

function shadeSections(shade) {
  if (!shade) return [section("Sun paths and skyline", null, empty("PVGIS's horizon file for this station would fill this. For obstacles, use `solarlake tilt --diagram`."), true)];
  const columns = [{ key: "month", label: "Month", decimals: 0 }, { key: "open_h", label: "Open sky, h a day", decimals: 1 }, { key: "sun_h", label: "Over the skyline, h a day", decimals: 1 }];
  return [
    section("Sun paths and skyline", "Stereographic, with solar hours along each path.", figureChart("Sun paths", shade.figure, creditOf(["pvgis"]))),
    section("Hours of sun", "Under a clear sky.", table("sun_hours", columns, rowsOf(shade.hours))),
  ];
}

page(async () => {
  const site = lake.data.site, id = choice.params.get("id") ?? site.tilted.find((each) => hasGround(stations().get(each))) ?? site.tilted[0];
  const station = stations().get(id), sweep = menu("sweep", "Spectrum by", SWEEPS), spectra = lake.data.published.spectra[sweep.value];
  document.querySelector("h1").textContent = station ? `Site: ${stationName(id)}` : "Site";
  const bands = ["ultraviolet", "visible", "infrared"].map((key) => ({ key, label: `${key}, W/m²`, decimals: 1 }));
  const areaColumns = [
    { key: "rank", label: "Area", decimals: 0 }, { key: "area_km2", label: "km²", decimals: 2 }, { key: "global_kwh_m2", label: "kWh/m² a year", decimals: 0 },
    { key: "latitude", label: "Latitude", decimals: 4 }, { key: "longitude", label: "Longitude", decimals: 4 },
  ];
  return {
    controls: [stationPicker("Station", (other) => choice.set("id", other)), sweep.node],
    content: [
      ...station ? [...tiltSections(await loadStation(station)), ...shadeSections(Object.hasOwn(site.shade, id) && site.shade[id])] : nothing(NO_STATIONS),
      section("Terrain", site.terrain && "The largest contiguous areas among the best tenth are numbered.", site.terrain
        ? [figureChart("Terrain map", site.terrain, "Modelled from your elevation model and this warehouse's stations."), table("best_areas", areaColumns, site.areas.map((area, at) => ({ ...area, rank: at + 1 })))]
        : empty("An elevation model, named as dem under [terrain] in solarlake.toml, would fill this."), true),
      section("Clear-sky spectrum", "On the horizontal at sea level, in rural air. Unless swept: zenith 48°, water 1.42 cm, aerosol depth 0.1. For a place and time, use `solarlake spectrum`.",
        [figureChart("Spectrum", spectra.figure, "Model: SPCTRAL2 (Bird and Riordan). Reference: ASTM G173."), table("spectrum_totals", [{ key: "spectrum", label: "Spectrum" }, ...bands], rowsOf(spectra.totals))], true),
    ],
  };
});
