"""Consecutive days or months, as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Literal, Self

import numpy as np
from numpy.typing import NDArray

Days = NDArray[np.datetime64]
Mask = NDArray[np.bool_]
#: A first and a last day, both included.
Span = tuple[date, date]

DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class Periods:
    """The first and the last day of each period, oldest first."""

    firsts: Days
    lasts: Days

    @classmethod
    def between(cls, start: date, end: date, period: Literal["day", "month"], newest: date) -> Self:
        """Return the periods that touch `start` to `end`, and are over by the end of the day `newest`."""
        unit = "datetime64[D]" if period == "day" else "datetime64[M]"
        first, last = np.array([start, min(end, newest)], unit)
        periods = np.arange(first, last + 1)
        firsts, lasts = periods.astype("datetime64[D]"), (periods + 1).astype("datetime64[D]") - DAY
        is_over = lasts <= np.datetime64(newest)
        return cls(firsts[is_over], lasts[is_over])

    def __len__(self) -> int:
        return len(self.firsts)

    def span(self, first: int, last: int) -> Span:
        """Return the days of the periods from the index `first` to the index `last`."""
        return self.firsts[first].item(), self.lasts[last].item()

    def ending_in(self, first: date, last: date) -> Mask:
        return (self.lasts >= np.datetime64(first)) & (self.lasts <= np.datetime64(last))

    def holding(self, days: Days) -> Mask:
        """Return a mask of the periods in which any of `days` falls."""
        days = np.sort(days)
        return np.searchsorted(days, self.lasts, "right") > np.searchsorted(days, self.firsts)

    def spans(self, mask: Mask) -> Iterator[Span]:
        """Yield the days of each unbroken run of periods in `mask`."""
        edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
        for first, after in edges.reshape(-1, 2):
            yield self.span(first, after - 1)
