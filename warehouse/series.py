"""What every reader returns: series of interval means, places, and notes for the user."""

from dataclasses import dataclass, field, replace
from typing import Literal, Self, get_args

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.settings import Variable
from solarlake.warehouse.solar.units import Unit
from solarlake.warehouse.solar.weather_units import POSSIBLE, WEATHER, parse_weather_unit

#: The network of invented stations. They are assessed like any other, but have no say in what is said of real ones.
SYNTHETIC = "synthetic"
IS_SYNTHETIC = pl.col("network").str.to_lowercase() == SYNTHETIC

VARIABLES: tuple[str, ...] = get_args(Variable)
IRRADIANCES = ("ghi", "dhi", "dni", "gti")
DEVIATIONS = ("ghi_sd", "dhi_sd", "dni_sd")

#: Values that have no year are laid on this one, which has 365 days. It never reaches a public table.
REFERENCE_YEAR = 2001

Kind = Literal["dated", "typical", "normals", "long_term"]
Step = Literal["interval", "day", "month", "year"]

#: Irradiances and their deviations are means in W/m² over [start, end); sunshine is hours in it.
#: Weather is in the unit that its name says.
#: `years` counts the years behind a normal. A grid gives the centre of each row's cell.
VALUES = pl.Schema(
    {"start": pl.Datetime("us"), "end": pl.Datetime("us")}
    | dict.fromkeys((*VARIABLES, *DEVIATIONS, *WEATHER, "years", "cell_latitude", "cell_longitude"), pl.Float64())
)

PLACES = pl.Schema(
    {
        "station_id": pl.String(),
        "name": pl.String(),
        "network": pl.String(),
        "latitude": pl.Float64(),
        "longitude": pl.Float64(),
        "altitude_m": pl.Float64(),
        "period_start": pl.Date(),
        "period_end": pl.Date(),
        "under_cover": pl.Boolean(),
        "continues": pl.String(),
        "auto_correct": pl.Boolean(),
        "aod_550": pl.Float64(),
        "utc_offset": pl.Float64(),
    }
)

#: Whose word on a station counts, lowest first. The settings outrank them all.
MENTIONED, OLD_LIST, PROVIDER_LIST, USER_TABLE = range(4)

#: In fog a hygrometer reads a few per cent over 100. Up to this, the air is taken as saturated. The figure is ours.
_SATURATED_UP_TO_PCT = 105.0

#: A yearly mean of aerosol depth needs this many calendar months, with this many days in each.
FEWEST_AEROSOL_MONTHS, FEWEST_AEROSOL_DAYS = 10, 10

HOURS = (pl.col("end") - pl.col("start")).dt.total_microseconds() / 3.6e9


@dataclass(frozen=True)
class Point:
    """Where satellite values apply. `cell_deg` is set when they are a whole cell's."""

    latitude: float
    longitude: float
    altitude_m: float | None = None
    cell_deg: float | None = None

    @classmethod
    def checked(
        cls, latitude: float | None, longitude: float | None, altitude_m: float | None, cell_deg: float | None = None
    ) -> Self:
        if latitude is None or longitude is None or not (abs(latitude) <= 90 and abs(longitude) <= 180):
            raise Refused("its header does not state a valid latitude and longitude. Download it again, whole.")
        return cls(float(latitude), float(longitude), None if altitude_m is None else float(altitude_m), cell_deg)


@dataclass(frozen=True)
class Series:
    """One source's values at one station, point or grid. `frame` has some of the columns of `VALUES`."""

    frame: pl.DataFrame
    source: str
    step: Step
    station_id: str | None = None
    point: Point | None = None
    grid_deg: tuple[float, float] | None = None  # a cell's height and width
    product: str = ""
    kind: Kind = "dated"
    solar_clock: bool = False  # true solar time, turned into UTC once the longitude is known
    tilt_deg: float | None = None
    azimuth_deg: float | None = None
    mounting: str | None = None  # of a plane: fixed, or how it tracks
    utc_offset_h: float | None = None  # the site's standard time, where the file states it

    def at(self, station_id: str | None) -> Self:
        return replace(self, station_id=station_id)

    @property
    def variables(self) -> list[str]:
        """Those that have a value."""
        return self._with_values(VARIABLES)

    @property
    def weather(self) -> list[str]:
        """The weather's variables that have a value."""
        return self._with_values(WEATHER)

    def _with_values(self, names: tuple[str, ...]) -> list[str]:
        frame = self.frame
        return [name for name in names if name in frame and frame[name].null_count() < frame.height]


