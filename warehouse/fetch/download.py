"""Works out what is still to be fetched, and fetches it. A ledger lets a broken download go on where it stopped."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, timedelta
from functools import partial

from filelock import FileLock, Timeout

from solarlake.warehouse.errors import SolarlakeError, WrongCall
from solarlake.warehouse.fetch.api import Api, Request
from solarlake.warehouse.fetch.client import Client, FetchError, GiveUp, TryAgain, retrying
from solarlake.warehouse.progress import track
from solarlake.warehouse.providers import PROVIDERS
from solarlake.warehouse.readers.recognition import read_bytes
from solarlake.warehouse.settings import Fetch
from solarlake.warehouse.store.files import write_atomically
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.store import Store

_NO_VALUES = re.compile("holds no irradiance|have no sunshine")


@dataclass
class Fetched:
    files: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def today() -> date:
    return datetime.now(UTC).date()


class _Ledger:
    """The day on which each file was last asked for, and today's count of requests to each provider."""

    def __init__(self, home: Home) -> None:
        self._path = home.store / "fetched.json"
        try:
            saved = json.loads(self._path.read_bytes())
        except (OSError, ValueError):
            saved = {}
        self.asked: dict[str, str] = saved.get("asked", {})
        self.requests: dict[str, int] = saved.get("requests", {}) if saved.get("day") == str(today()) else {}

    def is_due(self, name: str, settled: date) -> bool:
        """Once a day until the provider can no longer revise it."""
        return self.asked.get(name, "") < str(min(today(), settled))

    def count(self, source: str, quota: int | None) -> None:
        if quota and self.requests.get(source, 0) >= quota:
            raise GiveUp(f"Today's quota of {quota} requests is used up. The download goes on from here tomorrow.")
        self.requests[source] = self.requests.get(source, 0) + 1

    def save(self) -> None:
        state = {"day": str(today()), "requests": self.requests, "asked": self.asked}
        write_atomically(self._path, json.dumps(state).encode())


def fetch(home: Home, wanted: Sequence[Fetch]) -> Fetched:
    """Download into the inbox. One provider's failure does not stop another."""
    store, result = Store(home), Fetched()
    home.store.mkdir(parents=True, exist_ok=True)
    try:
        with FileLock(home.store / "fetch.lock", timeout=0):
            ledger = _Ledger(home)
            # AEMET goes first: its radiation file is served for one day only.
            for source in sorted({each.source for each in wanted}):
                try:
                    plans = (_plan(store, each, result) for each in wanted if each.source == source)
                    due = {
                        name: request
                        for plan in plans
                        for name, request, settled in plan
                        if ledger.is_due(name, settled)
                    }
                    _download(home, source, due, ledger, result)
                except GiveUp as error:
                    result.errors.append(f"{source}: {error}")
                finally:
                    ledger.save()
    except Timeout:
        raise SolarlakeError(f"Another download into {home.root} is under way. Wait for it to end.") from None
    return result


def _plan(store: Store, wanted: Fetch, result: Fetched) -> Iterator[tuple[str, Request, date]]:
    """Each file's name in the inbox, its request, and the day from which it is final."""
    source, now = wanted.source, today()
    api: Api = PROVIDERS[source].load_api()
    kinds: list[str] = [*wanted.data] or list(api.offers)[:1]
    if unknown := set(kinds) - api.offers.keys():
        raise WrongCall(f"{source} has no data {min(unknown)!r}. Use {', '.join(api.offers)}.")
    nowhere = Request("", "", 0, 0, now, now)
    if "radiation" in kinds:  # first, since tomorrow it is gone; and on every call, since its hour is not fixed
        yield f"{source}/radiation", replace(nowhere, data="radiation"), date.max
    if not api.by_place:
        yield f"{source}/stations.json", replace(nowhere, data="stations"), now.replace(day=1)

    start, end = wanted.start or date(now.year - 1, 1, 1), min(wanted.end or now, now - timedelta(days=1))
    places = _places(store) if api.by_place else {}
    for kind in (kind for kind in kinds if api.offers[kind].months):
        if not wanted.stations:
            raise WrongCall(f"Name the stations to fetch from {source}: --station, or stations in [[fetch]].")
        offer = api.offers[kind]
        for station in wanted.stations:
            if api.by_place and station not in places:
                result.errors.append(f"{source}: station {station} has no position yet. Add it, run, and fetch again.")
                continue
            code, (latitude, longitude) = station.removeprefix(f"{source}:"), places.get(station, (0.0, 0.0))
            if not api.by_place and not re.fullmatch(r"[A-Za-z0-9]+", code):
                raise WrongCall(f"{station!r} is not a station of {source}. Give one such as siar:J17 or aemet:3129.")
            label = f"{latitude:.4f}_{longitude:.4f}" if api.by_place else code
            for first, closing_day in offer.periods(start, end):
                last = min(closing_day, wanted.end or closing_day)
                request = Request(kind, code, round(latitude, 4), round(longitude, 4), first, min(last, end))
                name = f"{source}/{kind}_{label}_{first}_{last}.{offer.suffix}"
                yield name, request, last + timedelta(days=offer.revised_days)


def _places(store: Store) -> dict[str, tuple[float, float]]:
    known = store.read("stations").drop_nulls("latitude") if "stations" in store.manifest.tables else None
    places = (
        {}
        if known is None
        else {row[0]: (row[1], row[2]) for row in known["station_id", "latitude", "longitude"].rows()}
    )
    for each in store.settings.station:
        if each.latitude is not None and each.longitude is not None:
            places[each.id] = (each.latitude, each.longitude)
    return places


def _download(home: Home, source: str, due: dict[str, Request], ledger: _Ledger, result: Fetched) -> None:
    if not due:
        return
    api: Api = PROVIDERS[source].load_api()
    with closing(Client(source, api.url, api.gap_s, partial(ledger.count, source, api.daily_quota))) as client:

        def readable(name: str, request: Request) -> tuple[str, bytes] | None:
            """Whatever came with HTTP 200 must be data. Anything else would sit in the inbox as a rejected file."""
            body = get(request)
            if body is None:
                return None
            # A short password such as 2021 would be found all through the data.
            body = client.scrub(body.decode("latin-1"), shortest=8).encode("latin-1")
            outcome = next(read_bytes(name, body))
            if outcome.reading is None:
                if _NO_VALUES.search(outcome.refusal or ""):
                    return None
                raise TryAgain(f"What it sent is not data: {(outcome.refusal or '').splitlines()[0][:200]}")
            if request.data == "radiation":
                name = f"{name}_{outcome.reading.series[0].frame['start'][0]:%Y-%m-%d}.csv"
            return name, body

        try:
            get = api.connect(client)
            for name, request in track(due.items(), f"Fetching from {source}", len(due)):
                try:
                    found = retrying(partial(readable, name, request))
                except GiveUp:
                    raise
                except FetchError as error:
                    result.errors.append(f"{name}: {client.scrub(str(error))[:400]}")
                    continue
                if found and not ((path := home.inbox / found[0]).exists() and path.read_bytes() == found[1]):
                    write_atomically(path, found[1])
                    result.files.append(found[0])
                if request.data != "radiation":
                    ledger.asked[name] = str(today())
                    ledger.save()
        except FetchError as error:
            raise GiveUp(client.scrub(str(error))[:400]) from None
