"""The files are made with pvlib's clear sky over Madrid, under seeded clouds."""

import tomllib
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from pvlib import irradiance, location

import solarlake

MADRID = {"latitude": 40.45, "longitude": -3.73}


@cache
def hours():
    middles = pd.date_range("2023-01-01 00:30", periods=24 * 240, freq="h", tz="UTC")
    site = location.Location(**MADRID)
    sun = site.get_solarposition(middles)
    clear = site.get_clearsky(middles, "simplified_solis", solar_position=sun)
    beam = np.repeat(np.random.default_rng(1).choice([1, 1, 0.5, 0.05], 240), 24)
    dni, dhi = clear.dni * beam, clear.dhi
    flat = dni * np.cos(np.radians(sun.apparent_zenith)).clip(0)
    plane = irradiance.get_total_irradiance(40, 180, sun.apparent_zenith, sun.azimuth, dni, flat + dhi, dhi)
    made = {"ghi": flat + dhi, "dhi": dhi, "dni": dni, "flat": flat, "clear": clear.ghi, "tilted": plane.poa_global}
    return pd.DataFrame(made).round(1)


def propose(folder, columns, zone="Etc/GMT-1", days=240, name="log.csv", **more):
    rows = hours().head(24 * days)
    table = pd.DataFrame({title: rows[kind].to_numpy() for title, kind in columns.items()})
    table.insert(0, "Fecha", (rows.index + pd.Timedelta("30min")).tz_convert(zone).strftime("%Y-%m-%d %H:%M"))
    (folder / name).write_text("No warranty, express, implied, or other, is given, ever\n" + table.to_csv(index=False))
    return solarlake.layout(folder / name, "roof", home=folder, **(MADRID | more))


@pytest.mark.parametrize(("zone", "clock"), [("Etc/GMT-1", "UTC+1"), ("Europe/Madrid", "Europe/Madrid")])
def test_clock_label_unit_and_columns_come_from_the_daylight(tmp_path, zone, clock):
    found = propose(tmp_path, {"Global": "ghi", "Difusa": "dhi", "Directa": "dni"}, zone)
    columns = {"ghi": "Global", "dhi": "Difusa", "dni": "Directa"}
    assert found.settings.items() >= {"clock": clock, "label": "end", "unit": "W/m2", "columns": columns}.items()
    assert not found.problems


def test_a_winter_file_says_what_it_cannot_show(tmp_path):
    said = " ".join(propose(tmp_path, {"Global": "ghi"}, "Europe/Madrid", days=40).evidence)
    assert "cannot show daylight saving" in said
    assert "starts on UTC+2" in said


@pytest.mark.parametrize(
    ("title", "kind"),
    [
        *((title, "ghi") for title in ("clearsky_ghi", "Global inclinada", "GHI_Max", "Radiación neta", "GlobInc")),
        ("Global", "clear"),
        ("Global", "tilted"),
    ],
)
def test_an_impostor_is_never_global_and_a_blank_is_never_saved(tmp_path, title, kind):
    found = propose(tmp_path, {title: kind}, save=True)
    assert not (found.settings["columns"] or {}).get("ghi")
    assert not (tmp_path / "solarlake.toml").exists()


@pytest.mark.parametrize("title", ["Directa", "DNI"])
def test_the_beam_on_the_horizontal_is_not_dni(tmp_path, title):
    found = propose(tmp_path, {"Global": "ghi", "Difusa": "dhi", title: "flat"})
    assert found.settings["columns"] == {"ghi": "Global", "dhi": "Difusa"}


def test_a_longitude_that_no_clock_explains_leaves_the_clock_blank(tmp_path):
    assert propose(tmp_path, {"Global": "ghi"}, longitude=0, days=20).settings["clock"] is None


def test_saving_keeps_what_is_there_and_adds_nothing_twice(tmp_path):
    settings, before = tmp_path / "solarlake.toml", "# mine\n[gate]\nmax_conflicts = 2  # why"
    settings.write_text(before)
    columns = {"Global \\ sur": "ghi"}
    assert propose(tmp_path, columns, days=20, name="a [1].csv", save=True).saved
    assert propose(tmp_path, columns, days=20, save=True, latitude=None, longitude=None).saved
    assert "already matches" in propose(tmp_path, columns, days=20, save=True).problems[0]
    assert settings.read_text().startswith(before)
    assert [len(tomllib.loads(settings.read_text())[each]) for each in ("station", "layout")] == [1, 2]
    values = solarlake.read(tmp_path / "a [1].csv", home=tmp_path)
    assert values["ghi_w_m2"].to_list() == hours().ghi.head(480).to_list()
    assert str(values["start"][0]) == "2023-01-01 00:00:00"


def test_a_refusal_shows_the_true_header_and_points_to_the_command(tmp_path):
    propose(tmp_path, {"clearsky_ghi": "clear"}, days=2)
    with pytest.raises(solarlake.SolarlakeError, match=r"are: Fecha, clearsky_ghi\. .*`solarlake layout log.csv"):
        solarlake.read(tmp_path / "log.csv", home=tmp_path)


def test_a_plain_table_needs_no_layout(tmp_path):
    (tmp_path / "a.csv").write_text("station,date,ghi_kwh_m2\na,2020-01-01,1\na,2020-01-02,2\n")
    assert solarlake.layout(tmp_path / "a.csv", "a", home=tmp_path).block == ""


@pytest.mark.parametrize(
    ("file", "place", "expected"),
    [
        ("measured/El.Arenosillo.txt", (37.098, -6.738), ("solar", "end", "10kJ/m2")),
        ("station/ies_upm_madrid_meteo2020_03_04.txt", (40.45, -3.73), ("UTC+1", "end", "W/m2")),
        ("station/ies_upm_helios_data2019_04_01.txt", (40.45, -3.73), ("Europe/Madrid", "end", "W/m2")),
    ],
)
def test_real_loggers_get_their_known_settings(samples, tmp_path, file, place, expected):
    found = solarlake.layout(samples / file, "a", latitude=place[0], longitude=place[1], home=tmp_path).settings
    assert (found["clock"], found["label"], found["unit"]) == expected


def test_a_workbook_gives_its_sheet_its_two_time_columns_and_its_headers_unit(tmp_path):
    rows = hours().head(24 * 20)
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        book.add_worksheet("Notas").write(0, 0, "Sin garantía")
        sheet = book.add_worksheet("Datos")
        sheet.write_row(2, 1, ["Fecha", "Hora", "GHI [Wh/m²]", "DNI [Wh/m²]"])
        for n, row in enumerate(rows.itertuples(), 3):
            sheet.write_row(n, 1, [f"{row.Index:%Y-%m-%d}", f"{row.Index:%H}:00", row.ghi, row.dni])
    found = solarlake.layout(tmp_path / "a.xlsx", "a", home=tmp_path, **MADRID)
    assert [found.settings[key] for key in ("sheet", "time", "unit")] == ["Datos", ["Fecha", "Hora"], "Wh/m²"]
    assert (list(found.settings["columns"]), found.problems) == (["ghi", "dni"], [])
