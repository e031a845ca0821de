"""Terrain maps from the command line and in a home."""

import json
import subprocess
import sys

import pytest

from support.rasters import GEOGRAPHIC, HILLS, ROW, UTM, bands, write


def test_the_warehouse_gives_the_sky_and_the_asset_runs(demo, tmp_path, command):
    lake = demo.copy_to(tmp_path)
    write(lake.home / "flat.tif", ROW * 0 + 600, GEOGRAPHIC)
    lake.configure('[terrain]\ndem = "flat.tif"')
    lake.run()
    madrid = lake.value("SELECT max(ghi_kwh_m2) FROM annual_dni WHERE station_id = 'study:madrid'")
    assert bands(lake.home / "terrain", "global_annual")[0, 30, 35] == pytest.approx(madrid, rel=0.01)
    assert '"area_km2"' in (lake.home / "site/data/site.js").read_text()

    for name, place, cause in (
        ("far.tif", ("EPSG:32632", UTM[1]), "nearest station"),
        ("lost.tif", (None, UTM[1]), "--crs"),
    ):
        ended = command("terrain", write(tmp_path / name, HILLS, place), "--out", tmp_path / "out", "--home", lake.home)
        assert (ended.status, cause in ended.err) == (1, True)
    assert (
        command(
            "terrain", tmp_path / "lost.tif", "--crs", "EPSG:25830", "--out", tmp_path / "out", "--home", lake.home
        ).status
        == 0
    )
    assert (
        "every cell is a hole"
        in command("terrain", write(tmp_path / "void.tif", ROW * 0 - 9999), "--kt", 0.5, "--out", tmp_path / "out").err
    )


def test_the_command_works_in_a_process_of_its_own(tmp_path):
    call = [
        sys.executable,
        "-m",
        "solarlake",
        "terrain",
        write(tmp_path / "hills.tif", HILLS),
        "--kt",
        "0.55",
        "--json",
    ]
    assert json.loads(subprocess.check_output(call, cwd=tmp_path))["holes_pct"] == 0
    assert (tmp_path / "hills-irradiation/map.html").exists()
