"""The commands that need no home."""

import json
import os
import zipfile

import pytest

from support.builders import siar_export
from support.constants import MADRID_MJ

MADRID = "7.3 10.7 15.7 19.7 23.1 26.5 27.5 24.2 18.6 12.2 8.1 6.0"


def test_inspect_reads_a_zip_and_stores_nothing(tmp_path, command):
    with zipfile.ZipFile(tmp_path / "export.zip", "w") as archive:
        archive.writestr("../../a.csv", siar_export([18, 21.6]))
    ended = command("inspect", tmp_path / "export.zip", "--json", "--home", tmp_path / "home")
    expected = {"format": "siar-daily", "station_id": "siar:J09", "variable": "ghi", "values": 2, "total": 11}
    assert (ended.status, json.loads(ended.out)) == (0, [expected])
    assert os.listdir(tmp_path) == ["export.zip"]  # noqa: PTH208


@pytest.mark.parametrize(
    "values", [MADRID.split(), [MADRID], [MADRID.replace(" ", ",")], MADRID.replace(".", ",").split()]
)
def test_dni_takes_its_values_as_people_type_them(command, values):
    ended = command("dni", "--lat", 40.45, "--ghi", *values, "--unit", "mj_m2_day")
    assert (ended.status, "2075.9 kWh/m²" in ended.out) == (0, True)


def test_dni_shows_both_methods_and_takes_the_place_and_its_aerosol(command):
    call = ("dni", "--lat", 40.45, "--ghi", *MADRID_MJ, "--unit", "mj_m2_day")
    shown = command(*call, "--lon", -3.72).out
    assert "Annual DNI (classic): 2075.9 kWh/m²" in shown
    assert "Annual DNI (recommended): 191" in shown
    clean, dusty = (json.loads(command(*call, "--aod", depth, "--json").out) for depth in (0.1, 0.4))
    assert clean["method"] == "classic"
    assert clean["dni_kwh_m2"] == dusty["dni_kwh_m2"]
    assert dusty["methods"]["recommended"]["dni_kwh_m2"] < 0.85 * clean["methods"]["recommended"]["dni_kwh_m2"]
    assert [command(*call, *odd).status for odd in (("--aod", 15), ("--aod", "nan"), ("--lon", 200))] == [2, 2, 2]
