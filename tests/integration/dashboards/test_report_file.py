import hashlib
import re
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from markupsafe import Markup
from typer.testing import CliRunner

import solarlake
from solarlake.cli import app
from solarlake.dashboards.report.facts import gather
from solarlake.dashboards.report.language import Language
from solarlake.dashboards.report.page import render
from solarlake.warehouse.solar import sun
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import Store

MARKUP = """</style><script>alert(1)</script> "a" b's {x} {{7*7}}"""
NORMALS = [2.3, 3.2, 4.5, 5.6, 6.6, 7.5, 7.7, 6.8, 5.2, 3.6, 2.5, 2.0]
SETTINGS = f"""
[[station]]
id = "new"
name = '''{MARKUP}'''
continues = "old"
sensor = "A"

[[correct]]
station = "new"
factor = 1.025
reason = '''certificado {MARKUP}'''

[[exclude]]
station = "old"
start = 2020-03-01
end = 2020-03-10
reason = '''obras {MARKUP}'''
"""


@pytest.fixture(scope="module")
def lake(new_lake):
    lake = new_lake()
    dates = pl.date_range(date(2018, 1, 1), date(2021, 12, 31), eager=True)
    toa = sun.over_days(dates.to_physical().to_numpy().astype(float), 40.0, 10.0).toa_w_m2 * 0.024
    days = pl.DataFrame({"date": dates, "ghi_kwh_m2": np.random.default_rng(17).uniform(0.5, 0.7, len(toa)) * toa})
    sky = days.with_columns(pl.col("ghi_kwh_m2") * 0.93, source=pl.lit("cams"))
    tables = {
        "old.csv": ("old", days.filter(pl.col("date").dt.year() == 2020)),
        "new.csv": ("new", days.filter(pl.col("date").dt.year() == 2021)),
        "new-sky.csv": ("new", sky),
        "sky.csv": ("sky", sky),
        "normals.csv": ("normals", pl.DataFrame({"month": range(1, 13), "ghi_kwh_m2_day": NORMALS})),
        "annual.csv": ("annual", pl.DataFrame({"ghi_kwh_m2": [1750]})),
    }
    lake.hashes = {}
    for name, (station, table) in tables.items():
        text = table.with_columns(station=pl.lit(station)).write_csv()
        lake.write(name, text)
        lake.hashes[name] = hashlib.sha256(text.encode()).hexdigest()
    places = "old,40,10\nnew,40,10\nsky,40,13\nnormals,40,16\nannual,40,19\n"
    lake.write("stations.csv", f"station,latitude,longitude\n{places}")
    lake.configure(SETTINGS)
    assert not lake.run(lake.files).problems
    return lake


def html(lake, station, language="en"):
    out = lake.home.parent / "report.html"
    return solarlake.report(station, out, language=language, home=lake.home).read_text(encoding="utf-8")


def words(page):
    return Markup(page.partition("<body>")[2].replace("</t", " </t")).striptags()


def test_the_answer_comes_first_in_each_languages_numbers(lake):
    levels = lake.rows("SELECT p50_kwh_m2, p75_kwh_m2, p90_kwh_m2, p99_kwh_m2 FROM long_term WHERE station_id = 'new'")
    english, spanish = words(html(lake, "new")), words(html(lake, "new", "es"))
    assert len(levels) == 2
    for row in levels:
        written = " ".join(f"{each:,.0f}" for each in row)
        assert written in english.partition("2. Sources")[0]
        assert written.replace(",", ".") in spanish.partition("2. Fuentes")[0]
    assert "Multiplicado por 1,025" in spanish
    assert "2018 365" in spanish
    assert "Antes: sin adaptar" in spanish


def test_days_with_no_value_are_a_share_of_the_span(lake):
    """`old` measured 2020, and ten of its 366 days are excluded."""
    assert "GHI 97.3 % – – – – – 2.7 %" in " ".join(words(html(lake, "old")).split())


def test_the_budget_says_which_class_of_sensor_it_takes(lake):
    text = words(html(lake, "new"))
    assert "Sensor at new (Station): class A, as the analyst states." in text
    assert "Sensor at old (Station): not stated, and taken as class B." in text


def test_a_long_list_of_files_goes_to_an_annex(lake):
    facts = gather(Store(Home.find(lake.home)), "sky")
    page = render(replace(facts, files=facts.files * 20), None, Language("en"), date(2026, 1, 1))
    assert [part.count(lake.hashes["sky.csv"]) for part in page.split('id="annex"')] == [0, 20]


def test_settings_that_no_run_has_applied_are_refused_but_a_new_comment_is_not(lake):
    settings = lake.home / "solarlake.toml"
    applied = settings.read_text(encoding="utf-8")
    try:
        settings.write_text(applied.replace("1.025", "1.05"), encoding="utf-8")
        with pytest.raises(solarlake.SolarlakeError, match="changed after the last run"):
            html(lake, "new")
    finally:
        settings.write_text(f"{applied}\n# Checked.\n", encoding="utf-8")
    assert "Multiplied by 1.025" in html(lake, "new")


def test_it_names_a_predecessors_files_and_no_folder(lake):
    page = html(lake, "new")
    assert {name for name, sha256 in lake.hashes.items() if sha256 in page} == {"old.csv", "new.csv", "new-sky.csv"}
    assert lake.home.parent.name not in page


def test_users_text_stays_text_and_nothing_is_fetched(lake):
    page = html(lake, "new")
    assert not re.search(r"<script|<link|<img|src=|href=|url\(", page)
    assert page.count("</style>") == 1
    assert f"certificado {MARKUP}" in words(page)
    assert f"obras {MARKUP}" in words(page)


@pytest.mark.parametrize(
    ("station", "why"),
    [
        ("normals", "There is no daily series, so there are no yearly totals."),
        ("annual", "It rests on an annual figure"),
        ("old", "The site has no satellite record to compare."),
        ("sky", "There is no ground record in which to look for faults."),
    ],
)
def test_an_empty_section_says_why(lake, station, why):
    assert why in words(html(lake, station))
    assert not re.search(r"\b(the|of|and|is|None|nan|Station)\b", words(html(lake, station, "es")))


def test_a_synthetic_station_is_marked_before_anything_else(lake):
    facts = gather(Store(Home.find(lake.home)), "normals")
    assert not facts.is_synthetic
    page = render(replace(facts, is_synthetic=True), None, Language("es"), date(2026, 1, 1))
    assert words(page).startswith("DATOS SINTÉTICOS")


def test_the_command_writes_the_file(lake, tmp_path):
    out = tmp_path / "informe.html"
    call = ["report", "sky", "--out", str(out), "--language", "es", "--home", str(lake.home)]
    assert CliRunner().invoke(app, call).exit_code == 0
    assert '<html lang="es">' in out.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("station", "name", "language", "message"),
    [
        ("skyy", "a.html", "en", "Did you mean sky"),
        ("sky", "a.pdf", "en", "end in .html"),
        ("sky", "a.html", "fr", "fr"),
    ],
)
def test_a_wrong_call_writes_nothing(lake, tmp_path, station, name, language, message):
    with pytest.raises(solarlake.SolarlakeError, match=message):
        solarlake.report(station, tmp_path / name, language=language, home=lake.home)
    assert not (tmp_path / name).exists()
