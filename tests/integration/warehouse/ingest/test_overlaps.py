"""Nothing is replaced unsaid: what a run, `status` and `batches` say where files overlap."""

import re
import shlex

import pytest

import solarlake
from support.builders import clear_sky, daily_table, interval_table, varied

IDS = ("redl", "same", "wrongst", "rightst", "old", "fair", "grows", "copy", "steps", "days")
JUNE = varied(30, 7.5)
COUNTS = """
    SELECT parse_filename(path), replaced_values, older_version_rows, clashing_periods FROM batches
    WHERE replaced_values + older_version_rows + clashing_periods > 0 ORDER BY ALL
"""


def month_table(station, total):
    return f"station,year,month,ghi_kwh_m2\n{station},2021,6,{total}\n"


def run(lake, *paths):
    """The messages that are new, by the file's name."""
    report = solarlake.run(paths, until="observations", home=lake.home)
    assert not report.problems
    return {each.path.rpartition("/")[2]: each.message for each in report.notes}


@pytest.fixture(scope="module")
def overlapping(new_lake):
    """A home after two runs, and what each said. The second is given only the files that are new."""
    lake, sky = new_lake(), clear_sky("2021-06-01", 2)[["ghi"]]
    first_day, second_day = (day["ghi"].sum() / 6000 for day in (sky[:144], sky[144:]))
    lake.write("stations.csv", "station,latitude,longitude\n" + "".join(f"{each},40.45,-3.73\n" for each in IDS))
    lake.write("datos (1).csv", daily_table(JUNE, station="redl"))
    lake.write("datos.csv", daily_table([round(0.8 * each, 3) for each in JUNE], station="redl"))
    lake.write("junio.csv", daily_table(JUNE, station="same"))
    lake.write("station.csv", daily_table(JUNE, station="wrongst"))
    lake.write("month_to_date.csv", month_table("old", 90.5))
    lake.write("fair_month.csv", month_table("fair", round(1.03 * sum(JUNE), 1)))
    lake.write("fair_days.csv", daily_table(JUNE, station="fair"))
    lake.write("copy_kwh.csv", daily_table(JUNE, station="copy"))
    lake.write("minutes.csv", interval_table(sky, "steps"))
    lake.write("of_days.csv", interval_table(sky, "days"))
    (lake.home / "inbox").mkdir()
    (lake.home / "inbox/grows.csv").write_text(daily_table(JUNE[:20], station="grows"))
    first = run(lake, lake.files)

    (lake.home / "inbox/grows.csv").write_text(daily_table([*JUNE[:19], 5, *JUNE[20:]], station="grows"))
    second = run(
        lake,
        lake.write("junio.csv", daily_table(JUNE[:20], station="same")),
        lake.write("station.csv", daily_table(JUNE, station="rightst")),
        lake.write("all_days.csv", daily_table(JUNE, station="old")),
        lake.write("copy_mj.csv", daily_table([round(3.6 * each, 4) for each in JUNE], station="copy", unit="mj_m2")),
        lake.write("hours.csv", interval_table(sky[:144].resample("1h").mean(), "steps")),
        lake.write("own_days.csv", daily_table([round(first_day, 1), round(0.8 * second_day, 1)], station="days")),
    )
    return lake, first, second


def test_batches_counts_what_differs_and_not_repeats(overlapping):
    lake, _, _ = overlapping
    assert lake.rows(COUNTS) == [
        ("datos.csv", 30, 0, 0),
        ("grows.csv", 1, 0, 0),
        ("hours.csv", 144, 0, 0),
        ("junio.csv", 0, 10, 0),
        ("month_to_date.csv", 0, 0, 1),
        ("own_days.csv", 0, 0, 1),
        ("station.csv", 0, 30, 0),
    ]


def test_each_run_says_what_is_new_and_no_more(overlapping):
    _, first, second = overlapping
    assert list(first) == ["datos.csv"]
    assert re.match(r"Replaced 30 values of .*/datos \(1\)\.csv with different ones", first["datos.csv"])
    expected = {
        "grows.csv": "Revises 1 value of its older version (2021-06-20). To undo: ",
        "hours.csv": "minutes.csv with other intervals",
        "junio.csv": "still gives 10 rows of same (2021-06-21 to 2021-06-30)",
        "station.csv": "still gives 30 rows of wrongst",
        "month_to_date.csv": f"2021-06: GHI is 3.02 kWh/m² a day here, and {sum(JUNE) / 30:.2f} from those",
        "own_days.csv": "intervals in 1 day. The worst is 2021-06-02",
    }
    assert second.keys() == expected.keys()
    for name, words in expected.items():
        assert words in second[name]


def test_status_says_it_too(overlapping, command):
    lake, _, _ = overlapping
    said = command("status", "--home", lake.home).out
    assert "Batches that overlap others: 7" in said
    assert "still gives 30 rows of wrongst" in said


def test_the_commands_work_as_pasted_and_a_rebuild_agrees(overlapping, command, tmp_path):
    original, first, second = overlapping
    lake = original.copy_to(tmp_path)
    for message in (first["datos.csv"], second["station.csv"], second["month_to_date.csv"]):
        program, *arguments, home = shlex.split(re.search("`(.*?)`", message)[1])
        assert (program, home) == ("solarlake", str(original.home))
        assert command(*arguments, lake.home).status == 0
    means = dict(lake.rows("SELECT station_id, ghi_kwh_m2_day FROM monthly"))
    assert "wrongst" not in means
    assert (means["redl"], means["old"]) == pytest.approx([sum(JUNE) / 30] * 2)
    assert [name for name, *_ in lake.rows(COUNTS)] == ["grows.csv", "hours.csv", "junio.csv", "own_days.csv"]
    before = lake.rows("FROM batches")
    assert command("rebuild", "--home", lake.home).status == 0
    assert lake.rows("FROM batches") == before


def test_counts_do_not_depend_on_how_the_rows_are_sliced(lake, monkeypatch):
    monkeypatch.setattr("solarlake.warehouse.ingest.slices.SLICE_ROWS", 500)
    sky = clear_sky("2021-06-01", 10)[["ghi"]].round(2)
    lake.write("0.csv", "station,latitude,longitude\nmad,40.45,-3.73\n")
    lake.write("1.csv", interval_table(sky))
    lake.write("2.csv", interval_table(sky + 1))
    lake.write("3.csv", interval_table(sky[:144] + 1))
    assert "Later files cover 144 of them" in run(lake, lake.files)["2.csv"]
    assert lake.rows(COUNTS) == [("2.csv", 1440, 0, 0)]
