import json
import subprocess
import sys

import openpyxl
import polars as pl
import pytest

from support.builders import STATIONS, daily_table, siar_export, varied


def test_bad_files_are_named_with_their_cause_and_good_ones_published(lake, command):
    lake.write("stations.csv", STATIONS)
    lake.write("good.csv", siar_export(varied(30, 22)))
    lake.write("cut.csv", siar_export(varied(30, 21))[:-12])
    lake.write("empty.csv", "")
    lake.write("photo.csv", b"\x89PNG\r\n\x1a\n" + bytes(100))
    lake.write("unit.csv", daily_table(varied(30, 22)))
    ended = command("run", lake.files, "--home", lake.home)
    assert ended.status == 3
    for name, cause in [("cut", "truncated"), ("empty", "empty"), ("photo", "picture"), ("unit", "Dividing by 3.6")]:
        assert any(f"{name}.csv" in line and cause in line.split(".csv")[1] for line in ended.err.splitlines())
    assert lake.rows("SELECT station_id, count(*) FROM daily GROUP BY ALL") == [("siar:J09", 30)]

    status = command("status", "--home", lake.home)
    assert (status.status, "1 blocked, 3 rejected" in status.out) == (0, True)
    assert command("run", "--home", lake.home).status == 0  # nothing bad was given this time
    assert command("forget", "no-such.csv", "--home", lake.home).status == 1


def test_wrong_calls_exit_2(command):
    assert command("dni", "--lat", 40, "--ghi", "1,2,3", "--unit", "mj_m2_day").status == 2
    assert command("run", "no-such-file.csv").status == 2
    assert command("sql", "SELECT 1", "--out", "a.pdf").status == 2


def test_sql_formats_keep_text_as_text(demo, command, tmp_path):
    query = (
        "SELECT '=1+1' AS a, '{=1}' AS b, -2.5 AS n, DATE '2021-06-01' AS d, 'nan'::DOUBLE AS x, INTERVAL 1 DAY AS i"
    )
    as_json = json.loads(command("sql", query, "--format", "json", "--home", demo.home).out)
    assert as_json == [{"a": "=1+1", "b": "{=1}", "n": -2.5, "d": "2021-06-01", "x": None, "i": "1 day"}]
    assert "\n'=1+1,{=1},-2.5,2021-06-01" in command("sql", query, "--format", "csv", "--home", demo.home).out
    for name in ("out.xlsx", "out.parquet"):
        assert command("sql", query, "--out", tmp_path / name, "--home", demo.home).status == 0
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [(cell.value, cell.data_type) for cell in cells[:3]] == [("=1+1", "s"), ("{=1}", "s"), (-2.5, "n")]
    assert pl.read_parquet(tmp_path / "out.parquet")["a"][0] == "=1+1"


@pytest.mark.parametrize("query", ["DROP TABLE daily", "COPY daily TO 'x.csv'", "SELECT 1; SELECT 2", "FROM nothing"])
def test_sql_only_reads(demo, command, query):
    ended = command("sql", query, "--home", demo.home)
    assert (ended.status, ended.out, ended.err[:7]) == (1, "", "Error: ")


def test_wrong_settings_are_named(lake, command):
    lake.configure('[[layout]]\nfiles = "*"\nclock = "Madrid"\nlable = "end"\n')
    ended = command("run", "--home", lake.home)
    assert ended.status == 1
    assert "layout #1 clock: use UTC" in ended.err
    assert "layout #1 lable: no such setting" in ended.err


def test_help_imports_nothing_heavy():
    code = "import sys, solarlake.cli; print(sorted({'polars', 'duckdb', 'dagster', 'numpy'} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
