"""The analysts' own SQL, in a home's `models/`."""

import pytest

import solarlake
from solarlake.assets.definitions import build_definitions
from solarlake.assets.tables import analyst_files
from solarlake.warehouse.derive import analyst_tables
from solarlake.warehouse.store.home import Home
from support.builders import STATIONS, daily_table

SOUND = {
    "ranked": "-- Stations by their sun,\n-- the owner's way.\nselect station_id, rank() over (order by avg(ghi_kwh_m2) desc) as place\nfrom daily group by all; -- the end",
    "Best": '\ufeff/* The sunniest. */\r\nSELECT name AS "año" FROM ranked JOIN stations USING (station_id) WHERE place = 1\r\n',
    "order": "SELECT sum(1) AS n, count(*) FILTER ('rare' IN ghi_flags) AS rare, INTERVAL 1 DAY AS gap FROM observations",
    "checks": "SELECT sum(failed) AS failed FROM expectations",
}
BROKEN = {
    "syntax": ("-- é\nSELECT 1,\nFROM WHERE", 3, "syntax error"),
    "no_column": ("SELECT 'éééééé',\n\n  ghi FROM daily;", 3, "ghi"),
    "no_table": ("SELECT 1\nFROM dayly", 2, "dayly"),
    "internal_table": ("FROM internal._values", 1, "neither a public table"),
    "file": ("FROM 'stations.csv'", 1, "neither a public table"),
    "function": ("SELECT 1\nFROM read_text('solarlake.toml')", 2, "no file"),
    "writes": ("-- Tidy up.\nDELETE FROM daily", 2, "one SELECT"),
    "two": ("SELECT 1; COPY daily TO 'out.csv'", 1, "one SELECT"),
    "empty": ("", 1, "one SELECT"),
    "hen": ("SELECT 1\nFROM egg", 2, "hen reads egg reads hen"),
    "egg": ("FROM hen", 1, "egg reads hen reads egg"),
    "monthly": ("SELECT 1", 1, "has the name monthly for itself"),
    "catalogue": ("SELECT 1", 1, "has the name catalogue for itself"),
    "my table": ("SELECT 1", 1, "Rename the file"),
    "on_data": ("SELECT\n  station_id::INTEGER FROM daily", 2, "convert"),
    "after_syntax": ("\nFROM syntax", 2, "syntax, which is broken"),
    "after_data": ("FROM on_data", 1, "on_data, which is broken"),
}


def save(lake, models):
    (lake.home / "models").mkdir(exist_ok=True)
    for name, sql in models.items():
        (lake.home / f"models/{name}.sql").write_bytes(sql.encode())


@pytest.fixture(scope="module")
def analysed(new_lake):
    lake = new_lake()
    save(lake, SOUND | {name: sql for name, (sql, _, _) in BROKEN.items()})
    lake.write("stations.csv", STATIONS)
    lake.write("mad.csv", daily_table([5, 6]))
    lake.run(lake.files)
    return lake


def test_a_select_becomes_a_table_and_an_asset(analysed):
    assert analysed.rows('FROM best, checks, (SELECT n, rare FROM "order")') == [("Madrid", 0, 2, 0)]
    comment = analysed.value("SELECT comment FROM duckdb_tables() WHERE table_name = 'ranked'")
    assert comment == "Stations by their sun, the owner's way."
    definitions = build_definitions(tuple(analyst_files(Home(analysed.home)).tables))
    best = next(spec for spec in definitions.resolve_all_asset_specs() if spec.key.path == ["best"])
    assert (best.description, [parent.asset_key.path[0] for parent in best.deps]) == (
        "The sunniest.",
        ["ranked", "stations"],
    )
    assert [(each.name, each.type) for each in best.metadata["dagster/column_schema"].columns] == [("año", "VARCHAR")]


def test_each_broken_file_is_reported_by_line_on_every_run_and_left_alone(analysed, command):
    ended = command("run", "--home", analysed.home)
    assert (ended.status, ended.out) == (3, "Nothing changed.\n")
    assert len(ended.err.splitlines()) == len(BROKEN)
    for name, (sql, line, cause) in BROKEN.items():
        [said] = [text for text in ended.err.splitlines() if f"models/{name}.sql" in text]
        assert (f"Line {line}: " in said, cause in said) == (True, True), said
        assert (analysed.home / f"models/{name}.sql").read_text() == sql
    assert "year" in analysed.query("FROM monthly").columns
    assert "broken: models/" in command("status", "--home", analysed.home).out


def test_tables_follow_the_data_and_their_files(analysed, tmp_path):
    lake = analysed.copy_to(tmp_path)
    for name in BROKEN:
        (lake.home / f"models/{name}.sql").unlink()
    assert not lake.run(lake.write("linares.csv", daily_table([7, 8], station="siar:J09"))).problems
    assert lake.rows("FROM ranked ORDER BY place") == [("siar:J09", 1), ("mad", 2)]
    assert lake.rows("FROM best") == [("Linares",)]

    save(lake, {"ranked": "SELECT station_id, error('no more') AS place FROM daily"})
    (lake.home / "models/order.sql").unlink()
    assert [each.path for each in lake.run().problems] == ["models/Best.sql", "models/ranked.sql"]
    assert {"ranked", "best", "order", "checks"} & set(lake.query("SHOW TABLES")["name"]) == {"checks"}


def test_one_that_runs_away_is_stopped(lake, monkeypatch):
    monkeypatch.setattr(analyst_tables, "TIME_LIMIT_S", 0.5)
    save(lake, {"endless": "SELECT max(hash(range)) FROM range(1_000_000_000_000_000)", "places": "FROM stations"})
    report = solarlake.run(lake.write("stations.csv", STATIONS), until="places", home=lake.home)
    assert ["stopped after 0.5 s" in each.message for each in report.problems] == [True]
    assert lake.value("SELECT count(*) FROM places") == 2
