import duckdb
import pytest

from solarlake.warehouse.derive.sql_parser import parse_select
from solarlake.warehouse.derive.sql_tables import load_sql_tables

HEADER = "-- One row per station.\n--\n-- Columns:\n-- station_id (key)\n\n"


@pytest.mark.parametrize(
    ("sql", "reads"),
    [
        ("select * from daily", {"daily"}),
        ('FROM "Daily", main.monthly -- FROM hourly', {"daily", "monthly"}),
        ("SELECT extract(year FROM date), 'FROM hourly' FROM daily WHERE 1 IS DISTINCT FROM kt", {"daily"}),
        ("WITH daily AS (FROM daily), b AS (FROM daily) FROM b", {"daily"}),
        ("FROM (WITH monthly AS (SELECT 1) FROM monthly), monthly", {"monthly"}),
        ("WITH RECURSIVE r AS (SELECT 1 AS n UNION ALL SELECT n + 1 FROM r WHERE n < 3) FROM r", set()),
        ("SELECT (SELECT max(kt) FROM monthly) FROM (UNPIVOT daily ON kt, kd)", {"daily", "monthly"}),
    ],
)
def test_the_parser_finds_what_a_select_reads(sql, reads):
    assert set(parse_select(duckdb.connect(), sql).reads) == reads


def load(folder, file, sql, header=HEADER):
    (folder / file).parent.mkdir(exist_ok=True)
    (folder / file).write_text(header + sql)
    return load_sql_tables(folder)[0]


def test_scope_has_no_default(tmp_path):
    with pytest.raises(ValueError, match="has no scope"):
        load(tmp_path, "best.sql", "SELECT station_id FROM daily")


def test_a_rank_among_stations_must_see_them_all(tmp_path):
    ranked = "SELECT station_id FROM daily QUALIFY rank() OVER (ORDER BY kt) = 1"
    assert [table.scope for table in load(tmp_path, "across_stations/best.sql", ranked)] == ["across_stations"]
    with pytest.raises(ValueError, match="window that spans stations"):
        load(tmp_path, "per_station/best.sql", ranked)


@pytest.mark.parametrize(
    ("column", "fault"), [("station_id", "no key"), ("odd (key)", "does not say"), ("kt (key, big)", "no type")]
)
def test_a_declaration_must_be_whole(tmp_path, column, fault):
    with pytest.raises(ValueError, match=fault):
        load(tmp_path, "per_station/a.sql", "SELECT 1", HEADER.replace("station_id (key)", column))
