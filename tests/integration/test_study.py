"""The demo against the thesis that it comes from."""

import polars as pl
import pytest

from support.constants import DATA

PUBLISHED = pl.read_csv(DATA / "published_results.csv").rename({"station": "station_id"})


def test_annual_dni_is_the_published_one(demo):
    ours = demo.query("SELECT station_id, dni_kwh_m2 AS ours FROM annual_dni WHERE method = 'classic'")
    error = ours.join(PUBLISHED, on="station_id").select((pl.col("ours") / pl.col("dni_kwh_m2") - 1).abs())["ours"]
    assert len(error) == 68
    assert (error <= 0.005).sum() >= 62
    assert error.max() <= 0.015


@pytest.mark.parametrize(("reference", "column"), [("nasa-sse", "nasa_sse"), ("pvgis", "pvgis"), ("helioclim", "soda")])
def test_error_tables_are_the_published_ones(demo, reference, column):
    ours = demo.query("FROM source_errors WHERE estimate = 'classic' AND reference = ?", reference)
    both = ours.join(PUBLISHED, on="station_id")
    gap = (both["error_pct"] - both[f"error_vs_{column}_pct"]).abs()
    assert both.height == 65
    assert gap.median() < 0.15
    assert (gap > 1.7).sum() <= 1  # Játiva's sign is misprinted
    assert set(both["basis"]) == {"normals"}


@pytest.mark.parametrize(
    ("estimate", "mbe", "rmse"),
    [("classic", 9.1, 10.2), ("nasa-sse", 11.7, 14.8), ("pvgis", 11.8, 12.4), ("helioclim", 10.7, 12.5)],
)
def test_scores_against_measured_dni(demo, estimate, mbe, rmse):
    sql = """SELECT n, mbe_pct, rmse_pct FROM source_scores
             WHERE network = 'AEMET' AND reference = 'ground' AND estimate = ?"""
    assert demo.rows(sql, estimate) == [(9, pytest.approx(mbe, abs=0.3), pytest.approx(rmse, abs=0.3))]


def test_the_profile_adds_up_to_the_annual_total(demo):
    total = demo.value(
        """SELECT sum(dni_w_m2 * day(last_day(make_date(2001, month, 1)))) / 1000
           FROM dni_profile WHERE station_id = 'study:madrid' AND method = 'classic'"""
    )
    assert total == pytest.approx(2075.9, abs=0.05)


def test_normals_never_pose_as_dated_values(demo):
    assert [demo.value(f"SELECT count(*) FROM {name}") for name in ("observations", "daily", "monthly")] == [0, 0, 0]
    assert demo.value("SELECT count(*) FROM monthly_normals") == 68 * 12


def test_every_table_and_column_has_a_comment(demo):
    public = "database_name = 'warehouse' AND schema_name = 'main' AND coalesce(comment, '') = ''"
    for listing in ("duckdb_tables()", "duckdb_views()", "duckdb_columns()"):
        assert demo.rows(f"FROM {listing} WHERE {public}") == []
