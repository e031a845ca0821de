"""The recipe for a new provider in docs/design.md, followed on a copy of the source."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import polars as pl

from solarlake.warehouse.ingest import batches
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import writing
from support.builders import STATIONS, daily_table, dates, varied

MODULE = """
import polars as pl

from solarlake.warehouse.parsing.document import having
from solarlake.warehouse.series import Reading, by_station, days, in_watts
from solarlake.warehouse.solar.units import unit


def read_days(document):
    table = document.table(having("mast", "day", "sun_kwh", "maker"))
    if table is None:
        return None
    frame = pl.DataFrame({"station_id": table.text("mast"), "ghi": table.measurements("sun_kwh")})
    frame = table.rows(frame.with_columns(days(pl.lit(table.dates("day")))), station_id="mast", start="day")
    frame = frame.with_columns(in_watts(pl.col("ghi"), unit("kWh/m2")))
    return Reading("acme", by_station(frame, table.text("maker")[0], "day"))
"""
RECORD = """
    Provider(name="acme", label="Acme", credit="Acme Ltd", colour="#882255", is_ground=True, reference_rank=4, sensor="A", readers=("acme:read_days",)),
"""


def acme_file(values, first="2021-06-01", maker="acme"):
    rows = (f"mad,{day},{value},{maker}\n" for day, value in zip(dates(first, len(values)), values, strict=True))
    return "mast,day,sun_kwh,maker\n" + "".join(rows)


def test_a_new_provider_is_one_module_and_one_record_and_is_gated(lake, tmp_path):
    checkout = tmp_path / "checkout"
    for folder in ("solarlake", "assets", "dashboards", "quality", "sql", "warehouse"):
        shutil.copytree(Path(__file__).parents[3] / folder, checkout / folder)
    (checkout / "warehouse/readers/acme.py").write_text(MODULE)
    records = checkout / "warehouse/providers.py"
    records.write_text(records.read_text().replace("_RECORDS = (", "_RECORDS = (" + RECORD))

    lake.write("stations.csv", STATIONS)
    lake.write("own.csv", daily_table([1.1 * value for value in varied(30)]))
    lake.write("good.csv", acme_file(varied(30)))
    lake.write("wrong_unit.csv", acme_file(varied(30, 22), "2021-07-01"))
    lake.write("no_record.csv", acme_file(varied(30), "2021-08-01", maker="nobody"))
    lake.configure('[[exclude]]\nstation = "mad"\nsource = "acme"\nstart = 2021-06-30')
    call = [sys.executable, "-m", "solarlake", "run", lake.files, "--home", lake.home]
    ended = subprocess.run(call, cwd=checkout, env=os.environ | {"PYTHONPATH": ""}, capture_output=True, text=True)

    assert ended.returncode == 3, ended.stderr
    statuses = dict(lake.rows("SELECT parse_filename(path, true), status FROM batches WHERE status <> 'published'"))
    assert statuses == {"wrong_unit": "blocked", "no_record": "rejected"}
    assert lake.value("SELECT count(*) FROM daily WHERE source = 'acme'") == 29
    sql = "SELECT reference, reference_source, round(error_pct, 6) FROM source_errors WHERE period = 'day'"
    assert lake.rows(sql) == [("ground", "acme", 10.0)]
    assert "Acme Ltd" in (lake.home / "site/index.html").read_text()


def test_a_batch_with_no_verdict_is_not_published(lake):
    lake.run(lake.write("stations.csv", STATIONS), lake.write("a.csv", daily_table([5, 6])))
    with writing(Home(lake.home)) as store:
        verdicts = store.table("_verdicts_station")
        store.put("_verdicts_station", verdicts.key, store.read("_verdicts_station").clear(), verdicts.upstream)
        del store.manifest.tables["_decided"]
        batches.decide_batches(store)
        assert store.read("_decided").filter(station_id="mad")["status"].to_list() == ["blocked"]
        assert store.read("_passed").filter(pl.col("station_id") == "mad").is_empty()
