"""SIAR, with 100 rows a minute, 10,000 a day and a year's reach. Today is 10 July 2021."""

import json
import logging
import subprocess
import sys
from collections import Counter
from datetime import date

import pytest

from support.stand_ins.server import ON_THEIR_CLOCK
from support.stand_ins.sky import days_between

THREE = "--station siar:M01 --station M02 --station m3"
YEAR = days_between(date(2020, 7, 10), date(2021, 7, 9))


def periods(providers):
    return [(r.ids, r.query["FechaInicial"], r.query["FechaFinal"]) for r in providers.requests if r.ids]


def rows_in(lake):
    """How many rows the inbox has for each station and day."""
    files = [path for path in (lake.home / "inbox").rglob("*.json") if path.name != "stations.json"]
    return Counter((row["Estacion"], row["Fecha"][:10]) for f in files for row in json.loads(f.read_bytes())["datos"])


def each_day(codes, days, rows=1):
    return {(code, str(day)): rows for code in codes for day in days}


def test_a_default_fetch_fills_the_year_within_the_quota(lake, providers, fetch, run_until):
    ended = fetch(f"siar {THREE}")
    assert (ended.status, providers.siar.refused) == (0, [])
    assert periods(providers)[0] == (["M01", "M02", "M03"], "2021-06-07", "2021-07-09")  # 3 × 33 rows
    assert "siar daily: values came for M01, M02, M03, 2020-07-10 to 2021-07-09" in ended.out
    assert run_until("daily").status == 0
    assert lake.rows("SELECT count(*), count(DISTINCT station_id) FROM daily") == [(3 * 365, 3)]
    assert (fetch(f"siar {THREE}").status, providers.requests) == (0, [])


def test_a_killed_fetch_goes_on_at_once_and_still_keeps_to_the_quota(lake, providers, fetch):
    def kill_once_served(asked):
        if len(periods(providers)) == 4:
            reply = providers.siar.answer(asked)
            process.kill()
            process.wait()
            return reply
        return None

    providers.fault = kill_once_served
    words = [providers.url, "fetch", "siar", *THREE.split(), "--home", lake.home]
    process = subprocess.Popen([sys.executable, "-c", ON_THEIR_CLOCK, *words])
    assert process.wait() == -9
    lost = periods(providers)[-1]
    providers.fault = lambda _: None
    assert (fetch(f"siar {THREE}").status, providers.siar.refused) == (0, [])
    assert periods(providers)[0] == lost
    assert rows_in(lake) == each_day(["M01", "M02", "M03"], YEAR)


def test_a_spent_quota_is_a_clean_stop_and_the_next_day_goes_on(lake, providers, fetch):
    providers.siar.limits["MaxRegistrosMinuto"] = 2000  # for fewer requests; it is the day's limit that stops it
    ended = fetch("siar --station M01 --data half-hourly")
    # After the list, (10,000 − 635) // 48 = 195 days fit, and 170 days of 48 rows are left.
    assert (ended.status, ended.err, "8,160 rows" in ended.out) == (0, "", True)
    assert rows_in(lake) == each_day(["M01"], YEAR[170:], 48)
    assert (fetch("siar --station M01 --data half-hourly").status, periods(providers)) == (0, [])
    providers.clock.pass_days()
    assert "left" not in fetch("siar --station M01 --data half-hourly").out
    assert rows_in(lake) == each_day(["M01"], [*YEAR[1:], date(2021, 7, 10)], 48)
    assert providers.siar.refused == []


def test_the_tokens_own_limits_size_the_requests(lake, providers, fetch):
    providers.siar.limits |= {"MaxRegistrosMinuto": 5000, "MaxAccesosMinuto": 2}
    stations = " ".join(f"--station {code}" for code in providers.siar.stations)
    assert (fetch(f"siar {stations} --start 2021-06-01").status, providers.siar.refused) == (0, [])
    assert [(len(ids), *days) for ids, *days in periods(providers)] == [
        (40, "2021-06-01", "2021-07-09"),
        (20, "2021-06-01", "2021-07-09"),
    ]


@pytest.mark.parametrize(("status", "reach_days"), [(403, 365), (200, 300)])
def test_the_earliest_date_is_found_and_is_not_taken_for_the_quota(lake, providers, fetch, status, reach_days):
    providers.siar.refusal_status, providers.siar.reach_days = status, reach_days
    ended = fetch("siar --station M01 --start 2015-01-01")
    assert (ended.status, "Fecha Mínima" in ended.out, "quota" in ended.out) == (0, True, False)
    assert rows_in(lake) == each_day(["M01"], YEAR[-reach_days:])
    assert set(providers.siar.refused) == {"date"}
    assert len(providers.siar.refused) <= 8  # 100 days, halved
    assert (fetch("siar --station M01 --start 2015-01-01").status, providers.requests) == (0, [])
    ended = fetch("siar --station M02 --start 2015-01-01 --end 2015-12-31")
    assert (ended.status, "Fecha Mínima" in ended.out) == (3, True)


