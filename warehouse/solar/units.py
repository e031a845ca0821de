"""Units of irradiance and irradiation, however they are spelled."""

import re
from dataclasses import dataclass

_WATT_HOURS = {"wh": 1.0, "kwh": 1e3, "j": 1 / 3600, "kj": 1 / 3.6, "10kj": 10 / 3.6, "mj": 1e3 / 3.6}
_WATTS = {"w": 1.0, "kw": 1e3}
_SPELLING = re.compile(r"(10kj|kwh|wh|kw|w|mj|kj|j)(c?m|meter)2(day|dia|d|d1|day1)?")

CHOICES = "W/m2, kW/m2; Wh/m2, kWh/m2, J/m2, kJ/m2, 10kJ/m2, MJ/m2 or J/cm2, each also with /day"


@dataclass(frozen=True)
class Unit:
    """`factor` turns a value into W/m², or into Wh/m² where it is a total over its interval."""

    factor: float
    is_total: bool


def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells (`MJ/m²/day`, `kW-hr/m^2`, `w_m2`), or None."""
    if re.search(r"(?<![A-Za-z])mW", text):  # milliwatts must not fold into megawatts or watts
        return None
    folded = re.sub(r"[^a-z0-9]", "", text.lower().replace("²", "2").replace("í", "i")).replace("hr", "h")
    match = _SPELLING.fullmatch(folded)
    if match is None:
        return None
    amount, length, daily = match.groups()
    area = 1e4 if length == "cm" else 1.0
    if amount in _WATTS:
        return None if daily else Unit(_WATTS[amount] * area, is_total=False)
    if daily:
        return Unit(_WATT_HOURS[amount] * area / 24, is_total=False)
    return Unit(_WATT_HOURS[amount] * area, is_total=True)


def unit(text: str) -> Unit:
    """Return the unit that `text` spells. Raises ValueError, listing the valid choices, if it spells none."""
    found = parse_unit(text)
    if found is None:
        raise ValueError(f"{text!r} is not a known unit; use {CHOICES}")
    return found
