"""Irradiation on elevation models, against flat ground, `tilt`, and itself."""

import numpy as np
import pytest

import solarlake
from support.constants import MADRID_MJ
from support.rasters import COLUMN, GEOGRAPHIC, HILLS, ROW, UTM, bands, write

SKY = {"ghi": MADRID_MJ, "unit": "mj_m2_day"}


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
