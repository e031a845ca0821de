"""What a fetch asks for, and what it makes of each kind of answer. Today is 10 July 2021."""

import re
from datetime import date

import pytest

import solarlake
from support.stand_ins.ground import in_latin_9

DAILY = "aemet --data daily --station 0076"


def periods(providers):
    asked = [request.path for request in providers.requests if request.key and "diarios" in request.path]
    return [tuple(re.findall(r"(\d{4}-\d\d-\d\d)T", path)) for path in asked]


def test_aemet_in_half_years_then_only_the_latest_days(lake, providers, fetch, inbox, run_until):
    lake.configure(
        '[[fetch]]\nsource = "aemet"\nstations = ["aemet:76"]\ndata = ["radiation", "daily", "monthly"]\nstart = 2020-03-01'
    )
    assert fetch().status == 0
    assert periods(providers) == [
        ("2021-07-01", "2021-07-09"),
        ("2021-01-01", "2021-06-30"),
        ("2020-07-01", "2020-12-31"),
        ("2020-03-01", "2020-06-30"),
    ]
    assert "radiacion" in providers.requests[0].path
    assert not any(request.key for request in providers.requests if request.path.startswith("sh/"))
    assert sum(providers.clock.pauses) >= 1.5 * (len(providers.requests) - 1)  # 40 requests a minute
    assert (fetch().status, periods(providers)) == (0, [])
    providers.clock.pass_days()
    assert (fetch().status, periods(providers)) == (0, [("2021-07-07", "2021-07-10"), ("2021-07-04", "2021-07-04")])

    assert "aemet/radiation_2021-07-09.csv" in inbox()
    assert run_until("daily").status == 0
    sql = "SELECT name, count(ghi_kwh_m2), count(sunshine_h) FROM daily JOIN stations USING (station_id) GROUP BY 1"
    assert lake.rows(sql) == [("CÁCERES", 2, 306 + 188)]  # 1 March 2020 to 7 July 2021


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (in_latin_9({"estado": 404, "descripcion": "Petición errónea"}), "Petición errónea"),
        ((404, '{"descripcion": "Así no"}'.encode("cp850"), ("Content-Type", "text/plain; charset=cp850")), "Así no"),
        ((404, "<html><title>Not Found</title></html>"), "HTTP 404"),
        ((200, "<html><body>Mantenimiento</body></html>"), "web page"),
        ((503, ""), "HTTP 503"),
        ((200, {"estado": 200, "datos": "http://127.0.0.1:{port}/aemet/sh/page"}), "web page"),
        ((200, {"estado": 200, "datos": "http://localhost:{port}/aemet/sh/page"}), "another host"),
        ((302, "", ("Location", "/elsewhere")), "redirected"),
    ],
)
def test_a_failure_is_an_error_stays_due_and_holds_up_no_other(providers, fetch, inbox, reply, cause):
    def fault(asked):
        if asked.path == "sh/page":
            return 200, "<html><body>Error</body></html>"
        if "fechaini/2021-01-01" in asked.path and isinstance(reply[1], dict):
            return 200, reply[1] | {"datos": reply[1]["datos"].format(port=providers.url.rpartition(":")[2])}
        return reply if "fechaini/2021-01-01" in asked.path else None

    providers.fault = fault
    ended = fetch(DAILY)
    assert (ended.status, cause in ended.err, "2021-01-01 to 2021-06-30" in ended.err) == (1, True, True)
    assert len(inbox()) == 4  # the list, and three of the four half-years
    providers.fault = lambda _: None
    assert (fetch(DAILY).status, periods(providers)) == (0, [("2021-01-01", "2021-06-30")])


@pytest.mark.parametrize("reply", [(200, ""), (401, {"estado": 401, "descripcion": "key-123 expired"})])
def test_a_bad_key_stops_at_once(providers, fetch, reply):
    providers.fault = lambda _: reply
    ended = fetch(DAILY)
    assert (ended.status, "did not accept AEMET_API_KEY" in ended.err, len(providers.requests)) == (1, True, 1)
    assert "key-123" not in ended.err


def test_a_station_with_no_data_is_said_in_the_providers_words(providers, fetch):
    ended = fetch(f"{DAILY} --station 9999X")
    assert ended.status == 3
    assert f"nothing for 9999X, 2020-01-01 to 2021-07-09. It said: {providers.aemet.NO_DATA}" in ended.out
    ended = fetch(f"{DAILY} --station 9999X")
    assert (ended.status, "9999X" in ended.err, "--again" in ended.err, providers.requests) == (3, True, True, [])


