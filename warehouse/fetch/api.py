"""How a provider's API is described: what it offers, within what limits, and how a request is made."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

from solarlake.warehouse.fetch.client import Client
from solarlake.warehouse.fetch.quota import Limits


@dataclass(frozen=True)
class Target:
    """A station, as a provider is asked for it: by its code, or by its position."""

    name: str  # in messages
    label: str  # in the ledger and in files' names: the provider's code, or the position
    latitude: float = 0.0
    longitude: float = 0.0


@dataclass(frozen=True)
class Request:
    """A kind of data, for some stations, from the day `first` to the day `last`. A snapshot has no days."""

    data: str
    targets: tuple[Target, ...] = ()
    first: date = date.min
    last: date = date.min
    rows: int = 0  # the most that it can take of the quota


@dataclass(frozen=True, kw_only=True)
class Offer:
    """A kind of data that is asked for by date. A *period* is the least that is asked for: a day, or a month."""

    suffix: str
    #: How long after a month's end its values may still arrive or change.
    revised_days: int
    period: Literal["day", "month"] = "day"
    #: A request stays within one calendar block of so many months: 6 is a half-year. None if it may span any.
    block_months: int | None = 12
    #: What one station's period takes of the quota, where the provider counts rows.
    rows: int = 0


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """A kind of data that is one file, whatever the dates. One that is `renewed` always is named after its day."""

    suffix: str
    renewed: Literal["always", "monthly", "never"]
    rows: int = 0


#: Makes a request and returns the text of its file, or raises one of `failures`.
Getter = Callable[[Request], str]


def start_of_last_year(today: date) -> date:
    return date(today.year - 1, 1, 1)


@dataclass(frozen=True, kw_only=True)
class Api:
    """A provider's web service."""

    url: str
    limits: Limits
    offers: Mapping[str, Offer | Snapshot]  # the first is the default
    #: Reads the secrets and logs in. It is called only if something is due.
    connect: Callable[[Client], Getter]
    #: Turns a station's code, as a user may write it, into the provider's. None if it is asked for a position.
    code: Callable[[str], str] | None = None
    station_list: Snapshot | None = None
    stations_a_request: int = 1
    #: From today, the first day to fetch if the user gives none.
    default_start: Callable[[date], date] = start_of_last_year
    #: The newest day that it may be asked for is so many days ago.
    late_days: int = 1
