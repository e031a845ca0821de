"""Plain tables, text and workbooks as people type them."""

import io
from datetime import datetime

import pytest
import xlsxwriter

from solarlake.warehouse.readers.recognition import read_bytes
from solarlake.warehouse.readers.summary import totals
from solarlake.warehouse.settings import Layout

HOURLY = {"station": "a", "time": ["Fecha", "Hora"], "clock": "UTC", "label": "end", "columns": {"ghi": "G (W/m2)"}}
HEADER = ["Fecha", "Hora", "G (W/m2)"]
MONTHS = "Ene;Feb;Mar;Abr;May;Jun;Jul;Ago;Sep;Oct;Nov;Dic"


def read(data, **layout):
    data = data.encode() if isinstance(data, str) else data
    return list(read_bytes("a.csv", data, [Layout(files="*", **layout)]))


def total(outcomes):
    assert [outcome.refusal for outcome in outcomes] == [None] * len(outcomes)
    found = [entry for outcome in outcomes for entry in totals(outcome.reading)]
    return sum(entry["values"] for entry in found), pytest.approx(sum(entry["total"] for entry in found))


def hours(day, watts):
    return [[f"2024-06-{day}", f"{hour}:00", watts] for hour in (11, 12, 13)]


def workbook(sheets, hidden=(), column=0):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(rows):
                sheet.write_row(at, column, row)
            if name in hidden:
                sheet.hide()
    return buffer.getvalue()


def test_a_hidden_sheet_is_read_only_by_name_and_sheets_that_disagree_conflict():
    sheets = {"New": [HEADER, *hours(13, 800)], "Old": [HEADER, *hours(13, 400)]}
    outcomes = read(workbook(sheets, hidden=["Old"]), **HOURLY)
    assert total(outcomes) == (3, 2.4)
    assert "hidden sheets: Old" in outcomes[0].reading.notes[-1]
    assert total(read(workbook(sheets, hidden=["Old"]), **HOURLY, sheet="Old")) == (3, 1.2)
    assert "'New' and 'Old' conflict" in read(workbook(sheets), **HOURLY)[0].refusal


def test_a_sheet_with_a_retyped_header_is_refused_and_notes_are_ignored():
    sheets = {
        "A": [HEADER, *hours(13, 800)],
        "B": [[*HEADER[:2], "Rad"], *hours(14, 800)],
        "C": [["Cleaned", "in May"]],
    }
    first, second = read(workbook(sheets), **HOURLY)
    assert total([first]) == (3, 2.4)
    assert "'G (W/m2)'" in second.refusal


def test_positions_count_from_column_a():
    book = workbook({"A": [[*HEADER, "T"], *([*row, 21] for row in hours(13, 800))]}, column=1)
    assert total(read(book, **HOURLY | {"columns": {"ghi": 4}, "unit": "W/m2"})) == (3, 2.4)


def test_a_date_typed_once_holds_until_the_hours_start_over():
    rows = [*hours(13, 800), *hours(14, 500), *hours(15, 100)]
    rows = [row if at in (0, 3) else [None, *row[1:]] for at, row in enumerate(rows)]
    assert total(read(workbook({"A": [HEADER, *rows]}), **HOURLY)) == (6, 3.9)


def test_nuls_between_lines_cost_nothing_and_within_one_cost_its_value():
    text = "station,date,ghi_wh_m2\na,2024-06-01,5000\n@a,2024-06-02,6000\na,2024-06-03,70@\na,2024-06-04,1000\n@"
    assert total(read(text.replace("@", "\0" * 512))) == (3, 12)


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        (["Córdoba".encode("cp1252"), b"La\xa0Puebla\xa0del\xa0Rey"], ["Córdoba", "La Puebla del Rey"]),
        (["Málaga".encode("cp850"), "Alcalá".encode("cp850")], ["Málaga", "Alcalá"]),
        (["Córdoba".encode(), "León".encode("cp1252")], ["Córdoba", "León"]),
    ],
)
def test_names_keep_their_letters(typed, names):
    text = b"station;name;latitude;longitude\na;%s;37;-4\nb;%s;38;-5\n" % tuple(typed)
    assert read(text)[0].reading.places["name"].to_list() == names


