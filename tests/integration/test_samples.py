"""Real provider files, against a separate reading of them, and all of them in one run."""

import csv
import json
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pvlib
import pytest

import solarlake
from solarlake.api.homes import STUDY
from support.constants import SETTINGS

UNUSABLE = {
    "nasa/POWER_Point_Daily_20200101_20241231_033d90N_010d10E_LST.csv": "no irradiance",
    "nasa/POWER_Point_Daily_20220101_20220201_037d98N_023d73E_LST.csv": "lost its header",
    "soda/cams_headerless_greenwich_2019_UT.csv": "true solar time",
    "soda/cams_mcclear_monthly.csv": "clear-sky",
    "aemet/envelope_station-3195.json": "envelope",
    "pvgis/Dailydata_48.582_7.769_SA_04_35deg_0deg.csv": "daily profile",
    "station/toa5_cr_station_daily.dat": "Max",
}


@pytest.fixture(scope="module")
def everything(new_lake, samples):
    lake = new_lake()
    shutil.copy(SETTINGS, lake.home / "solarlake.toml")
    lake.run(*(folder for folder in sorted(samples.iterdir()) if folder.is_dir() and folder.name != "spectra"), *STUDY)
    return lake


def test_inspect_matches_the_separate_reading(samples, command):
    with (samples / "expected.csv").open() as table:
        expected = list(csv.DictReader(table))
    assert len(expected) > 40
    for row in expected:
        ended = command("inspect", samples / row["file"], "--json")
        found = [
            (each["values"], each["total"])
            for each in json.loads(ended.out)
            if each["variable"] == row["variable"] and row["station_id"] in ("", each["station_id"])
        ]
        assert (ended.status, found) == (0, [(int(row["values"]), pytest.approx(float(row["total"]), abs=6e-4))]), row


@pytest.mark.parametrize(("name", "reason"), UNUSABLE.items())
def test_unusable_files_are_refused_with_their_reason(samples, command, name, reason):
    ended = command("inspect", samples / name)
    assert ended.status == 3
    assert reason in ended.err.split(name)[1]


def test_one_run_publishes_all_the_rest_or_says_why_not(everything, samples):
    rows = everything.rows("SELECT path, station_id, status FROM batches WHERE status <> 'published'")
    assert {Path(path) for path, _, status in rows if status == "rejected"} == {samples / name for name in UNUSABLE}
    # Toledo on 5 December 2010: 14 W/m² at the most, and nothing at all from 9 to 15 h.
    assert [station for _, station, status in rows if status == "blocked"] == ["aemet:3260B"]
    placed = set(everything.query("SELECT station_id FROM stations WHERE latitude IS NOT NULL")["station_id"])
    waiting = [station for _, station, status in rows if status == "waiting"]
    assert 0 < len(waiting) < 10
    assert not placed.intersection(waiting)


def closure_error(lake, where, shift_minutes):
    """The RMS of global less diffuse and beam, with the sun from pvlib at times shifted from ours."""
    rows = lake.query(
        f"""FROM observations JOIN stations USING (station_id)
            WHERE {where} AND step = 'interval' AND ghi_w_m2 > 50 AND dni_w_m2 > 100 AND dhi_w_m2 IS NOT NULL"""
    )
    assert rows.height > 50
    errors = []
    for one in rows.partition_by("station_id"):
        middle = (one["start_utc"] + (one["end_utc"] - one["start_utc"]) / 2).to_numpy()
        times = pd.DatetimeIndex(middle, tz="UTC") + pd.Timedelta(minutes=shift_minutes)
        zenith = pvlib.solarposition.ephemeris(times, one["latitude"][0], one["longitude"][0])["zenith"]
        errors += list(one["ghi_w_m2"] - one["dhi_w_m2"] - one["dni_w_m2"] * np.cos(np.radians(zenith.to_numpy())))
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize(
    "where",
    [
        "source = 'aemet' AND year(start_utc) = 2020",
        "source = 'aemet' AND year(start_utc) = 2026",
        "source = 'cams' AND year(start_utc) = 2021",
        "station_id = 'surfrad:alamosa'",
        "station_id = 'surfrad:desert-rock'",
        "station_id = 'tmy3:abq'",
        "station_id = 'arenosillo'",
        "station_id = 'srrl'",
    ],
)
def test_components_close_best_on_our_clock(everything, where):
    assert closure_error(everything, where, 0) < min(closure_error(everything, where, m) for m in (-60, -30, 30, 60))


def test_pvgis_twins_give_the_same_instants(samples):
    from solarlake.warehouse.readers.recognition import read_bytes

    twins = [samples / f"pvgis/tmy_45.000_8.000_2005_2023.{kind}" for kind in ("csv", "epw")]
    columns = ["start", "end", "ghi", "dhi", "dni"]
    text, epw = (next(read_bytes(path.name, path.read_bytes())).reading.series[0].frame[columns] for path in twins)
    assert text.equals(epw)
    assert text["start"][12] == datetime(2001, 1, 1, 11, 40, 34)  # 12:00 and 0.1761 h is the hour's middle


