"""The periods that a job has still to ask for, and the next request to make for them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solarlake.warehouse.fetch.api import Request
from solarlake.warehouse.fetch.jobs import DatedJob
from solarlake.warehouse.fetch.periods import Mask

#: Keeps a reply to some megabytes where the quota would allow more.
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Piece:
    """What one request covers: the indices of its stations, and a mask of its periods."""

    request: Request
    stations: NDArray[np.intp]
    periods: Mask


class Backlog:
    """`due` has a row for each of the job's stations, and a column for each of its periods."""

    def __init__(self, job: DatedJob, due: Mask, stations_a_request: int) -> None:
        self.job, self.periods, self.due = job, job.periods(), due
        self._stations_a_request = stations_a_request
        self._party = np.zeros(len(job.targets), int)  # only stations of one party share a request
        self._refused = np.zeros(len(self.periods), bool)  # the periods of the request last refused for its dates
        months = self.periods.firsts.astype("datetime64[M]").astype(int) + 1970 * 12
        self._block = months // job.offer.block_months if job.offer.block_months else np.zeros_like(months)

    def rows(self) -> int:
        """Return what all that is due would take of the quota; 0 where the provider does not count rows."""
        return self.job.offer.rows * int(self.due.sum())

    def next_piece(self, most_rows: float) -> Piece:
        """Return the newest due period, for as many stations as fit, and as far back as is due for all of them.

        It has at most `most_rows` rows, unless one station's one period has more.
        """
        offer = self.job.offer
        room = max(int(min(most_rows, _MOST_ROWS) // offer.rows), 1) if offer.rows else self.due.size
        last = int(np.flatnonzero(self.due.any(axis=0))[-1])
        stations = np.flatnonzero(self.due[:, last])
        stations = stations[self._party[stations] == self._party[stations[0]]][: min(self._stations_a_request, room)]

        joinable = self.due[stations].all(axis=0) & (self._block == self._block[last])
        first = int(np.flatnonzero(~joinable[:last]).max(initial=-1)) + 1
        first = max(first, last + 1 - room // len(stations))
        if self._refused[last]:  # the earliest date is among these, and is found by halving
            first = max(first, (int(self._refused.argmax()) + last + 1) // 2)

        periods = np.zeros(len(self.periods), bool)
        periods[first : last + 1] = True
        targets = tuple(self.job.targets[at] for at in stations)
        rows = offer.rows * len(stations) * (last + 1 - first)
        return Piece(Request(self.job.data, targets, *self.periods.span(first, last), rows), stations, periods)

    def cells(self, piece: Piece) -> Mask:
        """Return a mask like `due`, of what a piece covers."""
        cells = np.zeros_like(self.due)
        cells[piece.stations] = piece.periods
        return cells

    def split_stations(self, piece: Piece) -> None:
        """Part the stations of a failed request in two from now on, since the fault may be of one alone."""
        self._party[piece.stations[: len(piece.stations) // 2]] = self._party.max() + 1

    def halve_periods(self, refused: Mask) -> None:
        """Ask for these periods in halves, the newer first, since it is not known how many of them are served."""
        self._refused = refused