def test_again_asks_for_what_was_empty_or_deleted_and_doubles_nothing(lake, providers, fetch, inbox):
    call = "nasa-power --station mad --start 2017-01-01 --end 2019-12-31"
    providers.power.late_days = (date(2021, 7, 10) - date(2018, 12, 31)).days
    assert "nothing for mad, 2019-01-01 to 2019-12-31" in fetch(call).out
    (lake.home / "inbox" / inbox()[0]).unlink()
    providers.power.late_days = 5
    assert (fetch(call).status, providers.requests) == (0, [])
    assert "2 new or changed files" in fetch(f"{call} --again").out
    assert [name[-14:-10] for name in inbox()] == ["2017", "2018", "2019"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (f"{DAILY} --start 2021-02-01 --end 2021-01-01", "is after"),
        ("pvgis --station mad --data daily", "Use monthly, hourly"),
        ("pvgis --station mad --data weekly", "Use monthly, hourly"),
        ("siar", "Name the stations"),
        ("siar --station ../x", "not a station of siar"),
        ("siar --site mad", "--site"),
        ("", "Name a source"),
    ],
)
def test_a_wrong_call_asks_for_nothing(providers, fetch, words, cause):
    ended = fetch(words)
    assert (ended.status, cause in ended.err, providers.requests) == (2, True, [])


@pytest.mark.parametrize("address", ["127.0.0.1", "http://127.0.0.1:port"])
def test_a_mistyped_mirror_is_named(fetch, monkeypatch, address):
    monkeypatch.setenv("SOLARLAKE_PVGIS_URL", address)
    ended = fetch("pvgis --station mad")
    assert (ended.status, "SOLARLAKE_PVGIS_URL is not an address" in ended.err) == (1, True)


@pytest.mark.parametrize("days", ["--end 2015-01-01", "--start 2030-01-01", "--data monthly --start 2021-07-01"])
def test_dates_that_leave_nothing_to_ask_for_are_said(providers, fetch, days):
    ended = fetch(f"cams --station mad {days}")
    assert (ended.status, "Give an earlier start" in ended.err, providers.requests) == (3, True, [])


def test_values_of_another_station_are_a_failure(providers, fetch, inbox):
    rows = [{"fecha": "2021-07-01", "indicativo": "3129", "sol": "7,5"}]
    providers.fault = lambda asked: (200, rows) if asked.path.startswith("sh/") and "diarios" in asked.path else None
    ended = fetch(f"{DAILY} --start 2021-07-01")
    assert (ended.status, "other stations' values: 3129" in ended.err, inbox()) == (1, True, ["aemet/stations.json"])


def test_a_busy_provider_is_retried_with_growing_waits(providers, fetch, inbox):
    faults = [(503, ""), (429, "", ("Retry-After", "40")), (200, "<html>Maintenance</html>")]
    providers.fault = lambda _: faults.pop(0) if faults else None
    assert fetch("nasa-power --station mad --start 2021-01-01").status == 0
    assert ([pause for pause in providers.clock.pauses if pause > 1], len(inbox())) == ([5, 40, 45], 1)


def test_a_provider_that_is_down_is_soon_left_alone(providers, fetch):
    providers.fault = lambda _: (503, "")
    ended = fetch("nasa-power --station mad --start 1990-01-01")
    assert (ended.status, len(providers.requests)) == (1, 4 + 9 * 2)
    assert "1990-01-01 to 2011-12-31. They were not asked for" in ended.err  # the ten newest years failed


def test_cams_keeps_to_its_record_and_its_quota_and_sees_errors_sent_as_200(lake, providers, fetch):
    lake.configure("".join(f'[[station]]\nid = "s{n}"\nlatitude = 40.{n:03}\nlongitude = -3.5\n' for n in range(103)))
    call = "cams --start 2021-07-08 " + " ".join(f"--station s{n}" for n in range(103))
    ended = fetch(call)
    assert (ended.status, len(providers.requests), "still to fetch for s100, s101, s102" in ended.out) == (0, 100, True)
    assert "username=ana%40example.org" in providers.requests[0].query["DataInputs"]
    assert (fetch(call).status, providers.requests) == (0, [])
    providers.clock.pass_days()
    providers.fault = lambda _: (200, "<ows:ExceptionText>Please register ana@example.org</ows:ExceptionText>")
    assert "Please register ***" in fetch(call).err


