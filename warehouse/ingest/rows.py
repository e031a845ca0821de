"""Loaded rows as NumPy arrays, with the sun of each."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from solarlake.warehouse.arrays import Floats, Integers, Mask, runs_of
from solarlake.warehouse.series import VARIABLES
from solarlake.warehouse.solar import sun

_HOUR_US = 3.6e9


def numbers(column: pl.Series) -> NDArray[Any]:
    """Return a column as a NumPy array: instants as microseconds, and dates as days, since 1970."""
    return column.to_physical().to_numpy()


class Rows:
    """The rows that `slices.load` gives: all shorter than a day (`is_interval`), or all a day or longer.

    A day is a run of rows with one `date` and one value of `within`, a column of the placements.
    """

    def __init__(self, frame: pl.DataFrame, placements: pl.DataFrame, is_interval: bool, within: str) -> None:
        self.frame, self.placements, self.is_interval = frame, placements, is_interval
        self.placement, self.start_us, self.end_us, self.date = (
            numbers(frame[name]) for name in ("placement", "start", "end", "date")
        )
        runs, self._run_lengths = runs_of(self.placement)
        self._of_run = self.placement[runs]

        #: The variables that have any value, with NaN where a row has none.
        self.values: dict[str, Floats] = {
            name: frame[name].to_numpy()
            for name in VARIABLES
            if name in frame and frame[name].null_count() < frame.height
        }
        self.hours: Floats = (self.end_us - self.start_us) / _HOUR_US
        #: Each day's first row.
        self.days, day_lengths = runs_of(self.date, self.about(placements[within]))

        place = [placements[name].to_numpy() for name in ("latitude", "longitude")]
        spanned = np.maximum(np.round(self.hours[self.days] / 24), 1).astype(np.int64)
        #: A month or a year has the mean over its days.
        self.sun_of_days = sun.over_periods(
            self.date[self.days], spanned, *(each[self.placement[self.days]] for each in place)
        )
        if is_interval:
            self.sun = sun.over(self.start_us / 1e6, self.end_us / 1e6, *map(self._shared_or_each, place))
        else:
            self.sun = sun.Sun(*(np.repeat(each, day_lengths) for each in vars(self.sun_of_days).values()))
        self.toa_w_m2, self.sun_is_up = self.sun.toa_w_m2, self.sun.sunlit > 0

    def __len__(self) -> int:
        return self.frame.height

    def about(self, of_placements: pl.Series) -> NDArray[Any]:
        """Spread a column of the placements over the rows: return each row's placement's value."""
        return np.repeat(of_placements.to_numpy()[self._of_run], self._run_lengths)

    def named(self, of_placements: pl.Series) -> pl.Series:
        """Spread a text column of the placements over the rows, as an Enum."""
        kind = pl.Enum(sorted(set(of_placements[self._of_run])))
        codes = of_placements.cast(kind, strict=False).to_physical().fill_null(0)
        return pl.Series(of_placements.name, self.about(codes)).cat.to(kind)

    def by_day(self, terms: Floats) -> Floats:
        """Return the sum of `terms` over each day's rows."""
        return np.add.reduceat(terms, self.days)

    def count_by_day(self, mask: Mask) -> Integers:
        return np.add.reduceat(mask.view(np.uint8), self.days, dtype=np.int32).astype(np.int64)

    def _shared_or_each(self, of_placements: Floats) -> Floats | float:
        """Return one number if all rows share it, which spares a sine for each row; else each row's value."""
        of_runs = of_placements[self._of_run]
        return float(of_runs[0]) if len(np.unique(of_runs)) == 1 else np.repeat(of_runs, self._run_lengths)
