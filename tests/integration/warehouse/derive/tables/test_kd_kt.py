"""Published correlations, local fits, and the recommended DNI."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import polars as pl
import pvlib
import pytest

import solarlake
from solarlake.warehouse.derive.tables.kd_kt import CURVE_KT
from solarlake.warehouse.derive.tables.kd_kt_points import hourly_sky
from solarlake.warehouse.solar import correlations, recommended
from solarlake.warehouse.solar.correlations import correlations_for
from solarlake.warehouse.stats.angstrom import FORMS
from support.builders import STATIONS, daily_table, interval_table
from support.constants import MADRID_MJ, SETTINGS
from weather import intervals


def test_the_sevilla_counts_give_the_published_curve(demo):
    fit = demo.query("FROM kd_kt_fits WHERE model = 'local_two_harmonics'").row(0, named=True)
    gap = fit["curve_kd"] * CURVE_KT - correlations.SEVILLA_BY_ELEVATION[20].kdo(CURVE_KT)
    assert fit["n"] == 2628
    assert np.sqrt(np.mean(gap[CURVE_KT < 0.8] ** 2)) < 0.02
    assert demo.value("SELECT sum(share) FROM kd_kt_frequencies WHERE ratio = 'kt'") == pytest.approx(1)


def test_recommended_is_what_each_station_would_get_were_it_left_out(demo):
    rows = demo.query(
        """SELECT latitude, dni_kwh_m2, list(ghi_kwh_m2_day ORDER BY month) AS ghi
           FROM annual_dni JOIN monthly_normals USING (station_id, source) JOIN stations USING (station_id)
           WHERE source = 'aemet' AND method = 'reported' GROUP BY ALL"""
    )
    measured, ghi, names = (
        rows["dni_kwh_m2"].to_numpy(),
        np.array(rows["ghi"].to_list()),
        list(correlations_for("month")),
    )
    errors = np.array(
        [recommended.monthly(rows["latitude"].to_numpy(), ghi, n).annual_dni_kwh_m2 - measured for n in names]
    )
    chosen = [(np.delete(errors, out, axis=1) ** 2).sum(axis=1).argmin() for out in range(9)]
    unseen = 100 * errors[chosen, range(9)] / measured.mean()
    sql = "SELECT n, mbe_pct, rmse_pct FROM source_scores WHERE network = 'AEMET' AND estimate = 'recommended' AND reference = 'ground'"
    assert demo.rows(sql) == [pytest.approx((9, unseen.mean(), np.sqrt(np.mean(unseen**2))))]
    assert abs(unseen.mean()) <= 2
    assert np.sqrt(np.mean(unseen**2)) <= 5


def test_the_interval_widens_with_a_poorer_sensor_and_fewer_years(demo):
    rows = demo.query("FROM annual_dni WHERE method = 'recommended'")
    assert rows.height == 68
    assert rows.select((pl.col("p90_one_year_kwh_m2") < pl.col("p90_kwh_m2")).all()).item()
    assert rows["p50_kwh_m2"].to_list() == pytest.approx(rows["dni_kwh_m2"].to_list())
    spread = dict(rows.group_by("source").agg(pl.col("uncertainty_pct").median()).rows())
    assert 5 < spread["aemet"] < spread["siar"] < 10
    madrid = solarlake.estimate_dni(40.45, MADRID_MJ, unit="mj_m2_day", method="recommended", longitude=-3.72)
    assert madrid.dni_kwh_m2 == pytest.approx(rows.filter(station_id="study:madrid")["dni_kwh_m2"][0])
    assert madrid.p90_kwh_m2 == pytest.approx(madrid.dni_kwh_m2 * (1 - 1.2816 * madrid.uncertainty_pct / 100))
    assert solarlake.estimate_dni(40.45, MADRID_MJ, unit="mj_m2_day", method="page").dni_kwh_m2 == pytest.approx(
        2075.9, rel=0.01
    )


def test_global_alone_is_split_at_its_finest_step_and_too_little_gives_a_reason(lake):
    sky = intervals(np.random.default_rng(3), "2021-01-01", 365, 60, 40.45, -3.73)[["ghi", "dhi", "dni"]].clip(lower=0)
    lake.write("stations.csv", STATIONS + "both,Both,40.45,-3.73\nshort,Short,40.45,-3.73\n")
    lake.write("dusty_station.csv", "station,latitude,longitude,aod_550\ndusty,40.45,-3.73,0.4\n")
    lake.write("dusty.csv", interval_table(sky[["ghi"]], "dusty"))
    lake.write("global.csv", interval_table(sky[["ghi"]]))
    lake.write("both.csv", interval_table(sky, "both"))
    lake.write("short.csv", interval_table(sky["2021-06-01":"2021-06-05"], "short"))
    lake.write(
        "days.csv", daily_table((sky["ghi"].resample("1D").sum() / 1000).round(3).tolist(), "2021-01-01", "siar:J09")
    )
    assert not lake.run(lake.files).problems
    annual = {
        row[0]: row[1:]
        for row in lake.rows("SELECT station_id, model, dni_kwh_m2 FROM annual_dni WHERE method = 'recommended'")
    }
    middle = sky.index + pd.Timedelta(minutes=30)
    erbs = pvlib.irradiance.erbs(
        sky["ghi"].to_numpy(),
        pvlib.solarposition.spa_python(middle, 40.45, -3.73)["zenith"].to_numpy(),
        middle.day_of_year.to_numpy(),
    )
    assert annual["mad"] == ("erbs", pytest.approx(erbs["dni"].sum() / 1000, rel=0.015))
    assert annual["both"] == ("erbs", pytest.approx(annual["mad"][1], rel=0.01))  # never its own measured answer
    assert annual["dusty"][0] == "aerosol"  # Erbs is untested in such air
    assert annual["siar:J09"][0] == "iqbal_extended"  # days go through months
    assert lake.rows("SELECT DISTINCT modelled, dhi_low_w_m2 FROM modelled_hourly WHERE station_id = 'mad'") == [
        (True, None)
    ]
    assert lake.value("SELECT count(dni_kwh_m2) FROM daily WHERE station_id = 'mad'") == 0
    assert lake.rows("SELECT DISTINCT station_id FROM kd_kt_fits") == [("both",)]
    assert lake.value("SELECT count(DISTINCT scale) FROM kd_kt_fits") == 4
    assert "Too little data" in lake.value(
        "SELECT reason FROM kd_kt_unfitted WHERE station_id = 'short' AND scale = 'hour'"
    )


@pytest.fixture(scope="module")
def measured(new_lake, samples):
    lake = new_lake()
    shutil.copy(SETTINGS, lake.home / "solarlake.toml")
    aemet = [
        samples / "aemet" / name
        for name in ("2030_mixed.json", "2867_numeric.json", "daily_B278.CSV.gz", "inventario_2026.json")
    ]
    assert not lake.run(samples / "measured/El.Arenosillo.txt", *samples.glob("measured/dtu_*"), *aemet).problems
    return lake


@pytest.mark.parametrize(("station", "erbs", "dirint"), [("arenosillo", 18.0, 19.8), ("dtu", 31.4, 25.3)])
def test_erbs_and_dirint_reproduce_the_baselines(measured, station, erbs, dirint):
    hour = "start_utc" if station == "arenosillo" else "date_trunc('hour', start_utc)"
    hours = measured.query(
        f"""SELECT {hour} AS start_utc, any_value(start_utc)::DATE AS date, avg(ghi_w_m2) AS ghi_w_m2, avg(dhi_w_m2) AS dhi,
                   avg(dni_w_m2) AS dni, avg(toa_w_m2) AS toa_w_m2, NULL::DOUBLE AS ghi_sd_w_m2, 12.0::DOUBLE AS solar_hour
            FROM observations WHERE station_id = ? GROUP BY 1 HAVING avg(toa_w_m2) > 0 AND avg(ghi_w_m2) IS NOT NULL ORDER BY 1""",
        station,
    )
    place = measured.query("FROM stations WHERE station_id = ?", station).row(0, named=True)
    middle = pd.DatetimeIndex(hours["start_utc"].to_numpy(), tz="UTC") + pd.Timedelta(minutes=30)
    cosine = np.cos(
        np.radians(pvlib.solarposition.spa_python(middle, place["latitude"], place["longitude"])["zenith"].to_numpy())
    )
    ghi, dhi, dni = hours["ghi_w_m2", "dhi", "dni"].to_numpy().T
    normal = pvlib.irradiance.get_extra_radiation(middle).to_numpy()
    sky = replace(hourly_sky(hours.with_columns(cos_zenith=hours["toa_w_m2"] / normal), place), normal_w_m2=normal)
    kept = (
        (cosine > np.cos(np.radians(85))) & (ghi > 20) & (np.abs((dhi + dni * cosine) / np.maximum(ghi, 1) - 1) < 0.15)
    )
    for name, baseline in (("erbs", erbs), ("dirint", dirint)):
        error = (sky.dni_from_kd(correlations_for("hour")[name].kd(sky)) - dni)[kept]
        assert 100 * np.sqrt(np.mean(error**2)) / dni[kept].mean() == pytest.approx(baseline, abs=1), name


@pytest.mark.parametrize("station", ["arenosillo", "dtu"])
def test_site_adapted_wins_on_unseen_months_and_the_intervals_hold(measured, station):
    scores = measured.query("FROM kd_kt_scores WHERE station_id = ? AND scale = 'hour'", station)
    assert scores["n"].n_unique() == 1
    assert (
        scores.filter(model="site_adapted")["dni_rmse_pct"][0]
        <= 0.95 * scores.filter(fitted=False)["dni_rmse_pct"].min()
    )
    assert 75 <= scores["interval_coverage_pct"].max() <= 85


def test_sunshine_forms_are_ranked_and_applied(measured):
    assert FORMS["linear"].kt(np.array([0.30, 0.34]), np.array([0.665]), np.array([43.0])) * 41.4 == pytest.approx(
        21.8, abs=0.05
    )
    fits = measured.query("FROM sunshine_fits")
    assert fits.group_by("station_id").len().sort("station_id").rows() == [("aemet:2030", 7), ("aemet:2867", 7)]
    assert fits.filter(rank=1)["rmse_pct"].max() < 6
    palma = measured.query("FROM modelled_ghi WHERE station_id = 'aemet:B278'")
    assert set(palma["modelled"]) == {True}
    assert palma["ghi_kwh_m2_day"].mean() == pytest.approx(4.6, abs=0.3)  # as SIAR measures on the island
    assert measured.value("SELECT count(ghi_kwh_m2_day) FROM monthly WHERE station_id = 'aemet:B278'") == 0
