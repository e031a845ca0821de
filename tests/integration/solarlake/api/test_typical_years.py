"""Typical years from 18 years of NSRDB in California."""

import gzip
import json

import numpy as np
import pytest

import solarlake
from support.pvwatts import tracker_yield

STATION = "hills"


@pytest.fixture(scope="module")
def years(samples):
    return sorted((samples.parent / "vendors" / "california").iterdir())


@pytest.fixture(scope="module")
def california(new_lake, years):
    lake = new_lake()
    lake.configure(f'[[station]]\nid = "{STATION}"\nlatitude = 38.93\nlongitude = -122.3\naltitude_m = 644\n')
    assert not solarlake.run(years, until="catalogue", home=lake.home).problems
    return lake


@pytest.mark.parametrize("level", ["p50", "p90"])
def test_the_year_meets_its_long_term_figures(california, level):
    year = solarlake.tmy(STATION, p90=level == "p90", home=california.home)
    for variable, target in california.rows(f"SELECT variable, {level}_kwh_m2 FROM long_term"):
        total = year.hours[f"{variable}_w_m2"].sum() / 1000
        assert total == pytest.approx(target, rel=0.005)
        assert getattr(year, f"{variable}_miss_pct") == pytest.approx(100 * (total / target - 1), abs=1e-6)
    assert (year.level, year.utc_offset_h, year.weather_source) == (level, -8, "nsrdb PSM3")


def test_a_tracker_yields_what_it_does_over_the_18_years(california, years, tmp_path):
    yields = []
    for path in years:
        (tmp_path / "real.csv").write_bytes(gzip.decompress(path.read_bytes()))
        yields.append(tracker_yield(tmp_path / "real.csv"))
    solarlake.tmy(STATION, tmp_path / "typical.csv", home=california.home)
    assert len(yields) == 18
    assert tracker_yield(tmp_path / "typical.csv") == pytest.approx(np.mean(yields), rel=0.01)


def test_the_command(california, command, tmp_path):
    call = ("tmy", STATION, "--home", california.home, "--out")
    told = json.loads(command(*call, tmp_path / "year.EPW", "--json").out)
    assert (tmp_path / "year.EPW").read_text().startswith("LOCATION,hills,")
    assert len(told["months"]) == 12
    assert told["notes"][0].startswith("Times are UTC-8, the zone of its source files.")
    assert "Wrote the P90 year" in command(*call, tmp_path / "year.csv", "--p90", "--format", "pvsyst").out
    assert command(*call, tmp_path / "other.csv", "--format", "tmy2").status == 2
    assert "is a folder" in command(*call, tmp_path).err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["year.EPW", "year.csv"]


def test_a_station_without_hours_is_told_what_to_add(demo):
    station = demo.value("SELECT min(station_id) FROM long_term")
    with pytest.raises(solarlake.SolarlakeError, match=r"days or months only.*NSRDB"):
        solarlake.tmy(station, home=demo.home)
