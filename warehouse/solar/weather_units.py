"""The weather that is kept beside irradiance: its variables, their units however spelled, and what is possible."""

import re
from typing import Literal, get_args

WeatherVariable = Literal["temperature_c", "wind_speed_m_s", "dew_point_c", "relative_humidity_pct", "pressure_hpa"]
WEATHER: tuple[str, ...] = get_args(WeatherVariable)

#: A little beyond the WMO's records. Pressure is at the station, up to about 6,000 m.
POSSIBLE = {
    "temperature_c": (-90.0, 60.0),
    "wind_speed_m_s": (0.0, 75.0),
    "dew_point_c": (-95.0, 40.0),
    "relative_humidity_pct": (0.0, 100.0),
    "pressure_hpa": (450.0, 1100.0),
}

#: Our value is the stated one times the first number, plus the second.
Conversion = tuple[float, float]

_TEMPERATURE = {
    "c degc celsius degreesc degreecelsius degreescelsius gradosc oc": (1.0, 0.0),
    "f degf fahrenheit degreesf": (5 / 9, -160 / 9),
    "k degk kelvin": (1.0, -273.15),
}
_SPELLINGS: dict[str, dict[str, Conversion]] = {
    "temperature_c": _TEMPERATURE,
    "dew_point_c": _TEMPERATURE,
    "wind_speed_m_s": {
        "ms ms1 msec meterssecond metressecond": (1.0, 0.0),
        "kmh kmh1 kph": (1 / 3.6, 0.0),
        "mph": (0.44704, 0.0),
        "kn kt kts knots": (1852 / 3600, 0.0),
    },
    "relative_humidity_pct": {"% pct percent": (1.0, 0.0), "fraction": (100.0, 0.0)},
    "pressure_hpa": {
        "hpa mb mbar millibar millibars": (1.0, 0.0),
        "pa": (0.01, 0.0),
        "kpa": (10.0, 0.0),
        "mmhg": (1.333224, 0.0),
        "inhg": (33.86389, 0.0),
        "atm": (1013.25, 0.0),
    },
}


def parse_weather_unit(variable: str, text: str) -> Conversion | None:
    """Return the conversion from the unit that `text` spells (`°F`, `km/h`, `Pa`) to the variable's own, or None."""
    folded = re.sub(r"[^a-z0-9%]", "", text.lower())
    return next((conversion for names, conversion in _SPELLINGS[variable].items() if folded in names.split()), None)
