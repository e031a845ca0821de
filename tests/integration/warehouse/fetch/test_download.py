"""Downloads, against loopback servers that behave as the providers are documented to."""

import json
import logging
import threading
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest

from solarlake.warehouse.fetch import client, download
from support.format_examples import EXAMPLES, power

TEXT = {example.name: example.text for example in EXAMPLES}
SECRETS = {
    "AEMET_API_KEY": "key-123",
    "SIAR_USER": "user-456",
    "SIAR_PASSWORD": "pass/789",
    "CAMS_EMAIL": "ana@example.org",
}
PLACE = '[[station]]\nid = "mad"\nlatitude = 40.45\nlongitude = -3.73\n'


@pytest.fixture
def provider(monkeypatch):
    """Set `answer` to a function from a request to a status and a body. Time passes only in `pauses`."""
    state = SimpleNamespace(requests=[], pauses=[], answer=None, today=date(2021, 7, 10))

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            query = {name: values[0] for name, values in parse_qs(url.query).items()}
            state.requests.append(SimpleNamespace(path=url.path, query=query, key=self.headers.get("api_key")))
            status, body, *headers = state.answer(state.requests[-1])
            self.send_response(status)
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(
                body if isinstance(body, bytes) else (body if isinstance(body, str) else json.dumps(body)).encode()
            )

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        state.url = f"http://127.0.0.1:{server.server_port}"
        for source in download.PROVIDERS:
            monkeypatch.setenv(f"SOLARLAKE_{source.upper().replace('-', '_')}_URL", state.url)
        for name, value in SECRETS.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr(client, "pause", state.pauses.append)
        monkeypatch.setattr(download, "today", lambda: state.today)
        yield state
        server.shutdown()


def inbox(lake):
    return sorted(path.relative_to(lake.home / "inbox").as_posix() for path in (lake.home / "inbox").rglob("*.*"))


def aemet(provider, request):
    if request.path.startswith("/sh/"):
        assert request.key is None
        if "radiacion" in request.path:
            return 200, TEXT["radiacion.txt"]
        if "inventario" in request.path:
            rows = [{"indicativo": "0076", "nombre": "CÁCERES", "latitud": "392820N", "longitud": "062022W"}]
        else:
            rows = [{"fecha": request.path.split("fechaini/")[1][:10], "indicativo": "0076", "sol": "7,5"}]
        return 200, json.dumps(rows, ensure_ascii=False).encode("iso-8859-15")
    if "fechaini/2020-03" in request.path:
        return 200, {"estado": 404, "descripcion": "No hay datos"}
    return 200, {"estado": 200, "descripcion": "exito", "datos": f"{provider.url}/sh{request.path}"}


def test_aemet_in_half_years_then_only_what_may_be_revised(lake, provider, command):
    provider.answer = lambda request: aemet(provider, request)
    lake.configure(
        '[[fetch]]\nsource = "aemet"\nstations = ["aemet:0076"]\ndata = ["radiation", "daily"]\nstart = 2020-03-01'
    )

    def periods():
        provider.requests.clear()
        assert command("fetch", "--home", lake.home).status == 0
        return [
            (r.path.split("/")[6][:10], r.path.split("/")[8][:10])
            for r in provider.requests
            if r.key and "diarios" in r.path
        ]

    first = [
        ("2020-03-01", "2020-06-30"),
        ("2020-07-01", "2020-12-31"),
        ("2021-01-01", "2021-06-30"),
        ("2021-07-01", "2021-07-09"),
    ]
    assert periods() == first
    assert "radiacion" in provider.requests[0].path
    assert sorted(provider.pauses)[1] > 1.4  # 40 requests a minute
    assert periods() == []
    provider.today = date(2021, 7, 11)
    assert periods() == [first[2], ("2021-07-01", "2021-07-10")]

    assert "aemet/radiation_2021-06-13.csv" in inbox(lake)
    assert not lake.run().problems
    assert lake.rows(
        "SELECT name, count(ghi_kwh_m2), sum(sunshine_h) FROM daily JOIN stations USING (station_id) GROUP BY 1"
    ) == [("CÁCERES", 1, 22.5)]
    assert "aemet is stale: its latest value is of 2021-07-01" in command("status", "--home", lake.home).out


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        ((200, ""), "did not accept AEMET_API_KEY"),
        ((401, {"estado": 401, "descripcion": "key-123 expired"}), "did not accept AEMET_API_KEY"),
        ((200, {"estado": 200, "datos": "http://localhost:{port}/sh/x"}), "another host"),
        ((302, "", ("Location", "/elsewhere")), "redirected"),
    ],
)
def test_aemets_refusals_and_no_other_host(lake, provider, command, reply, cause):
    body = reply[1] and json.dumps(reply[1]).replace("{port}", provider.url.rpartition(":")[2])
    provider.answer = lambda _: (reply[0], body, *reply[2:])
    ended = command("fetch", "aemet", "--home", lake.home)
    assert (ended.status, cause in ended.err, "key-123" in ended.err, len(provider.requests)) == (1, True, False, 1)


