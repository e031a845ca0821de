"""The map of annual DNI, made from the study."""

import pytest

import solarlake


def test_the_map_beats_plain_kriging_and_answers_for_a_place(demo, command):
    sql = "SELECT stations, loo_rmse_pct FROM map_scores WHERE variable = 'dni' AND network = 'all' AND method <> 'reported'"
    assert [(stations, error <= 8.4) for stations, error in demo.rows(sql)] == [(66, True)] * 2
    south, north = (solarlake.map_dni(*place, home=demo.home) for place in ((37.4, -5.0), (43.3, -4.5)))
    assert south.p90_kwh_m2 > north.p10_kwh_m2
    assert south.dni_kwh_m2 == pytest.approx(
        demo.value(
            "SELECT kwh_m2 FROM map_grid WHERE method = 'recommended' AND network = 'all' AND latitude = 37.4 AND longitude = -5"
        )
    )
    assert "off the map" in command("dni", "--lat", 37.4, "--lon", 5, "--home", demo.home).err
