"""Turns a [[fetch]] block into jobs: each is one kind of data, for its stations and periods."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from solarlake.warehouse.errors import WrongCall
from solarlake.warehouse.fetch import clock
from solarlake.warehouse.fetch.api import Api, Offer, Snapshot, Target
from solarlake.warehouse.fetch.periods import Periods
from solarlake.warehouse.providers import PROVIDERS
from solarlake.warehouse.settings import Fetch
from solarlake.warehouse.store.store import Store

#: Latitude and longitude, by station.
Positions = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class SnapshotJob:
    source: str
    data: str
    snapshot: Snapshot
    target: Target | None = None  # None for a file of the whole network


@dataclass(frozen=True)
class DatedJob:
    source: str
    data: str
    offer: Offer
    targets: tuple[Target, ...]
    start: date
    end: date
    newest: date  # the latest day that the provider may be asked for

    def periods(self) -> Periods:
        return Periods.between(self.start, self.end, self.offer.period, self.newest)


def blocks_for_site(stations: list[str]) -> list[Fetch]:
    """Return what `assess` and `tmy` need for new sites: PVGIS's hours with their weather, and the aerosol depth."""
    blocks = [Fetch(source="pvgis", data=["hourly"]), Fetch(source="nasa-power", data=["aerosol"])]
    return [block.model_copy(update={"stations": stations}) for block in blocks]


def kinds_of_data(block: Fetch) -> list[str]:
    """Return the kinds of data that a block names, or else its provider's default."""
    return [*block.data] or list(PROVIDERS[block.source].load_api().offers)[:1]


def check(block: Fetch) -> None:
    """Raise WrongCall if a block cannot be fetched as it is written."""
    source, kinds = block.source, kinds_of_data(block)
    api: Api = PROVIDERS[source].load_api()
    if unknown := set(kinds) - api.offers.keys():
        raise WrongCall(f"{source} has no data {min(unknown)!r}. Use {', '.join(api.offers)}.")
    if block.start and block.end and block.start > block.end:
        raise WrongCall(f"The start for {source}, {block.start}, is after its end, {block.end}. Swap them.")
    if api.code and not any(isinstance(api.offers[kind], Offer) for kind in kinds):
        return  # one file has the whole network
    if not block.stations:
        raise WrongCall(f"Name the stations to fetch from {source}: --station, or stations in [[fetch]].")
    for station in block.stations:
        if api.code and not re.fullmatch(rf"({source}:)?[A-Za-z0-9]+", station):
            raise WrongCall(f"{station!r} is not a station of {source}. Give one such as siar:J17 or aemet:3129.")


def jobs_of(block: Fetch, positions: Positions) -> tuple[list[SnapshotJob | DatedJob], list[str]]:
    """Return a block's jobs, and the stations that are left out for want of a position."""
    check(block)
    source, today = block.source, clock.today()
    api: Api = PROVIDERS[source].load_api()
    if api.code:
        codes = [api.code(station.removeprefix(f"{source}:")) for station in block.stations]
        found, unplaced = [Target(code, code) for code in codes], []
    else:
        found = [_at(station, *positions[station]) for station in block.stations if station in positions]
        unplaced = [station for station in block.stations if station not in positions]
    targets = tuple({target.label: target for target in found}.values())

    jobs: list[SnapshotJob | DatedJob] = []
    for data in kinds_of_data(block):
        if isinstance(offer := api.offers[data], Snapshot):
            jobs += [SnapshotJob(source, data, offer, target) for target in ([None] if api.code else targets)]
        elif targets:
            start, newest = block.start or _default_start(api, offer, today), today - timedelta(days=api.late_days)
            jobs.append(DatedJob(source, data, offer, targets, start, block.end or newest, newest))
    if api.station_list:
        jobs.append(SnapshotJob(source, "stations", api.station_list))
    return jobs, unplaced


def _default_start(api: Api, offer: Offer, today: date) -> date:
    """Return the provider's default; for months, the start of the first whole month from then."""
    start = api.default_start(today)
    if offer.period == "day" or start.day == 1:
        return start
    return (start.replace(day=1) + timedelta(days=31)).replace(day=1)


def _at(station: str, latitude: float, longitude: float) -> Target:
    return Target(station, f"{latitude:.4f}_{longitude:.4f}", round(latitude, 4), round(longitude, 4))


def positions_in(store: Store) -> Positions:
    """Return the positions of the stations that the last run knew, and of those in the settings."""
    positions = {}
    if "stations" in store.manifest.tables:
        known = store.read("stations").select("station_id", "latitude", "longitude").drop_nulls()
        positions = {station: (latitude, longitude) for station, latitude, longitude in known.rows()}
    for each in store.settings.station:
        if each.latitude is not None and each.longitude is not None:
            positions[each.id] = (each.latitude, each.longitude)
    return positions