@dataclass
class Reading:
    """All that one file holds."""

    format: str
    series: list[Series] = field(default_factory=list)
    places: pl.DataFrame | None = None  # some of the columns of `PLACES`
    authority: int = MENTIONED
    horizon: tuple[Point, pl.DataFrame] | None = None  # azimuth_deg, elevation_deg
    counts: pl.DataFrame | None = None  # station_id, elevation_deg, kt_upper, kdo_upper, count
    notes: list[str] = field(default_factory=list)
    aerosol: pl.DataFrame | None = None  # by month: latitude, longitude, cell_deg, start, days, aod_550


def in_watts(value: pl.Expr, unit: Unit) -> pl.Expr:
    """The mean irradiance over each row's interval."""
    return value * unit.factor / HOURS if unit.is_total else value * unit.factor


def in_weather_unit(values: pl.Series, variable: str, stated: str) -> pl.Series:
    """A column of weather in the unit of `variable`. Raises Refused if `stated` is no unit of that quantity."""
    if (conversion := parse_weather_unit(variable, stated)) is None:
        raise Refused(f"column {values.name!r} is in {stated!r}, which is not a known unit for {variable}. Convert it.")
    return (values * conversion[0] + conversion[1]).alias(variable)


def possible_weather(variable: str) -> pl.Expr:
    """A column of weather, null where it is outside `POSSIBLE`. Humidity a little over 100 % is 100 %."""
    low, high = POSSIBLE[variable]
    tolerated = _SATURATED_UP_TO_PCT if variable == "relative_humidity_pct" else high
    value = pl.col(variable)
    return pl.when(value.is_between(low, tolerated)).then(value.clip(low, high))


def days(date: pl.Expr) -> list[pl.Expr]:
    """`start` and `end` of the days that hold `date`."""
    start = date.cast(pl.Date).cast(pl.Datetime("us"))
    return [start.alias("start"), (start + pl.duration(days=1)).alias("end")]


def months(year: pl.Expr | int, month: pl.Expr) -> list[pl.Expr]:
    """`start` and `end` of calendar months; null where the numbers name none."""
    year = pl.lit(year) if isinstance(year, int) else year
    valid = year.is_between(1800, 2200) & month.is_between(1, 12) & (year % 1 == 0) & (month % 1 == 0)
    start = pl.datetime(pl.when(valid).then(year), pl.when(valid).then(month), 1, time_unit="us")
    return [start.alias("start"), start.dt.offset_by("1mo").alias("end")]


def by_station(
    frame: pl.DataFrame, source: str, step: Step, kind: Kind = "dated", solar_clock: bool = False
) -> list[Series]:
    """One series for each value of the column `station_id`. An empty id is a station not yet named."""
    groups = frame.partition_by("station_id", as_dict=True, include_key=False)
    return [
        Series(rows, source, step, station_id=str(key[0]) or None, kind=kind, solar_clock=solar_clock)
        for key, rows in groups.items()
    ]


def in_reference_year(frame: pl.DataFrame, column: str, notes: list[str]) -> pl.DataFrame:
    """A typical year's stamps, freed of the years that its months were taken from."""
    leap_day = (pl.col(column).dt.month() == 2) & (pl.col(column).dt.day() == 29)
    if count := frame.select(leap_day.sum()).item():
        notes.append(f"Left out {count} rows of 29 February: a typical year has 365 days.")
    return frame.filter(~leap_day).with_columns(pl.col(column).dt.replace(year=REFERENCE_YEAR))
