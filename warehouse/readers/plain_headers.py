"""What the headers of a plain table mean, in English or Spanish."""

import re

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document, Wanted
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.solar.units import Unit, parse_unit
from solarlake.warehouse.solar.weather_units import parse_weather_unit

#: The position and unit of each variable. Sunshine in hours per interval has no unit.
ValueColumns = dict[str, tuple[int, Unit | None]]

#: Other spellings of our names, folded, the most trusted first.
_SYNONYMS = {
    "station": "stationid estacion idestacion codigoestacion codigo",
    "name": "nombre",
    "network": "red",
    "latitude": "latitud lat",
    "longitude": "longitud lon",
    "altitudem": "altitude altitud altitudm altitudmsnm",
    "source": "fuente",
    "product": "producto",
    "start": "inicio",
    "end": "fin",
    "date": "fecha",
    "year": "ano anio anyo",
    "month": "mes",
    "day": "dia",
    "years": "anos",
    "sunshineh": "insolacionh insolacionhoras horasdesol horasdesolh",
    "sunshinehday": "insolacionhdia insolacionhorasdia",
}
#: Direct is taken only if it says that it is normal: providers also give it on the horizontal.
_IRRADIANCE = re.compile(
    r"(?:radiacion|irradiancia|irradiacion|rad)?(?:solar)?(global|difusa|directanormal|normaldirecta)(?:horizontal)?(.+)"
)
_COMPONENTS = {"global": "ghi", "difusa": "dhi", "directanormal": "dni", "normaldirecta": "dni"}
_VALUE = re.compile(r"(ghi|dhi|dni)(.+)|sunshineh(?:day)?")
_WEATHER = {
    "temperature_c": "(?:air)?temperature|temperatura(?:delaire|ambiente)?|temp",
    "wind_speed_m_s": "windspeed|(?:velocidad(?:media)?(?:del?)?|vel)?viento",
    "dew_point_c": "dewpoint|(?:punto|temperatura)(?:de)?rocio",
    "relative_humidity_pct": "(?:relative)?humidity|humedad(?:relativa)?|rh|hr",
    "pressure_hpa": "(?:air|station)?pressure|presion(?:atmosferica)?",
}
HOURS_A_DAY = Unit(1 / 24, is_total=False)
_UNIT_CHOICES = "w_m2, wh_m2, kwh_m2 or mj_m2, the last three also with _day"


def plain_table(document: Document, wanted: Wanted) -> Table | None:
    """Return the table that `wanted` accepts once its columns go by our names. Messages keep the user's own."""
    if document.layout.columns or document.layout.planes:  # a file that lacks these must be told so
        table = document.table(lambda names: (has_values(names) or "latitude" in names) and wanted(_ours(names)))
    else:
        table = document.table(lambda names: wanted(_ours(names)))
    if table:
        use_our_names(table)
    return table


def use_our_names(table: Table) -> None:
    table.names = _ours(table.names)


def _ours(folded: list[str]) -> list[str]:
    names = list(folded)
    for ours, synonyms in _SYNONYMS.items():
        theirs = next((name for name in (ours, *synonyms.split()) if name in names), None)
        names = [ours if name == theirs else name for name in names]
    for at, name in enumerate(names):
        match = _IRRADIANCE.fullmatch(name)
        if match and parse_unit(match[2]) and not any(each.startswith(_COMPONENTS[match[1]]) for each in folded):
            names[at] = _COMPONENTS[match[1]] + match[2]
    return names


def has_values(names: list[str]) -> bool:
    """Whether a column is of irradiance or sunshine."""
    return any(_VALUE.fullmatch(name) or name in ("ghi", "dhi", "dni") for name in names)


def has_dated_weather(names: list[str]) -> bool:
    return not {"start", "end", "date", "month"}.isdisjoint(names) and any(map(_weather, names))


def _weather(name: str) -> tuple[str, str] | None:
    """The weather's variable and unit in a folded header. Folding drops a per cent sign, so humidity may have none."""
    for variable, words in _WEATHER.items():
        match = re.fullmatch(f"(?:{words})(?:media|mean|avg)?(.*)", name)
        if match and parse_weather_unit(variable, match[1] or "%"):
            return variable, match[1]
    return None


def weather_columns(table: Table) -> dict[str, tuple[int, str]]:
    """The position and stated unit of each of the weather's variables. Of two columns for one, the first counts."""
    found: dict[str, tuple[int, str]] = {}
    for at, name in enumerate(table.names):
        if (weather := _weather(name)) and (weather[1] or "%" in table.header[at]):
            found.setdefault(weather[0], (at, weather[1] or "%"))
    return found


def value_columns(table: Table) -> ValueColumns:
    """The position and unit of each variable, and of the deviation of a normal."""
    found: ValueColumns = {}
    for at, name in enumerate(table.names):
        match = _VALUE.fullmatch(name)
        unit = parse_unit(match[2]) if match and match[1] else None
        if match and (unit or not match[1]):
            variable = match[1] or "sunshine"
            if variable in found:
                raise Refused(f"it has two columns of {variable}. Keep one.")
            found[variable] = (at, HOURS_A_DAY if name == "sunshinehday" else unit)
    if not found and has_values(table.names):
        name = next(table.header[at] for at, name in enumerate(table.names) if has_values([name]))
        raise Refused(f"column {name!r} does not name a known unit. End its header with {_UNIT_CHOICES}.")
    irradiances = [variable for variable in found if variable != "sunshine"]
    for at, name in enumerate(table.names):
        if name.startswith("sd") and (unit := parse_unit(name[2:])) and irradiances:
            found[f"{'ghi' if 'ghi' in found else irradiances[0]}_sd"] = (at, unit)
    return found


def note_ignored(document: Document, table: Table, used: list[int]) -> None:
    ignored = [name for at, name in enumerate(table.header) if at not in used and name]
    if ignored:
        document.notes.append(f"Ignored columns: {', '.join(ignored)}.")
