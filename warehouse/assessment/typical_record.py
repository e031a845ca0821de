"""A site's record as whole days of its standard time, from which a typical year is drawn."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
import polars as pl

from solarlake.warehouse.arrays import Floats, Integers, Mask
from solarlake.warehouse.assessment.hours_grid import HOUR_S, Grid, cut_at_hours, on_whole_hours
from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.solar import sun

#: The year of every typical year's dates, and of its sun. It is PVsyst's mark for "no real year".
YEAR = 1990
DATES = np.arange(f"{YEAR}-01-01", f"{YEAR + 1}-01-01", dtype="datetime64[D]")
MONTH_OF_DAY: Integers = DATES.astype("datetime64[M]").astype(np.int64) % 12  # January is 0

#: Each calendar month needs this many years to choose from, and a month of one year may lack this many days.
FEWEST_YEARS, MOST_MISSING_DAYS = 3, 3
LONGEST_INTERPOLATED_HOURS = 3
#: Weather other than temperature and wind is left out unless this share of the whole days has it.
_LEAST_SHARE_OF_DAYS = 0.9
#: An hour counts as dark if the mean cosine of its zenith is under this: 3 W/m² above the air.
_DARK_COS_ZENITH = 0.002
WEATHER_NAMES = {
    "temperature_c": "temperature",
    "wind_speed_m_s": "wind",
    "dew_point_c": "dew point",
    "relative_humidity_pct": "humidity",
    "pressure_hpa": "pressure",
}
WHERE_TO_GET_HOURS = (
    "NSRDB, Open-Meteo and PVGIS have hours of irradiance, temperature and wind; `solarlake fetch --site` gets PVGIS's"
)


@dataclass(frozen=True)
class Site:
    station_id: str
    name: str
    latitude: float
    longitude: float
    altitude_m: float
    utc_offset_h: float


@dataclass(frozen=True)
class Record:
    """Arrays by year, day of the year and hour of standard time, without 29 February. NaN is unknown."""

    years: Integers
    values: dict[str, Floats]  # ghi_w_m2, dni_w_m2, and the weather that there is
    interpolated: Mask  # the hours in which some weather was interpolated
    weather_source: str
    notes: list[str]

    @property
    def whole_days(self) -> Mask:
        return _whole_days(*self.values.values())


def usable_months(whole_days: Mask) -> Mask:
    """Return, by year and month, whether it has enough whole days to be chosen."""
    return np.add.reduceat(~whole_days, np.searchsorted(MONTH_OF_DAY, range(12)), axis=1) <= MOST_MISSING_DAYS


def cos_zenith_of_year(site: Site) -> Floats:
    """Return `site_hourly`'s cosine of the zenith for each day and standard hour of `YEAR`."""
    hours = _hours_of(np.array([YEAR]))[0]
    return _grid(hours.ravel(), site).beam_cos_zenith.reshape(hours.shape)


def record_of(site: Site, irradiance: pl.DataFrame, weather: pl.DataFrame) -> Record:
    """Return the record from the site's rows of `site_hourly`, and its rows of `weather` of an hour or less.

    Raises SolarlakeError, saying what to add, if some calendar month has too few years of irradiance and temperature.
    """
    local = (irradiance["start_utc"] + timedelta(hours=site.utc_offset_h)).dt.year().to_numpy()
    years = np.arange(local.min(), local.max() + 1, dtype=np.int64)
    hours = _hours_of(years)
    values = _irradiance_at(hours, irradiance, site)
    whole = _whole_days(*values.values())
    if (held := _fewest_years(whole)) < FEWEST_YEARS:
        raise SolarlakeError(
            f"{site.station_id} has too few years of hours for a typical year: every calendar month needs "
            f"{FEWEST_YEARS}, and one has {held}. Add a satellite's hours for its position, ten years or more if you "
            f"can. {WHERE_TO_GET_HOURS}."
        )

    datasets = weather.sort("source", "product").partition_by("source", "product", as_dict=True)
    interpolated, notes = np.zeros(hours.shape, bool), []
    sources: dict[str, list[str]] = {}
    for variable, word in WEATHER_NAMES.items():
        offers = {
            " ".join(map(str, dataset)).strip(): _weather_at(hours, rows.drop_nulls(variable), variable, site)
            for dataset, rows in datasets.items()
            if rows[variable].count()
        }
        days = {source: whole & _whole_days(offer[0]) for source, offer in offers.items()}
        source = max(days, key=lambda each: (days[each].sum(), each in sources), default=None)
        left = np.zeros_like(whole) if source is None else days[source]
        is_needed = variable in ("temperature_c", "wind_speed_m_s")
        is_enough = _fewest_years(left) >= FEWEST_YEARS
        if source is not None and is_enough and (is_needed or left.sum() >= _LEAST_SHARE_OF_DAYS * whole.sum()):
            values[variable], whole = offers[source][0], left
            interpolated |= offers[source][1]
            sources.setdefault(source, []).append(word)
        elif variable == "temperature_c":
            raise SolarlakeError(_lacks_temperature(site, years, None if source is None else _fewest_years(left)))
        elif source is not None:
            notes.append(f"It has no {word}: too few of the site's days have it.")
        elif is_needed:
            notes.append(f"It has no {word}, since no source at the site gives it by the hour.")
    named = [source if len(sources) == 1 else f"{source} ({', '.join(words)})" for source, words in sources.items()]
    return Record(years, values, interpolated, "; ".join(named), notes)


