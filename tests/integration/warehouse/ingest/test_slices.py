"""A long series that is read in pieces and stored in parts."""

from solarlake.warehouse.ingest import reading
from support import altered_reading
from support.builders import STATIONS, clear_sky, interval_table


def test_a_series_in_many_pieces_and_parts_gives_the_same_tables(lake, new_lake, monkeypatch):
    files = [lake.write("stations.csv", STATIONS), lake.write("sky.csv", interval_table(clear_sky("2021-06-01", 31)))]
    lake.run(*files)
    monkeypatch.setattr(reading, "read_some", altered_reading.in_small_pieces)
    divided = new_lake()
    divided.run(*files)
    assert divided.value("SELECT count(*) FROM daily") == 31
    assert divided.tables() == lake.tables()
