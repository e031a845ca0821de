"""A typical year as the text of a weather file: SAM's CSV, PVsyst's standard format, or EnergyPlus's EPW.

Every date is in 1990, which tells readers, ours among them, that the year is no real one.
"""

import re
from collections.abc import Callable

import polars as pl

from solarlake.warehouse.assessment.typical_record import WHERE_TO_GET_HOURS, Site
from solarlake.warehouse.errors import SolarlakeError

_MAKER = "solarlake"
_START = pl.col("start").dt
_DATE = {"Year": _START.year(), "Month": _START.month(), "Day": _START.day(), "Hour": _START.hour()}
_LONGEST_TEXT = 100

_SAM_COLUMNS = {
    "ghi_w_m2": "GHI",
    "dni_w_m2": "DNI",
    "dhi_w_m2": "DHI",
    "temperature_c": "Temperature",
    "wind_speed_m_s": "Wind Speed",
    "dew_point_c": "Dew Point",
    "relative_humidity_pct": "Relative Humidity",
    "pressure_hpa": "Pressure",
}
_PVSYST_COLUMNS = {
    "ghi_w_m2": ("GHI", "W/m2"),
    "dhi_w_m2": ("DHI", "W/m2"),
    "dni_w_m2": ("DNI", "W/m2"),
    "temperature_c": ("Tamb", "deg.C"),
    "wind_speed_m_s": ("WindVel", "m/s"),
}
#: EPW's fields 7 to 35 as they are written when unknown, by their number.
_EPW_MARKS = (
    "99.9 99.9 999 999999 9999 9999 9999 9999 9999 9999 999999 999999 999999 9999 999 999 99 99 9999 99999 "
    "9 999999999 999 .999 999 99 999 999 99"
)
_EPW_MISSING = dict(enumerate(_EPW_MARKS.split(), start=7))
_EPW_FIELDS = {
    7: pl.col("temperature_c"),
    8: pl.col("dew_point_c"),
    9: pl.col("relative_humidity_pct").round().cast(pl.Int64),
    10: (pl.col("pressure_hpa") * 100).round().cast(pl.Int64),
    14: pl.col("ghi_w_m2"),
    15: pl.col("dni_w_m2"),
    16: pl.col("dhi_w_m2"),
    22: pl.col("wind_speed_m_s"),
}


def as_text(format: str, site: Site, level: str, hours: pl.DataFrame) -> str:
    """Return the whole file. Raises SolarlakeError if its program could not use it."""
    return FORMATS[format](site, f"TMY {level.upper()}", hours.with_columns(pl.col("^.*_w_m2$").cast(pl.Int64)))


def header_cell(text: str) -> str:
    """Return a user's text as one cell that no program splits or runs.

    SAM and pvlib cut a header at every separator, quoted or not, so separators and line breaks become spaces, and
    double quotes single ones. What begins as a formula does gets a leading apostrophe.
    """
    plain = re.sub(r"[,;\s\x00-\x1f\x7f-\x9f]+", " ", text).replace('"', "'").strip()[:_LONGEST_TEXT]
    return re.sub(r"^(?=[=+@-])", "'", plain) or "-"


def _place(site: Site) -> tuple[str, str, str, str]:
    """Return the latitude, longitude, zone and altitude."""
    return f"{site.latitude:.5f}", f"{site.longitude:.5f}", f"{site.utc_offset_h:g}", str(round(site.altitude_m))


def _sam(site: Site, title: str, hours: pl.DataFrame) -> str:
    """Stamps are the hour's middle."""
    if "wind_speed_m_s" not in hours:
        raise SolarlakeError(
            f"{site.station_id} has no wind by the hour for these years, and without it SAM gives no yield. Add wind "
            f"for its position, or write the format pvsyst or epw. {WHERE_TO_GET_HOURS}."
        )
    about = {"Source": _MAKER, "Location ID": header_cell(site.station_id), "City": header_cell(site.name)}
    about |= {"State": "-", "Country": "-"}
    about |= dict(zip(("Latitude", "Longitude", "Time Zone", "Elevation"), _place(site), strict=True))
    about |= {"Local Time Zone": about["Time Zone"], "Version": title}
    values = {header: name for name, header in _SAM_COLUMNS.items() if name in hours}
    return f"{','.join(about)}\n{','.join(about.values())}\n" + hours.select(**_DATE, Minute=30, **values).write_csv()


def _pvsyst(site: Site, title: str, hours: pl.DataFrame) -> str:
    """Stamps are the hour's start."""
    latitude, longitude, zone, altitude = _place(site)
    held = {name: column for name, column in _PVSYST_COLUMNS.items() if name in hours}
    rows = hours.select(**_DATE, Minute=0, **{header: name for name, (header, _) in held.items()})
    lines = [
        "#TMY hourly data",
        f"#Site;{header_cell(site.name)}",
        "#Country;-",
        f"#Data Source;{_MAKER}",
        "#Time step;Hour",
        f"#Latitude;{latitude}",
        f"#Longitude;{longitude}",
        f"#Altitude;{altitude}",
        f"#Time Zone;{zone}",
        ";".join(rows.columns),
        ";" * 5 + ";".join(unit for _, unit in held.values()),
    ]
    return "\n".join([*lines, rows.write_csv(separator=";", include_header=False)])


def _epw(site: Site, title: str, hours: pl.DataFrame) -> str:
    """Hours run from 1 to 24, and are the hour's end. With a minute of 0, SAM would put the sun half an hour early."""
    known = {number: field for number, field in _EPW_FIELDS.items() if field.meta.root_names()[0] in hours}
    fields = {str(number): known.get(number, pl.lit(missing)) for number, missing in _EPW_MISSING.items()}
    rows = hours.select(**_DATE | {"Hour": _START.hour() + 1}, Minute=60, flags=pl.lit("?"), **fields)
    lines = [
        ",".join(["LOCATION", header_cell(site.name), "-", "-", _MAKER, "-", *_place(site)]),
        "DESIGN CONDITIONS,0",
        "TYPICAL/EXTREME PERIODS,0",
        "GROUND TEMPERATURES,0",
        "HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0",
        f"COMMENTS 1,{title} of station {header_cell(site.station_id)}",
        "COMMENTS 2,Hours are in standard time. 1990 is no real year.",
        "DATA PERIODS,1,1,Data,Monday,1/1,12/31",
    ]
    return "\n".join([*lines, rows.write_csv(include_header=False)])


FORMATS: dict[str, Callable[[Site, str, pl.DataFrame], str]] = {"sam": _sam, "pvsyst": _pvsyst, "epw": _epw}
