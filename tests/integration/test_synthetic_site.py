"""`demo --site` against the truth that it was made from, and against the study without it."""

from datetime import timedelta

import numpy as np
import pytest

from solarlake.study import synthetic_site
from solarlake.study.synthetic_site import STATION_ID, annual_kwh_m2
from solarlake.warehouse.terrain.climate import Stations


def test_the_demo_site_is_assessed_and_leaves_the_study_alone(demo, command, tmp_path):
    lake = demo.copy_to(tmp_path)
    ended = command("demo", "--site", "--home", lake.home)
    assert ended.status == 0
    assert ended.out.startswith(
        command("demo", "--home", demo.copy_to(tmp_path / "plain").home).out.split("Dashboard")[0]
    )

    steps = "SELECT start_date, end_date, size_pct, treatment FROM findings WHERE station_id = ? AND kind = 'step'"
    [(start, end, size_pct, treatment)] = lake.rows(steps, STATION_ID)
    assert max(abs(start - synthetic_site.FAULT_START), abs(end - synthetic_site.FAULT_END)) < timedelta(days=15)
    assert (size_pct, treatment) == (pytest.approx(-10, abs=2), "corrected")

    site = synthetic_site.generate()
    answers = "SELECT p50_kwh_m2, uncertainty_pct FROM long_term WHERE station_id = ? AND variable = ?"
    for variable in ("ghi", "dni"):
        truth, satellite = annual_kwh_m2(site.truth, variable), annual_kwh_m2(site.satellite, variable)
        [(p50, uncertainty_pct)] = lake.rows(answers, STATION_ID, variable)
        assert abs(p50 - truth) < min(truth * uncertainty_pct / 100, abs(satellite - truth) / 2)
        assert all(f"{figure:.0f}" in ended.out for figure in (truth, satellite, p50))

    for table in ("source_scores", "map_grid"):
        assert lake.query(f"FROM {table} ORDER BY ALL").equals(demo.query(f"FROM {table} ORDER BY ALL"))
    climates = [Stations.of(each.query("FROM monthly_dni"), each.query("FROM stations")) for each in (lake, demo)]
    assert np.array_equal(climates[0].kt_and_kd, climates[1].kt_and_kd)

    named = dict(line.split(": ", 1) for line in ended.out.splitlines()[-2:])
    written = {path: path.read_bytes() for path in (lake.home / "demo").iterdir()}
    for what in ("Report", "Typical year"):
        assert b"synthetic" in written[lake.home / named[what]].lower()

    catalogue = (lake.home / "warehouse.duckdb").stat().st_mtime_ns
    assert command("demo", "--site", "--home", lake.home).out == ended.out
    assert (lake.home / "warehouse.duckdb").stat().st_mtime_ns == catalogue
    assert [path.name for path, content in written.items() if path.read_bytes() != content] == []
