"""What tells whether a station's rows have changed."""

import polars as pl
import pytest

from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import Store

ROWS = pl.DataFrame(
    {"station_id": ["a", "a", "b"], "month": [1, 2, 1], "ghi": [2.0, None, 4.0], "kd": [[0.1], [], [1.0]]}
)


@pytest.fixture
def store(tmp_path):
    store = Store(Home(tmp_path))
    store.update("t", {"a": "1", "b": "1", "without rows": "1"}, lambda _: [ROWS])
    return store


def remake_a(store, rows):
    store.update("t", {"a": "2", "b": "1"}, lambda _: [rows.filter(station_id="a")])
    return store.table("t")


def test_rows_that_come_out_as_before_in_any_order_stay_where_they_are(store):
    before = store.table("t")
    after = remake_a(store, ROWS.reverse())
    assert (after.parts, after.contents()) == (before.parts, before.contents())
    assert list(after.contents()) == ["a", "b"]


@pytest.mark.parametrize(
    "changed",
    [
        ROWS.with_columns(ghi=pl.Series([None, 2.0, 4.0])),  # the same values, in other rows
        ROWS.with_columns(pl.col("ghi").fill_null(0)),
        ROWS.with_columns(ghi=pl.Series([2 + 5e-16, None, 4])),
        ROWS.with_columns(kd=pl.Series([[], [0.1], [1.0]])),
        ROWS[1:],
        ROWS[2:],
    ],
)
def test_any_other_change_shows_at_that_station_alone(store, changed):
    before, after = store.table("t").contents(), remake_a(store, changed).contents()
    assert (after.get("a") != before["a"], after["b"] == before["b"]) == (True, True)
    assert store.read("t").sort("station_id", "month").equals(changed)
