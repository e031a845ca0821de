"""What `solarlake.toml` may say."""

import re
import tomllib
from collections.abc import Sequence
from datetime import date, timedelta
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Annotated, Literal, Self, get_args
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.providers import FETCHABLE, GROUND, SOURCES
from solarlake.warehouse.solar.units import unit
from solarlake.warehouse.solar.weather_units import WeatherVariable

Variable = Literal["ghi", "dhi", "dni", "gti", "sunshine"]
Label = Literal["start", "middle", "end"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Share = Annotated[float, Field(ge=0, le=1)]
Text = Annotated[str, Field(min_length=1)]
Column = Text | Annotated[int, Field(ge=1)]  # a header, or a position counted from 1


def _one_of(choices: Sequence[str]) -> AfterValidator:
    def check(text: str) -> str:
        if text not in choices:
            raise ValueError(f"use one of {', '.join(choices)}")
        return text

    return AfterValidator(check)


Source = Annotated[str, _one_of(SOURCES)]


def fixed_offset(clock: str) -> timedelta | None:
    """How far a clock such as `UTC+1` or `-03:30` is ahead of UTC; None for any other kind."""
    match = re.fullmatch(r"(?:UTC|GMT|UT)|(?:UTC|GMT)? ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", clock.upper())
    if match is None:
        return None
    sign, hours, minutes = match.groups()
    return timedelta(hours=int(hours or 0), minutes=int(minutes or 0)) * (-1 if sign == "-" else 1)


def utc_offset_hours(stated: object) -> float:
    """Return the hours in a number, or in a text such as `5.5` or `UTC+5:30`. Raises ValueError if it is no zone's."""
    text = str(stated).strip().replace(",", ".").replace("\N{MINUS SIGN}", "-")
    if (offset := fixed_offset(text)) is not None:
        hours: float | None = offset / timedelta(hours=1)
    else:
        hours = float(text) if re.fullmatch(r"[-+]?\d+(\.\d*)?", text) else None
    if hours is None or not -12 <= hours <= 14 or hours % 0.25:
        raise ValueError("give the hours by which standard time is ahead of UTC, such as -8, 5.5 or UTC+5:30")
    return hours


def _clock(text: str) -> str:
    if text == "solar" or fixed_offset(text) is not None or text in available_timezones():
        return text
    raise ValueError("use UTC, a fixed offset such as UTC+1, a zone such as Europe/Madrid, or solar")


def _unit(text: str) -> str:
    unit(text)
    return text


#: No place has a yearly mean aerosol depth this large, so a larger one is a mistake.
LARGEST_YEARLY_AOD = 2.0


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Station(Section):
    """A station's place. It overrides every station list."""

    id: Text
    name: str | None = None
    network: str | None = None
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    altitude_m: float | None = None
    aod_550: Annotated[float, Field(ge=0, le=LARGEST_YEARLY_AOD)] | None = None  # yearly mean aerosol depth at 550 nm
    utc_offset: Annotated[float, BeforeValidator(utc_offset_hours)] | None = None  # of its standard time, in hours
    under_cover: bool | None = None
    sensor: Literal["A", "B", "C", "silicon"] | None = None  # the pyranometer's class in ISO 9060
    continues: Text | None = None  # the id of the station that this one replaced
    auto_correct: bool | None = None  # false: only a [[correct]] changes its values

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("give both latitude and longitude")
        return self


class Plane(Section):
    column: Column
    tilt_deg: Annotated[float, Field(ge=0, le=180)]
    azimuth_deg: Annotated[float, Field(ge=0, le=360)]


class Layout(Section):
    """What the files that match `files` do not say themselves."""

    files: Text
    station: Text | None = None
    station_column: Column | None = None  # where one table holds several stations
    source: Source | None = None  # else the format's own, or `station`
    product: str | None = None
    typical_year: bool | None = None
    time: Column | list[Column] | None = None
    time_format: str | None = None
    clock: Annotated[str, AfterValidator(_clock)] | None = None
    label: Label | None = None
    step_minutes: Annotated[float, Field(ge=1 / 60, le=1440)] | None = None
    unit: Annotated[str, AfterValidator(_unit)] | None = None
    factor: Annotated[float, Field(gt=0)] = 1.0
    columns: dict[Literal["ghi", "dhi", "dni", "sunshine", WeatherVariable], Column] = {}
    planes: list[Plane] = []
    missing: list[float] = []
    array_id: int | None = None
    date_order: DateOrder | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None

    def matches(self, name: str) -> bool:
        """By the file's own name, in any case, with or without `.gz`."""
        base = PurePosixPath(name).name.lower()
        return any(fnmatchcase(each, self.files.lower()) for each in (base, base.removesuffix(".gz")))


class Gate(Section):
    """When a batch is blocked, and when a derived table holds the catalogue back."""

    max_impossible_share: Share = 0.5
    max_conflicts: Annotated[int, Field(ge=0)] = 0
    max_night_share: Share = 0.04
    min_clearness: Share = 0.25
    max_clearness: Annotated[float, Field(gt=0)] = 1.0
    #: No day brings more to the top of the atmosphere: 13.5 kWh/m², at the South Pole in December.
    max_daily_ghi_kwh_m2: Annotated[float, Field(gt=0)] = 13.6
    max_annual_dni_kwh_m2: Annotated[float, Field(gt=0)] = 6500.0


class Period(Section):
    """Days of a station, both ends included. An end that is left out is no limit."""

    station: Text
    start: date | None = None
    end: date | None = None
    source: Source | None = None  # else every ground source

    @model_validator(mode="after")
    def _forwards(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise ValueError("start is after end")
        return self


class Exclusion(Period):
    """A period whose values are flagged `excluded`."""

    variables: list[Variable] = list(get_args(Variable))
    reason: str | None = None


class Correction(Period):
    """A period whose values are scaled in the site's series, or whose clock is put right as it is read."""

    reason: Text
    product: str | None = None  # else every one
    variables: list[Literal["ghi", "dhi", "dni"]] = ["ghi"]  # those that are scaled; a clock serves them all
    factor: Annotated[float, Field(ge=0.2, le=5)] | None = None
    end_factor: Annotated[float, Field(ge=0.2, le=5)] | None = None  # for a drift: the factor on the last day
    #: How far the stamps are ahead of the true time, as in the table `findings`. They are moved back by that much.
    shift_minutes: Annotated[float, Field(ge=-840, le=840)] | None = None

    @model_validator(mode="after")
    def _one_remedy(self) -> Self:
        if (self.factor is None) == (self.shift_minutes is None):
            raise ValueError("give either factor or shift_minutes")
        if self.end_factor and not (self.factor and self.start and self.end):
            raise ValueError("end_factor needs factor, start and end")
        if self.factor and self.source and self.source not in GROUND:
            raise ValueError("only a ground source can be scaled")
        return self

    def concerns(self, station_id: str, source: str, product: str) -> bool:
        sources = [self.source] if self.source else GROUND
        return self.station == station_id and source in sources and self.product in (None, product)


class Fetch(Section):
    """What to download. With no `start`, from the provider's default."""

    source: Annotated[str, _one_of(FETCHABLE)]
    stations: list[Text] = []
    data: list[Literal["radiation", "half-hourly", "hourly", "daily", "monthly", "aerosol"]] = []
    start: date | None = None
    end: date | None = None


class Terrain(Section):
    dem: Text  # a path, from the home if it is relative
    crs: Text | None = None
    albedo: Share = 0.2


class Settings(Section):
    station: list[Station] = []
    layout: list[Layout] = []
    exclude: list[Exclusion] = []
    correct: list[Correction] = []
    fetch: list[Fetch] = []
    gate: Gate = Gate()
    stale_after_days: dict[Source, Annotated[int, Field(ge=1)]] = {}
    terrain: Terrain | None = None
    settle_seconds: Annotated[float, Field(ge=0)] = 10.0
    notify: list[Text] = []  # a program and its arguments
    dask_scheduler: Text | None = None
    attach_km: Annotated[float, Field(ge=0, le=500)] = 5.0

    @model_validator(mode="after")
    def _stations_once(self) -> Self:
        seen: set[str] = set()
        for station in self.station:
            if station.id in seen:
                raise ValueError(f"station {station.id!r} has two [[station]] blocks; keep one")
            seen.add(station.id)
        return self


def load_settings(path: Path) -> Settings:
    if not path.exists():
        return Settings()
    try:
        return Settings.model_validate(tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except UnicodeDecodeError:
        raise SolarlakeError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SolarlakeError(f"{path} is not valid TOML: {error}. Mend that line.") from None
    except ValidationError as error:
        lines = [f"  {_where(each['loc'])}: {_why(each['type'], each['msg'])}" for each in error.errors()]
        raise SolarlakeError("\n".join([f"{path} has settings to mend:", *lines])) from None


def _where(location: tuple[int | str, ...]) -> str:
    return " ".join(f"#{step + 1}" if isinstance(step, int) else step for step in location) or "the file"


def _why(kind: str, message: str) -> str:
    if kind == "extra_forbidden":
        return "no such setting; check its spelling"
    return message.removeprefix("Value error, ")
