"""A column's values against the sun: its unit, and whether it is what its header says.

The limits are this project's own, and wide: they tell one quantity from another, not a good sensor from a bad one.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.solar import noon, sun
from solarlake.warehouse.solar.units import unit

#: Of units that give the same values, such as W/m² and Wh/m² by the hour, the first is proposed.
_UNITS = ("W/m2", "kW/m2", "Wh/m2", "kWh/m2", "MJ/m2", "kJ/m2", "10kJ/m2", "J/m2")
#: The clearness of the brightest days, from a northern winter to a high desert.
_BRIGHT_KT = (0.45, 0.88)
_DARKEST_KT = 0.03  # of an overcast day
_MANY_DAYS, _SEASON_DAYS = 14, 90
HORIZONTAL_BEAM = "it stays below global under a low, clear sun, as the beam on the horizontal does"


@dataclass(frozen=True)
class Record:
    """A file's intervals, in seconds since 1970 as if each stamp were a start on UTC, and its place."""

    start_s: Floats
    end_s: Floats
    latitude: float
    longitude: float

    @property
    def step_minutes(self) -> float:
        return float(np.median(self.end_s - self.start_s)) / 60

    @property
    def is_daily(self) -> bool:
        """Whether the intervals are days or longer."""
        return self.step_minutes >= 23 * 60

    def to_watts(self, stated: str) -> float:
        """Return the factor from a unit to W/m²."""
        found = unit(stated)
        return found.factor * (60 / self.step_minutes if found.is_total else 1)


