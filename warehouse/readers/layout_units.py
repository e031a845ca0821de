"""The units of a layout's columns: what the file states, and what the layout says."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.series import in_watts, in_weather_unit
from solarlake.warehouse.settings import Layout
from solarlake.warehouse.solar.units import Unit, parse_unit, unit
from solarlake.warehouse.solar.weather_units import WEATHER, parse_weather_unit

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
#: What is surely meant as a unit, though it may be none that we convert.
_UNIT_LIKE = re.compile(r"(?i)[/°º%]|^(?:psi|bar|torr|bft|beaufort|[mµu]?v|ma)$")
#: W/m² between which the brightest of a file's values lies, if they are in the right unit.
_PEAK_OF_INTERVALS, _PEAK_OF_DAYS = (20.0, 2000.0), (10.0, 600.0)


@dataclass(frozen=True)
class Heading:
    """What stands above a column: its name, and its cell in a row of units."""

    name: str = ""
    below: str = ""

    @property
    def irradiance_unit(self) -> str | None:
        """The unit of irradiance that it states, as written: `Gh (W/m2)`, `ghi_w_m2`, or the cell below."""
        ending = re.search(r"[(\[]([^()\[\]]*)[)\]]$|^(?:ghi|dhi|dni|gti)_(.*)", self.name)
        spellings = [self.below, (ending[1] or ending[2] or "") if ending else ""]
        return next((text for text in spellings if parse_unit(text)), None)

    def weather_unit(self, variable: str) -> str | None:
        """The unit that it states for a weather variable, known or not: `T (°F)`, `wind_km_h`, or the cell below."""
        if self.below.strip("-[]() "):
            return self.below
        bracketed = _BRACKETED.findall(self.name)
        words = re.split(r"[\s_,]+", re.sub(r"(?i)[\s_](avg|mean|med|media)$", "", _BRACKETED.sub("", self.name)))[1:]
        endings = [" ".join(words[-count:]) for count in (2, 1)]
        if not re.search(r"(?i)temp|dew|roc[ií]o", self.name):  # a lone letter may mean anything, as in TA_F
            endings = [text for text in endings if len(text) > 1]
        known = (text for text in (*bracketed, *endings) if parse_weather_unit(variable, text))
        return next(known, None) or next(filter(_is_unit, bracketed), None)


def is_row_of_units(cells: Sequence[str]) -> bool:
    """Return whether a row has a unit in it, and no number or time."""
    has_figures = any(re.match(r"[-+]?\d", cell) and not parse_unit(cell) for cell in cells)
    return not has_figures and any(parse_unit(cell) or _is_weather_unit(cell) or cell == "mV" for cell in cells)


def _is_weather_unit(text: str) -> bool:
    return any(parse_weather_unit(variable, text) for variable in WEATHER)


def _is_unit(text: str) -> bool:
    return _is_weather_unit(text) or bool(_UNIT_LIKE.search(text))


def irradiance_unit(layout: Layout, heading: Heading) -> Unit | None:
    """Return the layout's unit, else the file's, else None."""
    text = layout.unit or heading.irradiance_unit
    return unit(text) if text else None


def weather_values(values: pl.Series, variable: str, heading: Heading) -> pl.Series:
    """Return weather in the unit that `variable` names. Where the file states no unit, it is in that one."""
    stated = heading.weather_unit(variable)
    return in_weather_unit(values, variable, stated) if stated else values


def check_units_agree(frame: pl.DataFrame, column: str, heading: Heading, layout: Layout, notes: list[str]) -> None:
    """Name a disagreement between the layout's unit and the file's. `frame` has the values as written.

    The layout counts, with a note, as a header can be wrong. If only the file's unit gives sunlight that is
    credible, the file is refused.
    """
    stated = heading.irradiance_unit
    if not (stated and layout.unit) or layout.factor != 1 or unit(stated) == unit(layout.unit) or frame.is_empty():
        return
    by_file, by_layout = (
        frame.select(in_watts(pl.col(column), unit(text)).quantile(0.99)).item() for text in (stated, layout.unit)
    )
    adds_per_day = parse_unit(f"{stated}/day") == unit(layout.unit)  # a month's mean day, headed kWh/m2
    if by_file is None or abs(by_file - by_layout) <= 1e-6 * abs(by_file):  # such as Wh/m2 and W/m2, by the hour
        return
    is_daily = (frame["end"][0] - frame["start"][0]).total_seconds() >= 23 * 3600
    low, high = _PEAK_OF_DAYS if is_daily else _PEAK_OF_INTERVALS
    clash = f'column {heading.name!r} is in {stated} by its header, but its [[layout]] says unit = "{layout.unit}"'
    if low <= by_file <= high and not low <= by_layout <= high:
        raise Refused(f"{clash}, which would make its brightest values {by_layout:.4g} W/m2. Remove or mend unit.")
    note = f"The units disagree: {clash}. The layout's was used; remove it if the header is right."
    if not adds_per_day and note not in notes:
        notes.append(note)
