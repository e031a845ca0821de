"""The invented files that `speed.py` times solarlake on."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl

from solarlake.study import synthetic_site
from solarlake.warehouse.solar import sun
from weather import Region, wander

#: So many stations get a further year, for a run with one new file.
NEW_YEARS = 5


def write_minutes(path, station, year, latitude, rng):
    start = pl.datetime_range(datetime(year, 1, 1), datetime(year + 1, 1, 1), "1m", closed="left", eager=True)
    seconds = start.dt.epoch("s").to_numpy().astype(float)
    cosine = sun.over(seconds, seconds + 60, latitude, -4.0).cos_zenith
    cover = 1 / (1 + np.exp(2 - 2.5 * wander(rng, len(start), 900) - 1.5 * wander(rng, len(start), 20)))
    dni = 1366 * 0.7 ** (np.maximum(cosine, 0.01) ** -0.678) * (1 - cover) ** 1.5
    dhi = cosine * (100 + 230 * cover)
    values = {"ghi_w_m2": dni * cosine + dhi, "dhi_w_m2": dhi, "dni_w_m2": dni}
    noisy = {
        name: (each * rng.normal(1, 0.005, len(each)) + rng.normal(0, 0.3, len(each))).round(1)
        for name, each in values.items()
    }
    pl.DataFrame({"station": station, "start": start, **noisy}).write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%SZ")


def minute_files(folder, count):
    """The list of stations, then a file for each station-year. A station has ten years."""
    rng, stations = np.random.default_rng(1), folder / "stations.csv"
    stations.write_text(
        "station,latitude,longitude\n" + "".join(f"s{n},{37 + n / 8},-4\n" for n in range(count // 10 + 1))
    )
    files = [folder / f"s{n // 10}_{2010 + n % 10}.csv" for n in range(count)]
    for n, path in enumerate(files):
        if not path.exists():
            write_minutes(path, f"s{n // 10}", 2010 + n % 10, 37 + n // 10 / 8, rng)
    return [stations, *files]


def write_exports(folder, count, file_years=1):
    """In SIAR's layout and encoding, with its 24 columns. A third of the sensors get a step.

    25 years go into `exports/`, `file_years` to a file, and the 26th year of the first stations beside it.
    """
    rng, days = np.random.default_rng(1), pl.date_range(date(2000, 1, 1), date(2025, 12, 31), eager=True)
    region, places = Region(rng, 10957, len(days)), []
    others = {f"Columna {n}": rng.uniform(0, 100, len(days)).round(2) for n in range(18)}
    for n in range(1, count + 1):
        latitude, longitude = rng.uniform(37, 42.8), rng.uniform(-6.5, -0.8)
        places.append(f"siar:J{n:02},{latitude:.3f},{longitude:.3f}\n")
        gain = np.where((np.arange(len(days)) > rng.integers(len(days))) & (n % 3 == 0), 0.92, 1)
        ghi = region.neighbour() * gain * sun.over_days(region.days, latitude, longitude).toa_w_m2 * 0.0864
        keys = {"IdProvincia": 23, "IdEstacion": n, "Fecha": days, "Año": days.dt.year(), "Dia": days.dt.ordinal_day()}
        table = pl.DataFrame(keys | others | {"Radiación (MJ/m2)": ghi.round(2)}).fill_nan(None)
        for (year,), rows in table.group_by(2000 + (pl.col("Año") - 2000) // file_years * file_years):
            text = rows.write_csv(separator=";", decimal_comma=True, date_format="%d/%m/%Y", line_terminator="\r\n")
            if year < 2025 or n <= NEW_YEARS:
                (folder / ("exports" if year < 2025 else "") / f"J{n:02}_{year}.csv").write_bytes(
                    text.encode("utf-16-le")
                )
    (folder / "exports" / "stations.csv").write_text("station,latitude,longitude\n" + "".join(places))


def write_month(path, station, month):
    """Thirty days of global at one of the demo's stations, from the start of a month of 2020."""
    days = [date(2020, month, 1) + timedelta(days=n) for n in range(30)]
    epoch_days = pl.Series(days).to_physical().to_numpy()
    clearness = np.random.default_rng(month).uniform(0.35, 0.72, len(days))
    ghi = clearness * sun.over_days(epoch_days, 40.4, -3.7).toa_w_m2 * 0.024
    pl.DataFrame({"station": station, "date": days, "ghi_kwh_m2": ghi.round(2)}).write_csv(path)


def site_files(folder):
    """One site: 25 years of a satellite's hours with weather, and a logger's minutes in the last two."""
    synthetic_site.FIRST_YEAR, synthetic_site.CAMPAIGN_YEAR = 2000, 2023
    site, rng = synthetic_site.generate(), np.random.default_rng(1)
    place = {"latitude": synthetic_site.LATITUDE, "longitude": synthetic_site.LONGITUDE, "altitude_m": 680}
    seconds = site.logger["start"].dt.epoch("s").to_numpy().astype(float)
    minutes = seconds[0] + 60.0 * np.arange(60 * len(seconds))
    cosine = sun.over(minutes, minutes + 60, place["latitude"], place["longitude"]).cos_zenith.clip(0)
    of_hour = np.repeat(cosine.reshape(-1, 60).mean(axis=1), 60)
    ghi, dhi, dni = (np.repeat(site.logger[f"{name}_w_m2"].to_numpy(), 60) for name in ("ghi", "dhi", "dni"))
    gain = np.divide(ghi, dhi + dni * of_hour, out=np.ones_like(ghi), where=ghi > 0)  # keeps the logger's fault
    dhi = dhi * np.divide(cosine, of_hour, out=np.zeros_like(dhi), where=of_hour > 0)
    dni = dni * (cosine > 0) * (1 + 0.02 * wander(rng, len(minutes), 10))
    values = {"ghi_w_m2": gain * (dhi + dni * cosine), "dhi_w_m2": dhi, "dni_w_m2": dni}
    noisy = {name: each + rng.normal(0, 0.3, len(each)) for name, each in values.items()}
    tables = {
        "station": pl.DataFrame([{"station": "mast"} | place]),
        "logger": pl.DataFrame({"station": "mast", "start": minutes.astype("datetime64[s]").astype("M8[us]"), **noisy}),
        "satellite": site.satellite.with_columns(station=pl.lit("mast"), source=pl.lit("solargis")),
    }
    for name, table in tables.items():
        table.write_csv(folder / f"{name}.csv", datetime_format="%Y-%m-%dT%H:%MZ", float_precision=1)
    return [folder / f"{name}.csv" for name in tables]
