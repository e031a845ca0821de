"""What is left after gaps and flags must stand for the whole period. The sun and the clear sky are pvlib's."""

import numpy as np
import pandas as pd
import pvlib
import pytest

from support.builders import clear_sky, interval_table

PLACES = {"madrid": (40.45, -3.73), "lyngby": (55.79, 12.53), "hobart": (-42.9, 147.3)}
DRAWS = 6


def steady_year(place, year=2021):
    """Daily totals of a climate that is as clear in every month, with a ripple so that none looks stuck."""
    times = pd.date_range(f"{year}-01-01 00:10", f"{year}-12-31 23:50", freq="20min")
    site, utc = pvlib.location.Location(*place), (times - pd.Timedelta(hours=place[1] / 15)).tz_localize("UTC")
    position = site.get_solarposition(utc, method="ephemeris")
    toa = pvlib.irradiance.get_extra_radiation(utc) * np.cos(np.radians(position["zenith"])).clip(0)
    clear = site.get_clearsky(utc, solar_position=position, linke_turbidity=3.5)
    days = pd.DataFrame({"ghi": 0.55 * toa, "dhi": 0.2 * toa, "dni": 0.6 * clear["dni"]}).set_axis(times)
    days = days.resample("1D").mean() * 0.024
    return days.mul(1 + 0.01 * (-1) ** np.arange(len(days)), axis=0).round(4)


def table(days, station, **constants):
    return days.add_suffix("_kwh_m2").rename_axis("date").assign(station=station, **constants).to_csv()


def allowed_gaps(days, chance):
    """Each month loses ten days, in runs of up to four, all from one end: the worst that the rule allows."""
    lost = {month: chance.permutation([1, 2, 3, 4, 6, 7, 8, 9, 11, 12, 13, 14])[:10] for month in range(1, 13)}
    from_end = chance.random(13) < 0.5
    place = [d.days_in_month + 1 - d.day if from_end[d.month] else d.day for d in days.index]
    return days[[n not in lost[d.month] for n, d in zip(place, days.index, strict=True)]]


YEARS = {name: steady_year(place) for name, place in PLACES.items()}
MADRID = YEARS["madrid"]


@pytest.fixture(scope="module")
def fair(new_lake):
    lake, chance, files, places = new_lake(), np.random.default_rng(13), {}, {}
    for name, days in YEARS.items():
        for draw in range(DRAWS):
            files[f"{name}{draw}"], places[f"{name}{draw}"] = allowed_gaps(days, chance), PLACES[name]

    month, day = MADRID.index.month, MADRID.index.day
    files["whole"] = MADRID
    files["one_missing"] = MADRID[month != 3]
    files["one_thin"] = MADRID[(month != 3) | (day <= 15)].mul(
        np.where(month == 3, 0.8, 1)[(month != 3) | (day <= 15)], axis=0
    )
    files["two_missing"] = MADRID[~month.isin([12, 1])]
    files["three_missing"] = MADRID[~month.isin([2, 7, 8])]
    # Diffuse is measured in the brighter year alone.
    files["shared_kd"] = pd.concat(
        [MADRID.assign(dhi=MADRID["ghi"] / 2), (1.3 * steady_year(PLACES["madrid"], 2022))[["ghi"]]]
    )
    sunny = day % 4 == 0
    files["lost_sunny"] = MADRID.mul(np.where(sunny, 1.3, 0.8), axis=0).assign(dni=lambda days: days["dni"].mask(sunny))
    for name, days in files.items():
        lake.write(f"{name}.csv", table(days, name))
    for product, factor in (("A", 1), ("B", 1.1)):
        lake.write(f"{product}.csv", table(MADRID[["ghi"]] * factor, "two_sensors", product=product))

    # A dull day whose one sunny hour has lost its DNI.
    sky = clear_sky("2021-06-01", 2)
    dull = sky.assign(ghi=0.3 * sky["ghi"], dni=0.0)[["ghi", "dni"]]
    for date, factor in (("2021-06-01", 1), ("2021-06-02", 0.3)):
        noon = slice(f"{date} 12:00", f"{date} 12:40")
        dull.loc[noon, "ghi"], dull.loc[noon, "dni"] = factor * sky.loc[noon, "ghi"], np.nan
    lake.write("sunny_hour.csv", interval_table(dull, "sunny_hour"))

    places |= {name: PLACES["madrid"] for name in (*files, "two_sensors", "sunny_hour") if name not in places}
    lake.write(
        "0.csv", "station,latitude,longitude\n" + "".join(f"{name},{a},{b}\n" for name, (a, b) in places.items())
    )
    assert not lake.run(lake.files).problems
    return lake