def test_a_busy_provider_is_retried_with_backoff_and_a_broken_download_resumes(lake, provider, command):
    good = (200, power("12/31/2021 in LST", "kW-hr/m^2/day", "YEAR,DOY,ALLSKY_SFC_SW_DWN\n2021,164,6.5\n"))
    replies = [
        (503, ""),
        (429, "", ("Retry-After", "40")),
        (200, "<html>Maintenance</html>"),
        good,
        *[(503, "")] * 5,
        good,
        good,
    ]
    provider.answer = lambda _: replies.pop(0)
    lake.configure(PLACE)
    call = (
        "fetch",
        "nasa-power",
        "--station",
        "mad",
        "--start",
        "2018-01-01",
        "--end",
        "2020-12-31",
        "--home",
        lake.home,
    )
    assert command(*call).status == 1
    assert [pause for pause in provider.pauses if pause > 1] == [5, 40, 45, 5, 15, 45, 135]
    provider.requests.clear()
    assert command(*call).status == 0
    assert [request.query["start"] for request in provider.requests] == ["20190101", "20200101"]
    assert len(inbox(lake)) == 3


def test_siar_logs_in_and_its_secrets_reach_no_log_or_file(lake, provider, command, caplog):
    def answer(request):
        if "Autenticacion" in request.path:
            return 200, '"token-xyz"' if "Token" in request.path else f'"cipher-{len(request.query["cadena"])}"'
        if "Info" in request.path:
            return 200, {
                "datos": [{"Codigo": "M01", "Estacion": "Finca", "Latitud": "402400000N", "Longitud": "033000000W"}]
            }
        if request.query["FechaInicial"] == "2020-01-01":
            return 200, {"datos": [], "MensajeRespuesta": f"Sin permiso para {request.query['token']}"}
        return 200, {"datos": [{"Fecha": "2021-06-13", "Radiacion": 21.6, "Estacion": request.query["Id"]}]}

    provider.answer = answer
    with caplog.at_level(logging.DEBUG):
        ended = command("fetch", "siar", "--station", "siar:M01", "--home", lake.home)
    assert (ended.status, "Sin permiso para ***" in ended.err) == (1, True)
    assert provider.requests[1].query == {"cadena": "pass/789"}
    assert inbox(lake) == ["siar/daily_M01_2021-01-01_2021-12-31.json", "siar/stations.json"]
    kept = (
        ended.out
        + ended.err
        + caplog.text
        + "".join(path.read_text() for path in lake.home.rglob("*") if path.is_file())
    )
    assert not any(secret in kept for secret in ("user-456", "789", "token-xyz", "cipher-"))


def test_cams_keeps_to_its_quota_and_sees_errors_sent_as_200(lake, provider, command):
    lake.configure(PLACE)
    provider.answer = lambda _: (200, TEXT["cams.csv"])
    ended = command("fetch", "cams", "--station", "mad", "--start", "1900-01-01", "--home", lake.home)
    assert (len(provider.requests), "quota of 100" in ended.err) == (100, True)
    assert "username=ana%40example.org" in provider.requests[0].query["DataInputs"]
    provider.today = date(2021, 7, 11)
    provider.answer = lambda _: (200, "<ows:ExceptionText>Please register ana@example.org</ows:ExceptionText>")
    assert "Please register ***" in command("fetch", "cams", "--station", "mad", "--home", lake.home).err


def test_pvgis_years_beyond_its_record_are_no_error(lake, provider, command):
    def answer(request):
        if request.query["startyear"] == "2021":
            return 400, {"message": "startyear: Incorrect value.", "status": 400}
        return 200, {
            "inputs": {"location": {"latitude": 40.45, "longitude": -3.73}},
            "outputs": {"monthly": [{"year": 2020, "month": 6, "H(h)_m": 220}]},
        }

    provider.answer = answer
    lake.configure(PLACE)
    assert command("fetch", "pvgis", "--station", "mad", "--home", lake.home).status == 0
    assert inbox(lake) == ["pvgis/monthly_40.4500_-3.7300_2020-01-01_2020-12-31.json"]


def test_the_scheduled_job_downloads_and_runs_though_one_provider_fails(lake, provider, monkeypatch):
    from solarlake.definitions import defs

    provider.answer = lambda request: aemet(provider, request)
    monkeypatch.delenv("SIAR_USER")
    monkeypatch.setenv("SOLARLAKE_HOME", str(lake.home))
    lake.configure('[[fetch]]\nsource = "aemet"\n[[fetch]]\nsource = "siar"\nstations = ["siar:M01"]')
    job = defs.resolve_job_def(defs.resolve_schedule_def("daily").job_name)
    result = job.execute_in_process(run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}})
    assert {check.check_name for check in result.get_asset_check_evaluations() if not check.passed} == {
        "complete",
        "fresh",
    }
    assert lake.value("SELECT count(*) FROM daily") == 1
