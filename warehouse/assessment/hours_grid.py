"""Put intervals of any length and phase onto whole UTC hours, keeping their energy."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Self

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats, Integers, Mask, ranges
from solarlake.warehouse.assessment.ground import COMPONENTS
from solarlake.warehouse.solar import sun

HOUR_S = 3600
#: The middles of an hour's five-minute steps, as hour angles from its own middle.
_WITHIN_HOUR = np.radians(15) * (np.arange(12) - 5.5) / 12
#: Intervals are read and cut this many at a time, which bounds the memory.
_SLICE_ROWS = 250_000


@dataclass(frozen=True)
class Grid:
    """Every UTC hour of a run of mean solar days at one place. An hour belongs to the day that holds its middle."""

    hour: Integers  # counted from 1970
    day: Integers  # likewise
    sun: sun.Sun
    latitude: float

    @classmethod
    def of_days(cls, first_day: int, last_day: int, latitude: float, longitude: float) -> Self:
        local = np.arange(24 * first_day, 24 * (last_day + 1))
        hour = local - zone_hours(longitude)
        start_s = (hour * HOUR_S).astype(np.float64)
        return cls(hour, local // 24, sun.over(start_s, start_s + HOUR_S, latitude, longitude), latitude)

    @property
    def is_lit(self) -> Mask:
        return self.sun.cos_zenith > 0

    @cached_property
    def beam_cos_zenith(self) -> Floats:
        """The cosine that turns an hour's mean direct normal into its beam on the horizontal.

        The beam is stronger while the sun is higher, so the plain mean of the cosine would leave about 2 % too much
        for diffuse. This one is weighted by Meinel's clear-sky transmittance, 0.7^(m^0.678) with m = 1 / cos θz.
        """
        lit = self.is_lit
        angles = self.sun.hour_angle[lit, None] + _WITHIN_HOUR
        cosines = sun.cos_zenith_at(angles, self.sun.declination[lit, None], self.latitude).clip(0)
        weights = np.where(cosines > 0, 0.7 ** (cosines.clip(0.02) ** -0.678), 0)
        weighted = np.zeros(len(lit))
        weighted[lit] = (weights * cosines).sum(axis=1) / weights.sum(axis=1).clip(1e-12)
        return np.maximum(weighted, self.sun.cos_zenith)

    def frame(self) -> pl.DataFrame:
        return pl.DataFrame(
            {
                "start_utc": pl.Series(self.hour * HOUR_S * 10**6).cast(pl.Datetime("us")),
                "date": pl.Series(self.day).cast(pl.Date),
                "toa_w_m2": self.sun.toa_w_m2,
                "cos_zenith": self.sun.cos_zenith,
                "normal_w_m2": self.sun.normal_w_m2,
            }
        )


def zone_hours(longitude: float) -> int:
    """The whole hours by which mean solar time is ahead of UTC."""
    return int(np.floor(longitude / 15 + 0.5))


def on_whole_hours(
    intervals: pl.DataFrame | pl.LazyFrame,
    latitude: float,
    longitude: float,
    least_share: float,
    keep_twilight: bool = False,
) -> pl.DataFrame:
    """Return the daylight hours that have any component, with `Grid.frame`'s columns and each `<component>_w_m2`.

    `intervals` has `start`, `end` and each component in W/m², null where unknown. An interval that lies in two hours
    is shared between them as the sun is: global and diffuse at one clearness, and direct normal evenly while the sun
    is up. So no light is moved into the night.

    An hour has a value if intervals cover `least_share` of its sun; the rest is taken to be as clear. With
    `keep_twilight`, light that the source gives to a dark hour goes to the lit hour beside it.
    """
    # Days from 1970, with one to spare on each side. With no intervals any day will do, as no hour gets a value.
    span = pl.col("start").min().dt.epoch("d") - 1, pl.col("end").max().dt.epoch("d") + 1
    first_day, last_day = intervals.lazy().select(span).collect(engine="streaming").fill_null(0).row(0)
    grid = Grid.of_days(first_day, last_day, latitude, longitude)
    size, is_lit = len(grid.hour), grid.is_lit
    energy, covered = ({name: np.zeros(size) for name in COMPONENTS} for _ in range(2))

    for rows in _in_slices(intervals.lazy()):
        start_s, end_s = (rows[name].dt.epoch("us").to_numpy() / 1e6 for name in ("start", "end"))
        owner, hour, from_s, to_s = cut_at_hours(start_s, end_s)
        at, hours = hour - grid.hour[0], (to_s - from_s) / HOUR_S
        of_pieces = sun.over(from_s, to_s, latitude, longitude)
        for name in COMPONENTS:
            value = rows[name].cast(pl.Float64).to_numpy()[owner]
            weight, known = _weight(of_pieces, name) * hours, ~np.isnan(value)
            whole_weight, whole_hours = np.bincount(owner, weight)[owner], np.bincount(owner, hours)[owner]
            share = np.divide(weight, whole_weight, out=hours / whole_hours, where=whole_weight > 0)
            energy[name] += np.bincount(at[known], (value * whole_hours * share)[known], size)
            covered[name] += np.bincount(at[known], weight[known], size)

    columns = {}
    for name in COMPONENTS:
        share = np.divide(covered[name], _weight(grid.sun, name), out=np.zeros(size), where=is_lit)
        share[share > 0.999] = 1  # the sun over an hour and over its pieces differ by rounding
        mean = np.divide(energy[name], share, out=np.full(size, np.nan), where=share >= least_share)
        if keep_twilight:
            dark = np.where(is_lit, 0, energy[name])
            mean += np.roll(dark, 1) + np.roll(np.where(np.roll(is_lit, -1), 0, dark), -1)
        columns[f"{name}_w_m2"] = mean
    hourly = grid.frame().hstack(pl.DataFrame(columns, nan_to_null=True))
    return hourly.filter(pl.any_horizontal(pl.col(list(columns)).is_not_null()))


def _in_slices(intervals: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    """The intervals in order of time. Where they are cut depends on the rows alone, so that sums are repeatable."""
    start = pl.col("start")
    edges = intervals.select(start).collect(engine="streaming").to_series().sort().gather_every(_SLICE_ROWS).to_list()
    for first, following in zip_longest(edges, edges[1:]):
        within = start >= first if following is None else start.is_between(first, following, closed="left")
        yield intervals.filter(within).collect().sort(start)


def _weight(over: sun.Sun, component: str) -> Floats:
    """What a component goes with inside an interval."""
    return np.where(over.cos_zenith > 0, np.maximum(over.sunlit, 1e-9), 0) if component == "dni" else over.cos_zenith


def cut_at_hours(start_s: Floats, end_s: Floats) -> tuple[Integers, Integers, Floats, Floats]:
    """For each piece: its interval's row, its hour, its start and its end."""
    first = (start_s // HOUR_S).astype(np.int64)
    count = np.ceil(end_s / HOUR_S).astype(np.int64) - first
    owner, hour = np.repeat(np.arange(len(first)), count), ranges(first, count)
    return owner, hour, np.maximum(start_s[owner], hour * HOUR_S), np.minimum(end_s[owner], (hour + 1) * HOUR_S)