@pytest.mark.parametrize("position", ["40,66;-4,68", "40,66;4°40'48'' O", "40,66 N;4,68 W"])
def test_a_spanish_station_list(position):
    places = read(f"Estación;Nombre;Latitud;Longitud;Altitud\nav;Ávila;{position};1.130\n")[0].reading.places
    assert places.row(0) == pytest.approx(("av", "Ávila", 40.66, -4.68, 1130))


@pytest.mark.parametrize(
    ("text", "layout", "expected"),
    [
        ("Estación;Año;Mes;Radiación global (kWh/m²)\na;2023;Enero;65\n;;febrero;85,5\n", {}, (2, 150.5)),
        ("Estación;Año;Mes;Día;Difusa (MJ/m2)\na;2023;ene;1;3,6\na;2023;ene;2;7,2\n", {}, (2, 3)),
        (f"Año;{MONTHS};Total\n2023{';100' * 12};1200\n", {"station": "a", "unit": "kWh/m2"}, (12, 1200)),
        (f"Global (kWh/m2/día)\n;{MONTHS}\n2024{';2' * 12}\n", {}, (12, 732)),
        (f"GHI (kWh/m2)\nEstación;{MONTHS}\na{';10' * 12}\nb{';20' * 12}\n", {}, (24, 360)),
        ("station;date;ghi_wh_m2;x\na;2024-06-11;7.011;21,5\n", {}, (1, 7.011)),
        ("station;date;ghi_kwh_m2\na;2024-06-11;7.011\n", {}, (1, 7.011)),
        ("station;ghi_kwh_m2\na;1.695\n", {}, (1, 1695)),
        ("".join(f'{{"station": "a", "date": "2024-06-0{d}", "ghi_kwh_m2": {d}}}\n' for d in (3, 4)), {}, (2, 7)),
    ],
)
def test_typed_tables(text, layout, expected):
    assert total(read(text, **layout)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<!DOCTYPE html>\n<html><body>404, not found</body></html>", "this is a web page"),
        ("station;date;ghi_wh_m2\na;2024-06-11;7.011\na;2024-06-12;7.012\n", "decimal = "),
        (f"Año;{MONTHS}\n2023{';100' * 12}\n", "unit = ..."),
        (f"Global inclinada (kWh/m2)\nAño;{MONTHS}\n2023{';100' * 12}\n", "its title"),
        ("station,end,ghi_w_m2\nA,2024-06-11T01:00Z,0\na,2024-06-11T02:00Z,0\na,2024-06-11T03:00Z,0\n", "'A'"),
        ('{"a": 1}\n{"a": 2}\n{"a"', "line 3"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    assert cause in read(text)[0].refusal


def test_weather_is_converted_and_may_stand_alone():
    text = "station;date;temperature_f;Viento (km/h);Humedad relativa (%);Presión (kPa);Temp max (°C)\n"
    frame = read(text + "a;2024-06-11;68;36;40;95;31\n")[0].reading.series[0].frame
    expected = {"temperature_c": 20, "wind_speed_m_s": 10, "relative_humidity_pct": 40, "pressure_hpa": 950}
    assert frame.drop("start", "end").row(0, named=True) == pytest.approx(expected)


def test_the_layout_gives_source_product_and_typical_year():
    text = "station,year,month,ghi_kwh_m2\na,2015,1,65\na,2009,2,85\n"
    (series,) = read(text, source="solargis", product="P50", typical_year=True)[0].reading.series
    assert (series.source, series.product, series.kind) == ("solargis", "P50", "normals")
    assert "several years" in read(text + "a,2016,1,70\n", typical_year=True)[0].refusal
    assert series.frame["end"].to_list() == [datetime(2001, 2, 1), datetime(2001, 3, 1)]