def test_the_sse_grid_attaches_to_madrid(everything):
    sql = """SELECT ghi_kwh_m2_day FROM monthly_normals
             WHERE station_id = 'study:madrid' AND source = 'nasa-sse' AND month IN (1, 7) ORDER BY month"""
    assert everything.query(sql)["ghi_kwh_m2_day"].to_list() == pytest.approx([2.03, 7.20])
    sql = """SELECT period, basis, n FROM source_errors WHERE station_id = 'study:madrid' AND variable = 'ghi'
             AND estimate = 'nasa-sse' AND reference = 'ground' ORDER BY period"""
    assert everything.rows(sql) == [("month", "normals", 12), ("year", "normals", 1)]
    assert everything.value("SELECT count(*) FROM stations") < 2000


def test_the_station_lists_agree_within_a_few_hundred_metres(samples):
    from solarlake.warehouse.readers.recognition import read_bytes

    names = ["api_info_estaciones.json", "catalogo_siar_8rows.csv", "UbicacionEstacionesITACyL 2009.csv"]
    api, *others = (next(read_bytes(n, (samples / "siar" / n).read_bytes())).reading.places for n in names)
    for other in others:
        both = other.join(api, on="station_id")
        assert both.height > 5
        for name in ("latitude", "longitude"):
            assert (both[name] - both[f"{name}_right"]).abs().median() < 0.004


def test_research_formats_agree_with_pvlibs_readers(samples):
    typical = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    assert set(solarlake.read(typical)["kind"]) == {"typical"}
    assert solarlake.read(typical)["dni_w_m2"].sum() == pvlib.iotools.read_tmy3(typical)[0]["dni"].sum()
    theirs = {
        "station/surfrad-dra24048.dat": pvlib.iotools.read_surfrad(samples / "station/surfrad-dra24048.dat")[0]["ghi"],
        "station/midc_20181014.txt": pvlib.iotools.read_midc(samples / "station/midc_20181014.txt").iloc[:, 2],
        "measured/pvpmc_roskilde_hourly.csv": pvlib.iotools.read_tmy3(samples / "measured/pvpmc_roskilde_hourly.csv")[
            0
        ]["ghi"],
    }
    for name, ghi in theirs.items():
        ours = solarlake.read(samples / name)
        assert (ours["end"].to_numpy() == ghi.index.tz_convert(None).to_numpy()).all()
        assert ours["ghi_w_m2"].to_numpy() == pytest.approx(ghi.to_numpy(), nan_ok=True)


def test_the_cr10x_sample_steps_thirty_seconds(samples, lake):
    shutil.copy(SETTINGS, lake.home / "solarlake.toml")
    values = solarlake.read(samples / "station/cr10x_patras_collector_pyranometer_mV.dat", home=lake.home)
    assert values["end"].is_unique().all()
    assert values.select((pl.col("hours") * 3600).round().unique()).item() == 30
    assert values["ghi_w_m2"][0] == pytest.approx(11.3 / 10.93e-3, rel=1e-4)


@pytest.mark.parametrize(
    ("station", "kinds", "during", "sign"),
    [
        ("siar:J09", ["step", "drift"], "2010-06-01", -1),
        ("siar:J17", ["step", "drift", "soiling"], "2023-07-01", -1),
        ("ies-upm", ["tracker"], "2020-03-14", 1),
        ("arenosillo", ["closure"], "2011-08-01", 1),
        ("aemet:5402", ["tracker"], "2026-06-29", 1),
        ("aemet:C639M", ["tracker"], "2026-06-29", 1),
    ],
)
def test_the_known_faults_are_found(everything, station, kinds, during, sign):
    sql = "FROM findings WHERE station_id = ? AND kind IN ? AND ?::DATE BETWEEN start_date AND end_date AND size_pct * ? > 0"
    assert everything.rows(sql, station, kinds, during, sign)


def test_roskildes_zeros_are_flagged_and_4_march_at_ies_is_sound(everything):
    zeros = "FROM observations WHERE station_id = 'tmy3:roskilde' AND ghi_w_m2 = 0 AND toa_w_m2 > 200"
    assert everything.rows(f"SELECT DISTINCT 'daytime_zero' IN ghi_flags {zeros}") == [(True,)]
    sql = """SELECT avg((ghi_flags || dhi_flags || dni_flags <> [])::INTEGER) FROM observations
             WHERE station_id = 'ies-upm' AND start_utc::DATE = '2020-03-04' AND toa_w_m2 > 0"""
    assert everything.value(sql) < 0.05
    assert everything.rows("FROM findings WHERE station_id = 'ies-upm' AND start_date < '2020-03-14'") == []


def test_el_arenosillo_has_an_annual_dni_though_three_months_are_thin_in_every_year(everything):
    sql = "SELECT dni_kwh_m2, bridged_months FROM annual_dni WHERE station_id = 'arenosillo' AND source = 'station' AND method = 'reported'"
    [(dni, bridged)] = everything.rows(sql)
    assert (dni, bridged > 0) == (pytest.approx(2100, rel=0.1), True)
