"""Satellites attach to stations, and sources are compared like with like."""

import numpy as np
import pytest

from support.builders import daily_table, dates
from support.format_examples import power

DAYS = dates("2020-01-01", 731)
GROUND = np.round([4.2 - 2.6 * np.cos((n + 10) / 58.1) + (n * 7 % 11 - 5) / 12 for n in range(731)], 3)
STATIONS = (
    "station,name,latitude,longitude\nmad,Madrid,40.45,-3.73\nnear,Same cell,40.9,-3.1\nfar,Next cell,41.1,-3.73\n"
)


def power_days(values, latitude, longitude):
    rows = "".join(f"{day.year},{day.month},{day.day},{v}\n" for day, v in zip(DAYS, values, strict=False))
    table = f"YEAR,MO,DY,ALLSKY_SFC_SW_DWN\n{rows}"
    return power("12/31/2021 in UTC", "kW-hr/m^2/day", table, f"Location: Latitude {latitude} Longitude {longitude}")


def fill(lake):
    """The satellite reads 5 % high, and has only the first year. The ground lacks some days."""
    ground = [None if n % 9 == 0 else v for n, v in enumerate(GROUND)]
    return [
        lake.write("power.csv", power_days(GROUND[:366] * 1.05, 40.46, -3.72)),
        lake.write("lonely.csv", power_days(GROUND[:31], 38.5, -5.5)),
        lake.write("ground.csv", daily_table(ground, "2020-01-01")),
        lake.write("covered.csv", daily_table(ground, "2020-01-01", "near")),
        lake.write("stations.csv", STATIONS),
    ]


@pytest.fixture(scope="module")
def compared(new_lake):
    lake = new_lake()
    lake.configure('[[station]]\nid = "near"\nunder_cover = true')
    assert not lake.run(*fill(lake)).problems
    return lake


def test_a_point_attaches_to_its_cells_stations_or_is_a_site(compared):
    sql = "SELECT DISTINCT station_id FROM daily WHERE source = 'nasa-power' ORDER BY ALL"
    assert compared.rows(sql) == [("mad",), ("near",), ("site:38.5000,-5.5000",)]


def test_errors_use_only_shared_periods_and_no_station_under_cover(compared):
    rows = compared.rows(
        "SELECT station_id, estimate, reference, basis, period, n, error_pct FROM source_errors ORDER BY n"
    )
    pair = ("mad", "nasa-power", "ground", "shared periods")
    assert rows == [(*pair, period, n, pytest.approx(5)) for period, n in (("year", 1), ("month", 12), ("day", 325))]


def test_scores_are_the_textbook_ones(compared):
    y = np.array([v for n, v in enumerate(GROUND[:366]) if n % 9])
    x = y * 1.05
    mbe, rmse = (x - y).mean(), np.sqrt(((x - y) ** 2).mean())
    expected = {
        "mbe_pct": 100 * mbe / y.mean(),
        "rmse_pct": 100 * rmse / y.mean(),
        "mae_pct": 5,
        "mpe_pct": 5,
        "r": 1,
        "nse": 1 - ((x - y) ** 2).sum() / ((y - y.mean()) ** 2).sum(),
        "stone_t": np.sqrt((len(y) - 1) * mbe**2 / (rmse**2 - mbe**2)),
    }
    row = compared.query("FROM source_scores WHERE network = 'all' AND period = 'day'").row(0, named=True)
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_it_does_not_matter_which_came_first(compared, lake):
    lake.configure('[[station]]\nid = "near"\nunder_cover = true')
    *series, stations = fill(lake)
    lake.run(*series)
    assert lake.value("SELECT count(*) FROM stations WHERE network = 'satellite'") == 2
    lake.run(stations)
    assert lake.tables(without=["batches"]) == compared.tables(without=["batches"])


def test_the_nearest_point_wins_only_where_it_has_sound_values(lake):
    lake.write("0.csv", STATIONS)
    lake.write("1_blocked.csv", power_days(GROUND[:60] * 3.6, 40.45, -3.73))
    lake.write("2_near.csv", power_days(GROUND[:20], 40.451, -3.73))
    lake.write("3_farther.csv", power_days(GROUND[:40] * 0.9, 40.46, -3.73))
    lake.run(lake.files)
    found = lake.query("SELECT ghi_kwh_m2 FROM daily WHERE station_id = 'mad' ORDER BY date")["ghi_kwh_m2"]
    assert found.to_list() == pytest.approx([*GROUND[:20], *GROUND[20:40] * 0.9])