@pytest.mark.parametrize("status", [403, 200])
@pytest.mark.parametrize(("spent", "rows"), [(100, 365), (10_000, 100)])
def test_another_user_of_the_token_spends_the_minute_or_the_day(lake, providers, fetch, status, spent, rows):
    def spend(_):
        if len(periods(providers)) == 2 and not siar.refused:
            siar.served.append((providers.clock.now(), 100))
            siar.rows_by_day[providers.clock.today] += spent

    siar, providers.fault = providers.siar, spend
    siar.refusal_status = status
    ended = fetch("siar --station M01")
    assert (ended.status, siar.refused, len(rows_in(lake))) == (0, ["quota"], rows)
    assert ("265 rows" in ended.out) == (rows < 365)


def test_a_lone_403_passes(lake, providers, fetch):
    faults = [(403, "")]
    providers.fault = lambda asked: faults.pop() if asked.ids and faults else None
    assert (fetch("siar --station M01 --start 2021-07-01").status, len(rows_in(lake))) == (0, 9)


def test_a_station_that_fails_or_has_nothing_holds_up_no_other_in_its_request(lake, providers, fetch):
    providers.fault = lambda asked: (200, {"MensajeRespuesta": "Sin permiso"}) if "M02" in asked.ids else None
    ended = fetch(f"siar {THREE} --station M99")
    assert (ended.status, ended.err.count("Sin permiso")) == (1, 1)
    assert rows_in(lake) == each_day(["M01", "M03"], YEAR)
    providers.fault = lambda _: None
    ended = fetch(f"siar {THREE} --station M99")
    assert (ended.status, "M99" in ended.err) == (3, True)
    assert {code for ids, *_ in periods(providers) for code in ids} == {"M02"}


def test_months_are_asked_for_whole(providers, fetch):
    assert fetch("siar --station M01 --data monthly --start 2021-02-10").status == 0
    assert periods(providers) == [(["M01"], "2021-02-01", "2021-06-30")]


def test_a_bare_token_needs_no_login_and_a_bad_one_is_named(providers, fetch, monkeypatch):
    monkeypatch.delenv("SIAR_USER")
    assert "SIAR_TOKEN" in fetch("siar --station M01").err
    monkeypatch.setenv("SIAR_TOKEN", "expired-token")
    ended = fetch("siar --station M01")
    assert (ended.status, "SIAR_TOKEN is wrong" in ended.err) == (1, True)
    monkeypatch.setenv("SIAR_TOKEN", providers.siar.TOKEN)
    assert fetch("siar --station M01 --start 2021-07-01").status == 0
    assert providers.requests[0].path == "Info/ACCESOS"


def test_secrets_reach_no_log_or_file(lake, providers, fetch, caplog):
    def echo(asked):
        if asked.query.get("FechaFinal", "9") < "2021":
            cause = "Fecha Mínima" if asked.query["FechaInicial"] < "2020-09" else "Sin permiso"
            return 200, {"datos": [], "MensajeRespuesta": f"{cause} para {asked.query['token']}"}
        return None

    providers.fault = echo
    with caplog.at_level(logging.DEBUG):
        ended = fetch("siar --station siar:M01")
    assert (ended.status, "Sin permiso para ***" in ended.err, "Mínima para ***" in ended.out) == (1, True, True)
    assert providers.requests[1].query == {"cadena": "pass/789"}
    files = "".join(path.read_text() for path in lake.home.rglob("*") if path.is_file())
    kept = ended.out + ended.err + caplog.text + files
    assert not any(secret in kept for secret in ("user-456", "pass/789", "pass%2F789", "token-xyz", "cipher-"))


def test_a_limit_that_is_null_is_no_limit(providers, fetch):
    providers.siar.limits |= {"MaxRegistrosMinuto": 1_000_000, "MaxRegistrosDia": None}
    ended = fetch("siar --station M01 --data half-hourly --start 2020-12-01")  # 221 days are 10,608 rows
    assert (ended.status, periods(providers)) == (0, [(["M01"], "2020-12-01", "2021-07-09")])


def test_the_days_requests_may_be_spent_before_its_rows(lake, providers, fetch):
    providers.siar.limits["MaxAccesosDia"] = 4  # the limits, the list, and twice 100 days
    for _ in range(2):  # the second time, even the limits are refused
        ended = fetch("siar --station M01")
        assert (ended.status, "165 rows are left" in ended.out) == (0, True)


def test_days_are_not_kept_waiting_by_half_hours(providers, fetch):
    providers.siar.limits["MaxRegistrosDia"] = 1100
    ended = fetch("siar --station M01 --data half-hourly --data daily")
    assert "siar daily: values came for M01, 2020-07-10 to 2021-07-09." in ended.out
    assert "siar half-hourly: values came for M01, 2021-07-08 to 2021-07-09." in ended.out  # 1100 − 635 − 365 rows