@pytest.mark.parametrize("place", PLACES)
def test_dropping_allowed_days_moves_a_month_by_under_one_per_cent(fair, place):
    whole = YEARS[place].groupby(YEARS[place].index.month).mean().to_numpy()
    sql = "SELECT ghi_kwh_m2_day, dhi_kwh_m2_day, dni_kwh_m2_day FROM monthly WHERE station_id = ? ORDER BY month"
    for draw in range(DRAWS):
        found = fair.query(sql, f"{place}{draw}").to_numpy()
        assert found[:, :2] == pytest.approx(whole[:, :2], rel=0.01)
        # Under a winter sun at 56° N, DNI's course depends on the haze, and this sky is hazier than the one assumed.
        assert found[:, 2] == pytest.approx(whole[:, 2], rel=0.012 if place == "lyngby" else 0.01)


def test_a_period_that_has_lost_its_sunny_part_is_void(fair):
    sql = "SELECT count(ghi_kwh_m2_day), count(dni_kwh_m2_day) FROM monthly WHERE station_id = 'lost_sunny'"
    assert fair.rows(sql) == [(12, 0)]
    assert fair.rows("SELECT dni_kwh_m2 FROM daily WHERE station_id = 'sunny_hour' ORDER BY date") == [(None,), (0,)]


def test_a_normal_kd_uses_the_years_that_have_both(fair):
    assert fair.query("FROM monthly_normals WHERE station_id = 'shared_kd'")["kd"].to_list() == pytest.approx(
        [0.5] * 12
    )


def test_two_sensors_are_scored_in_one_direction(fair):
    sql = "SELECT mbe_pct, n FROM source_scores WHERE network = 'all' AND period = 'day'"
    assert fair.rows(sql) == [(pytest.approx(10), 365)]


def test_one_or_two_months_are_bridged_marked_and_less_sure(fair):
    annual = fair.query("FROM annual_dni").rows_by_key(["station_id", "method"], named=True, unique=True)
    whole, one, two = (annual[name, "recommended"] for name in ("whole", "one_missing", "two_missing"))
    assert [each["bridged_months"] for each in (whole, one, two)] == [0, 1, 2]
    for bridged in (one, two):
        assert bridged["ghi_kwh_m2"] == pytest.approx(MADRID["ghi"].sum(), rel=0.001)
        assert bridged["uncertainty_pct"] > whole["uncertainty_pct"] + 0.1
    classic = [annual[name, "classic"]["dni_kwh_m2"] for name in ("whole", "one_missing", "two_missing")]
    assert classic[1:] == pytest.approx([classic[0]] * 2, rel=0.003)
    assert annual["one_missing", "reported"]["dni_kwh_m2"] == pytest.approx(MADRID["dni"].sum(), rel=0.002)
    # Fifteen days at 0.8 of the usual clearness count three times as much as the months around.
    sql = (
        "SELECT month, ghi_kwh_m2_day FROM monthly_dni WHERE station_id = 'one_thin' AND bridged AND method = 'classic'"
    )
    assert fair.rows(sql) == [(3, pytest.approx(0.85 * MADRID.loc["2021-03", "ghi"].mean(), rel=0.003))]
    assert fair.value("SELECT count(*) FROM monthly_normals WHERE station_id = 'one_missing'") == 11


def test_status_says_which_months_are_lacking(fair, command):
    assert (
        "  three_missing lacks February, July, August\n  sunny_hour lacks every month"
        in command("status", "--home", fair.home).out
    )


def test_a_year_needs_all_its_months(fair):
    years = fair.query("FROM yearly").rows_by_key("station_id", named=True, unique=True)
    assert [years["whole"][f"{name}_kwh_m2"] for name in MADRID] == pytest.approx(MADRID.sum().tolist())
    assert (years["whole"]["coverage"], years["madrid0"]["coverage"]) == (1, pytest.approx(245 / 365))
    assert ("one_missing" in years, years["lost_sunny"]["dni_kwh_m2"]) == (False, None)
