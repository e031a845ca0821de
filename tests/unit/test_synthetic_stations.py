"""A synthetic station has no say in what is found or modelled at real ones."""

from datetime import date
from types import SimpleNamespace

import polars as pl

from solarlake.quality.findings.records import neighbours
from solarlake.quality.findings.visits import findings_by_need
from solarlake.warehouse.derive.tables.sunshine import nearest_fit

#: From south to north, 11 km apart. The invented one is nearest to `a`.
STATIONS = pl.DataFrame(
    {
        "station_id": ["a", "invented", "b", "c"],
        "network": ["other", "Synthetic", "other", "other"],
        "latitude": [40.0, 40.1, 40.2, 40.3],
    }
).with_columns(longitude=-3.0, altitude_m=600.0, under_cover=False, name="station_id", period_end=pl.lit(None, pl.Date))


def store_of(**tables):
    tables["stations"] = STATIONS
    return SimpleNamespace(read=tables.get, scan=lambda name: tables[name].lazy())


def test_it_is_no_neighbour():
    months = STATIONS.select("station_id").join(pl.DataFrame({"year": [2020, 2023]}), how="cross")
    monthly = months.with_columns(month=6, source=pl.lit("station"), ghi_kwh_m2_day=7.0)
    assert neighbours(store_of(monthly=monthly)) == {"a": ["b", "c"], "b": ["c", "a"], "c": ["b", "a"]}


def test_it_keeps_its_sunshine_fit_to_itself():
    fits = pl.DataFrame({"station_id": ["invented", "c"]})
    assert nearest_fit(store_of(sunshine_fits=fits)) == {"a": ["c"], "b": ["c"], "c": ["c"], "invented": ["invented"]}
    assert nearest_fit(store_of(sunshine_fits=fits.head(1))) == {"invented": ["invented"]}


def test_its_later_dates_close_no_real_station():
    batches = pl.DataFrame({"station_id": ["a", "invented"], "last_date": [date(2020, 1, 1), date(2024, 1, 1)]})
    batches = batches.with_columns(source=pl.lit("station"), status=pl.lit("published"))
    findings = batches.head(1).select("station_id", "source", start_date="last_date", ongoing=True, size_pct=-9.0)
    assert findings_by_need(store_of(batches=batches, findings=findings))["need"].to_list() == ["visit"]