def test_pvgis_gives_its_whole_record_by_default(providers, fetch, inbox):
    providers.pvgis.first_year = 2007
    ended = fetch("pvgis --station mad")
    assert (ended.status, "between 2007 and 2018" in ended.out) == (0, True)
    assert [int(request.query["startyear"]) for request in providers.requests] == [2021, *range(2018, 2006, -1)]
    assert inbox()[-1] == "pvgis/monthly_40.4000_-3.5000_2018-01-01_2018-12-31.json"
    ended = fetch("pvgis --station mad --start 2020-01-01")
    assert (ended.status, "no values for mad from 2020-01-01" in ended.err) == (3, True)
    providers.pvgis.last_year = 2019
    providers.clock.pass_days(7)
    assert (fetch("pvgis --station mad").status, len(inbox())) == (0, 13)


def test_pvgis_may_refuse_a_year_without_its_range_and_any_other_refusal_is_an_error(providers, fetch, inbox):
    providers.fault = lambda r: (400, {"message": "startyear: Incorrect."}) if r.query["startyear"] > "2018" else None
    assert (fetch("pvgis --station mad --start 2017-01-01").status, len(inbox())) == (0, 2)
    providers.fault = lambda _: (400, {"message": "Location over the sea."})
    ended = fetch("pvgis --station mad")
    assert (ended.status, ended.err.count("Location over the sea")) == (1, 1)


def test_powers_months_of_this_year_are_no_error_and_come_next_year(providers, fetch):
    call = "nasa-power --station mad --data monthly --start 2020-01-01 --end 2021-12-31"
    ended = fetch(call)
    assert (ended.status, "values came for mad, 2020-01-01 to 2020-12-31." in ended.out) == (0, True)
    assert "nothing for mad, 2021-01-01 to 2021-06-30. It said: The end is out of range." in ended.out
    providers.clock.pass_days(200)
    assert "values came for mad, 2021-01-01 to 2021-12-31." in fetch(call).out


def test_one_command_brings_what_assess_and_tmy_need(lake, providers, fetch):
    providers.pvgis.first_year = 2009
    assert fetch("--site mad").status == 0
    assert (fetch("--site mad").status, providers.requests) == (0, [])
    assert not lake.run().problems
    assert lake.value("SELECT aod_550 FROM stations WHERE station_id = 'mad'") == providers.power.AOD
    answers = solarlake.assess("mad", home=lake.home).long_term
    assert sorted(answers.select("variable", "basis", "years").rows()) == [
        ("dni", "satellite", 10),
        ("ghi", "satellite", 10),
    ]
    year = solarlake.tmy("mad", out=lake.files / "mad.epw", home=lake.home)
    assert (year.hours.height, year.hours["temperature_c"].null_count()) == (8760, 0)


def test_a_station_with_no_position_is_told_how_to_get_one(providers, fetch):
    ended = fetch("--site nowhere")
    assert (ended.status, "[[station]]" in ended.err, providers.requests) == (1, True, [])


def test_fresh_radiation_does_not_hide_old_sunshine(lake, providers, fetch, command, run_until):
    providers.aemet.last_day = date.fromordinal(providers.clock.today.toordinal() - 142)
    lake.configure('[[fetch]]\nsource = "aemet"\nstations = ["76"]\ndata = ["radiation", "daily"]')
    assert fetch().status == 0
    assert run_until("daily").status == 0
    stale = [line for line in command("status", "--home", lake.home).out.splitlines() if "is stale" in line]
    assert stale == [
        f"aemet is stale: its latest value is of {providers.aemet.last_day} for daily data, and 10 days is the limit."
    ]
    # The user's own limit holds for each kind too.
    lake.configure(
        'stale_after_days = { aemet = 142 }\n[[fetch]]\nsource = "aemet"\ndata = ["radiation", "daily", "monthly"]'
    )
    stale = [line for line in command("status", "--home", lake.home).out.splitlines() if "is stale" in line]
    assert stale == ["aemet is stale: none of its monthly values has been published."]


def test_the_scheduled_job_downloads_and_runs_though_a_provider_fails_and_a_block_is_wrong(
    lake, providers, monkeypatch
):
    from solarlake.definitions import defs

    monkeypatch.delenv("SIAR_USER")
    monkeypatch.setenv("SOLARLAKE_HOME", str(lake.home))
    lake.configure(
        '[[fetch]]\nsource = "aemet"\n[[fetch]]\nsource = "cams"\n[[fetch]]\nsource = "siar"\nstations = ["siar:M01"]'
    )
    job = defs.resolve_job_def(defs.resolve_schedule_def("daily").job_name)
    result = job.execute_in_process(run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}})
    assert {check.check_name for check in result.get_asset_check_evaluations() if not check.passed} == {
        "complete",
        "fresh",
    }
    assert lake.value("SELECT count(*) FROM daily") == 1
