"""Keeps requests within a provider's limits: it waits for the minute's, and stops at the day's."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from math import inf

from pydantic import BaseModel

from solarlake.warehouse.fetch import clock
from solarlake.warehouse.fetch.failures import QuotaSpent

#: A minute, and two seconds for a request to reach the provider and be counted there.
MINUTE_S = 62.0


@dataclass(frozen=True)
class Limits:
    """What a provider allows. A row is one station's value for one half-hour, day or month."""

    gap_s: float  # the least time between two requests
    requests_a_minute: float = inf
    requests_a_day: float = inf
    rows_a_minute: float = inf
    rows_a_day: float = inf


class Usage(BaseModel):
    """What has been asked of one provider. It is kept in the ledger, so the next process knows it too."""

    day: date = date.min  # in UTC
    requests: int = 0
    rows: int = 0
    last_minute: list[tuple[float, int]] = []  # the time and the rows of each request, oldest first


class Quota:
    """Counts requests and rows against `limits`. `save` is called before each request, so a kill loses no count."""

    def __init__(self, limits: Limits, usage: Usage, save: Callable[[], None]) -> None:
        self.limits, self._usage, self._save = limits, usage, save

    def rows_that_fit(self) -> float:
        """Return the most rows that one request may ask for now."""
        return min(self.limits.rows_a_minute, self.limits.rows_a_day - self._today().rows)

    def spend(self, rows: int) -> None:
        """Wait until a request for so many rows is allowed, and count it. Raise QuotaSpent if not today.

        A request for more than a minute's rows, as for a station list that is only served whole, has a minute to
        itself.
        """
        limits, usage = self.limits, self._today()
        if usage.requests >= limits.requests_a_day:
            raise QuotaSpent(f"Today's quota of {limits.requests_a_day:,.0f} requests is spent.")
        if rows and usage.rows + rows > limits.rows_a_day:
            raise QuotaSpent(f"Today's quota of {limits.rows_a_day:,.0f} rows is spent.")
        clock.pause(self._wait_s(min(rows, limits.rows_a_minute)))
        now = clock.now()
        usage.last_minute = [*(each for each in usage.last_minute if 0 <= now - each[0] < MINUTE_S), (now, rows)]
        usage.requests += 1
        usage.rows += rows
        self._save()

    def correct_last(self, rows: int) -> None:
        """Count the last request by the rows that came, and from the time at which they did."""
        usage = self._usage
        usage.rows += rows - usage.last_minute[-1][1]
        usage.last_minute[-1] = (clock.now(), rows)

    def adopt(self, limits: Limits, requests_today: int | None, rows_today: int | None, rows_this_minute: int) -> None:
        """Take the provider's own word on its limits and on what is spent, which includes other programs' requests."""
        self.limits, usage = limits, self._today()
        usage.requests = usage.requests if requests_today is None else requests_today
        usage.rows = usage.rows if rows_today is None else rows_today
        if (of_others := rows_this_minute - sum(rows for _, rows in usage.last_minute)) > 0:
            usage.last_minute.append((clock.now(), of_others))

    def _today(self) -> Usage:
        usage = self._usage
        if usage.day != clock.today():
            usage.day, usage.requests, usage.rows = clock.today(), 0, 0
        return usage

    def _wait_s(self, rows: float) -> float:
        """Return the seconds until enough of the last minute's requests have left it."""
        limits, recent, now = self.limits, self._usage.last_minute, clock.now()
        allowed_at = recent[-1][0] + limits.gap_s if recent else now
        requests, total = 1, rows
        for time, earlier_rows in reversed(recent):
            requests, total = requests + 1, total + earlier_rows
            if requests > limits.requests_a_minute or (rows and total > limits.rows_a_minute):
                allowed_at = max(allowed_at, time + MINUTE_S)
                break
        return min(max(allowed_at - now, 0.0), MINUTE_S)  # no longer, even if the clock was set back
