"""One fault at one station."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

Kind = Literal["step", "drift", "soiling", "seasonal_loss", "clock_shift", "shading", "tracker", "closure"]


@dataclass(frozen=True)
class Finding:
    variable: str
    kind: Kind
    start_date: date
    end_date: date
    size_pct: float
    evidence: str
    reference: str
    shift_minutes: float | None = None
    #: For a step, drift or soiling: its verdict in `sensor_levels`, and its level on its first and last day.
    verdict: str | None = None
    levels_pct: tuple[float, float] | None = None
    #: The days concerned, if not all from first to last; and the variables, if more than the one.
    spans: tuple[tuple[date, date], ...] = ()
    suspects: tuple[str, ...] = ()

    def overlaps(self, other: "Finding") -> bool:
        return self.start_date <= other.end_date and other.start_date <= self.end_date


def day(number: float) -> date:
    """The date of a day counted from 1970."""
    return date(1970, 1, 1) + timedelta(days=int(number))


def day_number(when: date) -> int:
    """The days from 1970 to a date."""
    return (when - date(1970, 1, 1)).days
