"""How a provider's API is described: what it offers, at what pace, and how a request is made."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import httpx

from solarlake.warehouse.fetch.client import Client, FetchError, TryAgain


@dataclass(frozen=True)
class Request:
    """One request: a kind of data, for one station and period."""

    data: str
    code: str  # the station's id without its prefix
    latitude: float
    longitude: float
    first: date
    last: date


@dataclass(frozen=True)
class Offer:
    """A kind of data. It is asked for in calendar periods of `months`, so that a period keeps its file's name."""

    months: int  # 0: only the latest day is served, for all stations at once
    revised_days: int  # how long after a period its values may still arrive or change
    suffix: str

    def periods(self, start: date, end: date) -> Iterator[tuple[date, date]]:
        def first_of(month: int) -> date:
            return date(month // 12, month % 12 + 1, 1)

        opening = (start.year * 12 + start.month - 1) // self.months * self.months
        for month in range(opening, end.year * 12 + end.month, self.months):
            yield max(first_of(month), start), first_of(month + self.months) - timedelta(days=1)


@dataclass(frozen=True)
class Api:
    """A provider's web service. With `by_place` it is asked for a position, else for a station's id."""

    url: str
    gap_s: float  # between requests
    daily_quota: int | None
    offers: Mapping[str, Offer]  # the first is the default
    #: Given a client, a function from a `Request` to the file's content, or to None where there is no data.
    connect: Callable[[Client], Callable[[Request], bytes | None]]
    by_place: bool = False


def require_success(reply: httpx.Response, said: object = None) -> None:
    if reply.status_code >= 500:
        raise TryAgain(f"It failed (HTTP {reply.status_code}).")
    if not reply.is_success:
        raise FetchError(f"It refused (HTTP {reply.status_code}): {said or reply.text}")


def json_of(reply: httpx.Response) -> dict[str, object]:
    """The reply's object; empty if it is none."""
    try:
        content = reply.json()
    except ValueError:
        return {}
    return content if isinstance(content, dict) else {}