def _lacks_temperature(site: Site, years: Integers, held: int | None) -> str:
    has = (
        "no air temperature by the hour"
        if held is None
        else f"too few years of hourly temperature beside its irradiance (a month has {held}, and needs {FEWEST_YEARS})"
    )
    return (
        f"{site.station_id} has {has}. Add temperature and wind for its position from {years[0]} to {years[-1]}, "
        f"from any source. {WHERE_TO_GET_HOURS}."
    )


def _whole_days(*arrays: Floats) -> Mask:
    return np.asarray(np.isfinite(arrays).all(axis=(0, -1)))


def _fewest_years(whole_days: Mask) -> int:
    return int(usable_months(whole_days).sum(axis=0).min())


def _hours_of(years: Integers) -> Integers:
    """Return the hours since 1970, by year, day and hour, passing over 29 February."""
    months = (years[:, None] - 1970) * 12 + MONTH_OF_DAY
    days = months.astype("datetime64[M]").astype("datetime64[D]") + (DATES - DATES.astype("datetime64[M]"))
    return np.asarray(days.astype(np.int64)[..., None] * 24 + np.arange(24))


def _grid(hours: Integers, site: Site) -> Grid:
    start_s = (hours - site.utc_offset_h) * float(HOUR_S)
    return Grid(hours, hours // 24, sun.over(start_s, start_s + HOUR_S, site.latitude, site.longitude), site.latitude)


def _irradiance_at(hours: Integers, rows: pl.DataFrame, site: Site) -> dict[str, Floats]:
    """Return global and DNI at those hours of standard time. A dark hour is zero, whether or not it has a row."""
    whole_hours, part = divmod(site.utc_offset_h, 1)
    if part:
        # A clock that is ahead by part of an hour sees the same sun as UTC does that much further west.
        ahead = timedelta(hours=part)
        moved = rows.select(pl.col("^.*_w_m2$").name.map(lambda name: name.removesuffix("_w_m2")))
        moved = moved.with_columns(start=rows["start_utc"] + ahead, end=rows["end_utc"] + ahead)
        rows = on_whole_hours(moved, site.latitude, site.longitude - 15 * part, least_share=0.99)
    own_hours = rows["start_utc"].dt.epoch("s").to_numpy() // HOUR_S + int(whole_hours)
    is_lit = _grid(hours.ravel(), site).sun.cos_zenith.reshape(hours.shape) > _DARK_COS_ZENITH
    values = {}
    for name in ("ghi_w_m2", "dni_w_m2"):
        every_hour = np.full(hours.max() - hours.min() + 1, np.nan)
        inside = (own_hours >= hours.min()) & (own_hours <= hours.max())
        every_hour[own_hours[inside] - hours.min()] = rows[name].to_numpy()[inside]
        found = every_hour[hours - hours.min()]
        values[name] = np.where(np.isnan(found) & ~is_lit, 0, found).clip(0)
    return values


def _weather_at(hours: Integers, rows: pl.DataFrame, variable: str, site: Site) -> tuple[Floats, Mask]:
    """Return the variable's mean in each of those hours of standard time, and which of them were interpolated."""
    start_s, end_s = (
        rows[end].dt.epoch("s").to_numpy() + site.utc_offset_h * HOUR_S for end in ("start_utc", "end_utc")
    )
    owner, hour, from_s, to_s = cut_at_hours(start_s, end_s)
    known, at = np.unique(hour, return_inverse=True)
    means = np.bincount(at, rows[variable].to_numpy()[owner] * (to_s - from_s)) / np.bincount(at, to_s - from_s)
    after = np.searchsorted(known, hours).clip(max=len(known) - 1)
    is_known = known[after] == hours
    gap_hours = known[after] - known[(after - 1).clip(0)] - 1
    is_bridged = ~is_known & (hours > known[0]) & (hours < known[-1]) & (gap_hours <= LONGEST_INTERPOLATED_HOURS)
    return np.where(is_known | is_bridged, np.interp(hours, known, means), np.nan), is_bridged