class Light:
    """One column taken for global, in any unit, and the sun moved to where its light lies."""

    def __init__(self, record: Record, values: Floats) -> None:
        self.record, self.values = record, values

    @cached_property
    def clear_days(self) -> noon.ClearDays:
        """The clear days by their shape, with the values scaled as if the brightest days were clear."""
        record = self.record
        if record.is_daily or not self._bright > 0:
            return noon.ClearDays(np.empty(0, np.int64), np.empty(0))
        scaled = self.values * 0.75 / self._bright
        return noon.clear_days(record.start_s, record.end_s, scaled, record.latitude, record.longitude)

    def dawns_and_dusks(self) -> noon.ClearDays:
        """Return how late each day's light lies, by the middle between its first and last, which clouds move little.

        A day counts if its rows run on into the dark at both ends. Steps over a quarter of an hour give none.
        """
        record, known = self.record, np.isfinite(self.values)
        if record.step_minutes > 15 or not self._bright > 0:
            return noon.ClearDays(np.empty(0, np.int64), np.empty(0))
        middle_s = ((record.start_s + record.end_s) / 2)[known]
        days = (
            pl.DataFrame({"at": middle_s, "lit": self.values[known] > 0.02 * np.nanquantile(self.values, 0.99)})
            .group_by(day=(pl.col("at") - self._shift_s + record.longitude * 240) // sun.DAY_S)
            .agg(
                first=pl.col("at").min(),
                last=pl.col("at").max(),
                dawn=pl.col("at").filter("lit").min(),
                dusk=pl.col("at").filter("lit").max(),
            )
            .filter(pl.col("dawn") - pl.col("first") > 3600, pl.col("last") - pl.col("dusk") > 3600)
        )
        day = days["day"].to_numpy()
        noon_s = sun.solar_to_utc((day + 0.5) * sun.DAY_S, record.longitude)
        light_h = (days["dusk"] - days["dawn"]).to_numpy() / 3600
        whole = np.abs(light_h - 24 * sun.over_days(day, record.latitude, record.longitude).sunlit) < 1.25
        late_minutes = ((days["dawn"] + days["dusk"]).to_numpy() / 2 - noon_s) / 60
        return noon.ClearDays(day[whole].astype(np.int64), late_minutes[whole])

    @cached_property
    def _shift_s(self) -> float:
        record = self.record
        if record.is_daily:
            return 0.0
        angle = sun.over(record.start_s, record.end_s, record.latitude, record.longitude).hour_angle
        return float(np.angle(np.nansum(self.values.clip(0) * np.exp(1j * angle)))) * sun.DAY_S / (2 * np.pi)

    @cached_property
    def _sun(self) -> sun.Sun:
        record = self.record
        if record.is_daily:
            return sun.over_days((record.start_s + record.end_s) / 2 // sun.DAY_S, record.latitude, record.longitude)
        return sun.over(record.start_s - self._shift_s, record.end_s - self._shift_s, record.latitude, record.longitude)

    @cached_property
    def _days(self) -> tuple[Floats, Floats]:
        """For each day with most of its light: the values over the extraterrestrial, and the extraterrestrial."""
        record, known = self.record, np.isfinite(self.values)
        middle_s = (record.start_s + record.end_s) / 2 - self._shift_s + record.longitude * 240 * (not record.is_daily)
        days, of_row = np.unique(middle_s[known] // sun.DAY_S, return_inverse=True)
        share = ((record.end_s - record.start_s) / sun.DAY_S)[known]
        light, toa = (np.bincount(of_row, each[known] * share) for each in (self.values.clip(0), self._sun.toa_w_m2))
        whole = sun.over_days(days, record.latitude, record.longitude).toa_w_m2
        kept = (toa > 0.7 * whole) & (whole > 30)
        return light[kept] / toa[kept], whole[kept]

    @cached_property
    def _bright(self) -> float:
        """The values over the extraterrestrial on the brightest days; NaN if no day is whole."""
        ratio = self._days[0]
        return float(np.quantile(ratio, 0.95)) if len(ratio) else np.nan

    def bright_kt(self, stated: str) -> float:
        """Return the clearness of the brightest days, were the values in this unit."""
        return self._bright * self.record.to_watts(stated)

    def possible_units(self) -> list[str]:
        """Return the units in which the brightest days are clear ones; or possible ones, if none need be clear.

        Totals over less than ten minutes are not tried: they are rare, and a signal in mV would pass for one.
        """
        surely_clear = len(self.clear_days.day) or len(self._days[0]) >= _SEASON_DAYS
        least = _BRIGHT_KT[0] if surely_clear else _DARKEST_KT
        tried = [each for each in _UNITS if self.record.step_minutes >= 10 or not unit(each).is_total]
        fitting = [each for each in tried if least <= self.bright_kt(each) <= _BRIGHT_KT[1]]
        return list({round(self.record.to_watts(each), 6): each for each in reversed(fitting)}.values())

    @property
    def cloudless_days(self) -> int:
        """The number of days, if there are several and none differs from the one before as a cloudy day would."""
        ratio = self._days[0]
        return len(ratio) if len(ratio) >= 3 and np.abs(np.diff(ratio)).max() < 0.08 * self._bright else 0

    def why_not_global(self, stated: str | None) -> str | None:
        """Return why the values are not global on the horizontal, or None. With no unit, only their shape counts."""
        ratio, toa = self._days
        if not np.nansum(self.values.clip(0)):
            return "it holds no light"
        if len(ratio) >= _SEASON_DAYS:
            low, high = np.quantile(toa, [0.25, 0.75])
            if high > 1.3 * low and np.quantile(ratio[toa <= low], 0.9) > 1.15 * np.quantile(ratio[toa >= high], 0.9):
                return "it is clearer under a low sun than under a high one, as a tilted plane is"
        if stated is None:
            return None
        kt, dark = self.bright_kt(stated), self.values[(self._sun.sunlit == 0) & np.isfinite(self.values)]
        if kt > 0.9 or (kt < 0.3 and len(ratio) >= _MANY_DAYS):
            return f"its brightest days have {kt:.0%} of the extraterrestrial, where global has about 75%"
        if len(dark) and np.median(dark) * self.record.to_watts(stated) < -25:
            return "it is far below zero at night, as net radiation is"
        return None

    def why_not_component(self, variable: str, values: Floats) -> str | None:
        """Return why values in global's unit are not its diffuse (`dhi`) or its direct normal (`dni`), or None."""
        cosine = self._sun.cos_zenith
        kt = 0.75 * self.values / np.maximum(self._bright * self._sun.toa_w_m2, 1e-9)
        lit = (cosine > 0.15) & (self.values > 0) & np.isfinite(values)
        if not np.nansum(values.clip(0)):
            return "it holds no light"
        on_ground = values * cosine if variable == "dni" and not self.record.is_daily else values
        comparable = lit.any() and (variable == "dhi" or not self.record.is_daily)
        if comparable and np.mean(on_ground[lit] > 1.25 * self.values[lit]) > 0.15:
            return "it often brings more than global does"
        low_and_clear = lit & (cosine < 0.5) & (kt > 0.55)
        if variable == "dni" and low_and_clear.sum() >= 3 and np.mean((values > self.values)[low_and_clear]) < 0.1:
            return HORIZONTAL_BEAM
        return None
