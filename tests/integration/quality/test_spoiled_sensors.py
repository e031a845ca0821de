"""One bad sensor, or one bad value, costs nothing else."""

import json

import numpy as np
import polars as pl
import pytest

from support.builders import STATIONS, clear_sky, daily_table, interval_table, varied

FILLS = ["9.96921e+36", "-1e38", "1.7e308", "inf", "-Infinity", "1e999", "99999"]


def test_fill_values_of_any_size_are_stored_and_flagged(lake, command):
    sky = clear_sky("2021-06-01", len(FILLS) + 1)
    sky *= np.random.default_rng(1).normal(1, 0.004, sky.shape)
    lines = interval_table(sky).splitlines()
    for day, fill in enumerate([*FILLS, "NaN"]):
        for row in (1 + 144 * day, 73 + 144 * day):  # midnight and noon
            lines[row] = ",".join(lines[row].split(",")[:2] + [fill] * 3)
    path = lake.write("sky.csv", "\n".join(lines))
    lake.write("days.csv", daily_table([*varied(30), *FILLS], station="siar:J09"))
    lake.write("stations.csv", STATIONS)
    assert not lake.run(lake.files).problems
    for variable, count in (("ghi", 3), ("dhi", 2), ("dni", 2)):
        sql = f"SELECT count(*) FROM observations WHERE 'impossible' IN {variable}_flags"
        assert lake.value(sql) == count * len(FILLS)
    assert lake.rows("SELECT min(ghi_w_m2), max(ghi_w_m2) FROM observations") == [(-np.inf, np.inf)]
    assert lake.value("SELECT count(*) FROM daily WHERE station_id = 'siar:J09'") == 30
    days = lake.query("SELECT ghi_kwh_m2 FROM daily WHERE station_id = 'mad' ORDER BY date").to_series()
    assert days.to_list() == pytest.approx(sky["ghi"].resample("D").sum().to_numpy() / 6000, rel=0.005)
    totals = json.loads(command("inspect", path, "--json").out, parse_constant=pytest.fail)
    assert [each["values"] for each in totals] == [len(sky) - 2] * 3


def dtu(samples):
    columns = dict.fromkeys(("GHI", "DNI", "DHI"), pl.Float64)
    files = sorted(samples.glob("measured/dtu_*"))
    minutes = pl.concat(pl.read_csv(path, columns=range(4), schema_overrides=columns) for path in files)
    minutes = minutes.select(pl.col(*columns).name.to_lowercase(), start=pl.nth(0).str.to_datetime())
    return minutes.sort("start").group_by_dynamic("start", every="10m").agg(pl.all().mean())


def albuquerque(samples):
    hours = pl.read_csv(samples / "measured" / "pvpmc_albuquerque_hourly.csv", skip_rows=1, infer_schema_length=None)
    start = pl.datetime(2019, 1, 1, 7) + pl.duration(hours=pl.int_range(pl.len()))
    return hours.select(**{name: f"{name.upper()} (W/m^2)" for name in ("ghi", "dni", "dhi")}, start=start)


def test_real_years_keep_their_global_beside_a_spoiled_sensor(lake, samples):
    in_winter = ~pl.col("start").dt.month().is_between(3, 9)
    faults = {
        "alone": [pl.lit(None, pl.Float64).alias(name) for name in ("dni", "dhi")],
        "low": [pl.col("dni") * 0.9],
        "parked": [
            pl.when(in_winter).then(0.0).otherwise("dni").alias("dni"),
            pl.when(in_winter).then("ghi").otherwise("dhi").alias("dhi"),
        ],
    }
    stations = "station,latitude,longitude\n"
    for site, place, year in (("dtu", "55.7906,12.5251", dtu(samples)), ("abq", "35.05,-106.64", albuquerque(samples))):
        for fault, columns in faults.items():
            stations += f"{site}-{fault},{place}\n"
            table = year.with_columns(columns).select(
                pl.col("start").dt.strftime("%FT%RZ"),
                pl.exclude("start").name.suffix("_w_m2"),
                station=pl.lit(f"{site}-{fault}"),
            )
            lake.write(f"{site}-{fault}.csv", table.write_csv())
    lake.write("stations.csv", stations)
    assert not lake.run(lake.files).problems

    def months(station, variable):
        column = f"{variable}_kwh_m2_day"
        return dict(lake.rows(f"SELECT month, {column} FROM monthly WHERE station_id = ? AND {column} >= 0", station))

    for site in ("dtu", "abq"):
        alone = months(f"{site}-alone", "ghi")
        assert len(alone) == 12
        assert months(f"{site}-low", "ghi") == months(f"{site}-parked", "ghi") == alone
        for variable in ("dni", "dhi"):
            # Dull days at the edges count as parked too, which may cost March.
            assert months(f"{site}-parked", variable).keys() - {3} == set(range(4, 10))
    assert months("dtu-low", "dni").keys() >= set(range(2, 13))
    assert lake.value("SELECT count(*) FROM annual_dni WHERE station_id = 'dtu-low' AND method = 'reported'") == 1
    # Albuquerque's sound sensors scatter too much for the blame to be placed, and its finding says so.
    blame = """SELECT DISTINCT station_id, variable, 'cannot be told' IN evidence FROM findings
        WHERE kind = 'closure' AND station_id LIKE '%-low' ORDER BY ALL"""
    assert lake.rows(blame) == [("abq-low", "ghi", True), ("dtu-low", "dni", False)]
