"""Fetching every day: revisions arrive, and what is kept stays in proportion to the data. Today is 10 July 2021."""

import json
import shutil
from datetime import date

import pytest

from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.intake import take_in
from solarlake.warehouse.store.store import writing
from support.stand_ins.server import Asked

SIAR = "siar --station M01 --start 2021-06-01"
JULY_8 = "SELECT ghi_kwh_m2 FROM daily WHERE date = '2021-07-08'"


def test_each_day_is_kept_once_though_the_inbox_is_emptied(lake, providers, fetch):
    for days_to_next in (1, 1, 5, 1, 13, 1, 2, 1):  # past 30 July, when June is asked for once more
        assert fetch(SIAR).status == 0
        assert fetch("cams --station mad --start 2021-07-01").status == 0
        with writing(Home.find(lake.home)) as store:
            take_in(store)
        shutil.rmtree(lake.home / "inbox")
        providers.clock.pass_days(days_to_next)
    kept = "".join(path.read_text() for path in (lake.home / "store" / "inputs").glob("*/*"))
    assert kept.count('"Radiacion"') == 30 + 31 + 2  # 1 June to 2 August
    assert kept.count(":00.0;") == (31 + 1) * 24  # CAMS is a day later


def test_the_latest_revision_wins_though_no_run_came_between(lake, providers, fetch, run_until):
    for _ in range(3):
        fetch("siar --station M01 --start 2021-07-08")
        providers.clock.pass_days()
    # The file with the revision begins earlier, so its name alone would put it before the one that it corrects.
    fetch(SIAR)
    providers.clock.pass_days(2)  # 8 July is now a week old
    providers.siar.revised["M01", date(2021, 7, 8)] = 18.0
    assert "revised values came for M01, 2021-07-08." in fetch(SIAR).out
    providers.siar.revised["M01", date(2021, 7, 8)] = 21.6
    providers.clock.pass_days(50)  # July is final on 30 August
    assert "revised values came for M01, 2021-07-08." in fetch(SIAR).out
    assert run_until("daily").status == 0
    assert lake.value(JULY_8) == pytest.approx(21.6 / 3.6)


def test_days_that_come_late_are_asked_for_until_they_do(providers, fetch, inbox):
    assert "nothing for mad, 2021-07-06 to 2021-07-09" in fetch("nasa-power --station mad --start 2021-07-01").out
    providers.clock.pass_days()
    assert "came for mad, 2021-07-06." in fetch("nasa-power --station mad --start 2021-07-01").out
    assert len(inbox()) == 2


def test_the_first_releases_ledger_and_files_are_built_on(lake, providers, fetch, inbox):
    """It named a file after its whole calendar year, and noted the day on which it had asked."""
    names = [f"nasa-power/daily_40.4000_-3.5000_{year}-01-01_{year}-12-31.csv" for year in (2019, 2020, 2021)]
    (lake.home / "inbox" / "nasa-power").mkdir(parents=True)
    providers.power.late_days = 1
    for name, last in zip(names, ("20191231", "20201231", "20210709"), strict=True):
        query = {"latitude": 40.4, "longitude": -3.5, "start": f"{last[:4]}0101", "end": last}
        (lake.home / "inbox" / name).write_text(providers.power.answer(Asked("", "daily/point", query))[1])
    ledger = {"day": "2021-07-10", "requests": {"nasa-power": 3}, "asked": dict.fromkeys(names, "2021-07-10")}
    (lake.home / "store").mkdir()
    (lake.home / "store" / "fetched.json").write_text(json.dumps(ledger))

    call = "nasa-power --station mad --start 2019-01-01"
    assert (fetch(call).status, providers.requests) == (0, [])
    providers.clock.pass_days(2)  # to a Monday, when older days that may be empty are asked for
    assert "values came for mad, 2021-07-10 to 2021-07-11." in fetch(call).out
    assert min(request.query["start"] for request in providers.requests) == "20201201"  # 200 days back
    assert set(inbox()) - set(names) == {"nasa-power/daily_40.4000_-3.5000_2021-01-01_2021-07-11.csv"}


def test_what_the_first_release_noted_as_done_with_no_file_is_asked_for_again(lake, fetch):
    (lake.home / "store").mkdir()
    ledger = {"asked": {"aemet/daily_0076_2020-01-01_2020-06-30.json": "2021-07-01"}}
    (lake.home / "store" / "fetched.json").write_text(json.dumps(ledger))
    ended = fetch("aemet --data daily --station 0076 --start 2020-01-01 --end 2020-06-30")
    assert "values came for 0076, 2020-01-01 to 2020-06-30." in ended.out


@pytest.mark.parametrize("damage", ["", "[]", '{"answers": {"x": 1}}'])
def test_a_damaged_ledger_costs_requests_and_doubles_nothing(lake, providers, fetch, inbox, damage):
    fetch(SIAR)
    before = inbox()
    (lake.home / "store" / "fetched.json").write_text(damage)
    assert (fetch("siar --station M01 --start 2021-06-15").status, inbox()) == (0, before)
