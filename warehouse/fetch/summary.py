"""What a fetch brought, what gave nothing and why, in sentences."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Literal

from solarlake.warehouse.fetch.periods import Span

Result = Literal["values came", "revised values came", "no change", "nothing", "failed", "still to fetch"]
_MOST_STATIONS, _MOST_SPANS, _MOST_LINES = 8, 3, 10


@dataclass
class Fetched:
    """The outcome of a fetch."""

    files: list[str] = field(default_factory=list)  # written to the inbox
    notes: list[str] = field(default_factory=list)  # what came, what gave nothing, and what is left
    warnings: list[str] = field(default_factory=list)  # what has no values at all
    errors: list[str] = field(default_factory=list)  # what failed, and stays due


class Summary:
    """Gathers the results of one provider's requests, so that those which ended alike make one sentence."""

    def __init__(self, source: str) -> None:
        self._source = source
        self._spans: dict[tuple[str, Result, str], dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))

    def add(self, data: str, result: Result, station: str, spans: Iterable[Span], why: str = "") -> None:
        for span in spans:
            self._spans[data, result, why][station].append(span)

    def write_to(self, fetched: Fetched) -> None:
        """Add sentences such as `siar daily: nothing for M01, M02, 2021-01-01 to 2021-01-31. It said: ...`."""
        for (data, result, why), by_station in self._spans.items():
            alike: dict[str, list[str]] = defaultdict(list)
            for station, spans in by_station.items():
                alike[_days(spans)].append(station)
            subjects = [f"{listed(stations)}, {days}" for days, stations in alike.items()]
            if others := [station for stations in list(alike.values())[_MOST_LINES:] for station in stations]:
                subjects[_MOST_LINES:] = [f"{listed(others)}, on other days"]
            lines = fetched.errors if result == "failed" else fetched.notes
            lines += [f"{self._source} {data}: {result} for {subject}. {why}".strip() for subject in subjects]


def listed(names: Sequence[str], most: int = _MOST_STATIONS) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def _days(spans: list[Span]) -> str:
    """Write spans out, joining those that touch."""
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1] + timedelta(days=1):
            joined[-1] = (joined[-1][0], max(last, joined[-1][1]))
        else:
            joined.append((first, last))
    return listed([str(first) if first == last else f"{first} to {last}" for first, last in joined], _MOST_SPANS)
