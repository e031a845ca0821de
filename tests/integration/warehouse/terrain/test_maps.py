"""Irradiation on elevation models, against flat ground, `tilt`, and itself."""

import json
import subprocess
import sys

import numpy as np
import pytest
import rasterio
from rasterio.transform import Affine

import solarlake
from support.constants import MADRID_MJ

SKY = {"ghi": MADRID_MJ, "unit": "mj_m2_day"}
ROW, COLUMN = np.mgrid[0:60, 0:70]
UTM = ("EPSG:25830", Affine(50, 0, 498_250, 0, -50, 4_479_200))  # 40.45° N on the zone's central meridian
GEOGRAPHIC = ("EPSG:4326", Affine(0.001, 0, -3.76, 0, -0.001, 40.48))
HILLS = 600 + 300 * np.sin(ROW / 6) * np.cos(COLUMN / 9)


def write(path, heights, place=UTM, driver="GTiff"):
    crs, transform = place
    with rasterio.open(
        path, "w", driver, *heights.shape[::-1], 1, crs=crs, transform=transform, dtype="float64", nodata=-9999
    ) as file:
        file.write(heights.astype(float), 1)
    return path


def bands(folder, name):
    with rasterio.open(folder / f"{name}.tif") as file:
        return file.read()


@pytest.mark.parametrize("place", [UTM, GEOGRAPHIC])
def test_flat_ground_returns_what_it_was_given(tmp_path, place):
    solarlake.terrain(write(tmp_path / "flat.asc", ROW * 0 + 600, place, "AAIGrid"), tmp_path, **SKY)
    given = np.array(MADRID_MJ) / 3.6 * [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    assert np.abs(bands(tmp_path, "global_monthly") / given[:, None, None] - 1).max() < 1e-5
    assert bands(tmp_path, "sky_view") == pytest.approx(1)


@pytest.mark.parametrize(
    ("heights", "place", "azimuth"),
    [
        (-ROW * 50, UTM, 180),
        (ROW * 50, UTM, 0),
        (-COLUMN * 111.195 * np.cos(np.radians(40.45)), GEOGRAPHIC, 90),
    ],
)
def test_a_plain_slope_agrees_with_tilt(tmp_path, heights, place, azimuth):
    solarlake.terrain(write(tmp_path / "slope.tif", 3500 + heights * np.tan(np.radians(25)), place), tmp_path, **SKY)
    plane = solarlake.tilt(latitude=40.45, **SKY, tilt_deg=25, azimuth_deg=azimuth).monthly
    assert bands(tmp_path, "slope")[0, 30, 35] == pytest.approx(25, abs=0.1)
    assert np.cos(np.radians(bands(tmp_path, "aspect")[0, 30, 35] - azimuth)) > 0.9999
    assert bands(tmp_path, "global_monthly")[:, 30, 35] == pytest.approx(plane["gti_kwh_m2"].to_numpy(), rel=0.01)


def test_tiles_change_nothing_and_holes_stay_holes(tmp_path):
    dem = write(tmp_path / "hills.tif", np.where(np.hypot(ROW - 20, COLUMN - 20) < 4, -9999, HILLS))
    summary = solarlake.terrain(dem, tmp_path / "whole", kt=[0.55])
    assert solarlake.terrain(dem, tmp_path / "tiled", kt=[0.55], tile_cells=16) == summary
    whole = bands(tmp_path / "whole", "global_monthly")
    np.testing.assert_allclose(bands(tmp_path / "tiled", "global_monthly"), whole, rtol=1e-6)
    assert (np.isnan(whole[0]) == (np.hypot(ROW - 20, COLUMN - 20) < 4)).all()
    assert summary["best_areas"][0]["global_kwh_m2"] > summary["global_kwh_m2"]["mean"]


def test_a_ridge_casts_its_shadow_and_gives_tilt_its_horizon(tmp_path):
    dem = write(tmp_path / "ridge.tif", np.where(ROW >= 40, 1100, 600))
    solarlake.terrain(dem, tmp_path, **SKY)
    # 500 m high and 500 m off, it hides the December sun, and (1 − cos 45°)/2 of the sky.
    assert bands(tmp_path, "direct_monthly")[11, 30, 35] == 0
    assert bands(tmp_path, "sky_view")[0, 30, 35] == pytest.approx(0.854, abs=0.015)  # steps overshoot a cliff's edge
    found = solarlake.tilt(latitude=40.45, longitude=-3.0, **SKY, tilt_deg=0, horizon=dem)
    assert found.skyline_deg[180] == pytest.approx(45, abs=4)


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
