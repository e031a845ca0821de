"""One server for all the stand-ins, each under its source's name, with a clock that moves only when someone waits."""

import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

from support.stand_ins.ground import Aemet, Siar
from support.stand_ins.satellite import Cams, Power, Pvgis

SECRETS = {
    "AEMET_API_KEY": "key-123",
    "SIAR_USER": "user-456",
    "SIAR_PASSWORD": "pass/789",
    "CAMS_EMAIL": "ana@example.org",
}

#: Runs the command line in another process, on the stand-ins' clock. Its first argument is their address.
ON_THEIR_CLOCK = """
import sys, httpx
from solarlake import cli
from solarlake.warehouse.fetch import clock
server = httpx.Client(base_url=sys.argv.pop(1), trust_env=False)
clock.pause = lambda seconds: server.get("/clock", params={"wait": seconds})
clock.now = lambda: clock.pause(0).json()
cli.main()
"""


class Clock:
    def __init__(self):
        self.seconds, self.pauses = datetime(2021, 7, 10, 9, 30, tzinfo=UTC).timestamp(), []

    def now(self):
        return self.seconds

    def pause(self, seconds):
        self.pauses.append(seconds)
        self.seconds += seconds

    def pass_days(self, days=1):
        self.seconds += days * 86400

    @property
    def today(self):
        return datetime.fromtimestamp(self.seconds, UTC).date()


@dataclass
class Asked:
    source: str
    path: str
    query: dict  # the first value of each name
    ids: list = field(default_factory=list)
    key: str | None = None


class StandIns:
    """A reply is a status, a body and any headers. Set `fault` to a function that may give one in a stand-in's place."""

    def __init__(self, url):
        self.url, self.clock, self.requests, self.fault = url, Clock(), [], lambda asked: None
        self.siar, self.aemet = Siar(self.clock), Aemet(self.clock, f"{url}/aemet")
        self.power, self.pvgis, self.cams = Power(self.clock), Pvgis(), Cams(self.clock)
        self.by_source = {
            "siar": self.siar,
            "aemet": self.aemet,
            "nasa-power": self.power,
            "pvgis": self.pvgis,
            "cams": self.cams,
        }

    @property
    def environment(self):
        addresses = {f"SOLARLAKE_{name.upper().replace('-', '_')}_URL": f"{self.url}/{name}" for name in self.by_source}
        return addresses | SECRETS

    def answer(self, address, key):
        url = urlsplit(address)
        source, _, path = url.path[1:].partition("/")
        query = parse_qs(url.query)
        if source == "clock":
            self.clock.pause(float(query["wait"][0]))
            return 200, self.clock.now()
        asked = Asked(source, path, {name: values[0] for name, values in query.items()}, query.get("Id", []), key)
        self.requests.append(asked)
        return self.fault(asked) or self.by_source[source].answer(asked)


@contextmanager
def serving():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, *headers = stand_ins.answer(self.path, self.headers.get("api_key"))
            if not isinstance(body, bytes):
                body = (body if isinstance(body, str) else json.dumps(body, ensure_ascii=False)).encode()
            self.send_response(status)
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        stand_ins = StandIns(f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()
        try:
            yield stand_ins
        finally:
            server.shutdown()
