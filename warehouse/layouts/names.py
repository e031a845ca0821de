"""What headers say, in English or Spanish: which columns hold the time, which a variable, and its unit."""

import re
import unicodedata
from dataclasses import dataclass

from solarlake.warehouse.readers.table_heading import Heading
from solarlake.warehouse.settings import Column
from solarlake.warehouse.solar.units import parse_unit
from solarlake.warehouse.solar.weather_units import WEATHER, parse_weather_unit

# Each pattern is searched for in a header's words: in lower case, without accents, between single spaces.
_NO_MEAN = (
    r"\b(max|min(?!ute)|std|sd\b|dev\b|desv|tm[xn]\b|flag|qc\b|qual|uncert|acc?um|gust|racha|[rh][hr][xn]\b|wvc\b)"
)
_NOT_IRRADIANCE = {
    "a clear sky's": r"clear|\bclr|\bcs(ky|ghi|dni)?\b|(ghi|dni|dhi)(cs?|clr)\b|despejad|\bclaro"
    r"|teoric|theor|potential",
    "on a plane": r"tilt|inclin|\bpoa|\bgti|\bgii|plane|\bplano(?! horiz)|\binc\b|\beff\b|track|seguid|array|vertical"
    r"|\brear|\bback|^g ([1-9]|i\b|n\b)",
    "extraterrestrial": r"extra|terrestr|\btoa\b|\betrn?\b|\btop\b|^(ghi|g|h|i)0\b",
    "reflected": r"refle|albedo|\bout|\bup(w|\b)|\bswu|salien",
    "net": r"\bnet[ao]?\b",
    "another band": r"\buv|\bpar\b|ppfd|photo|foto|long ?wave|\blw|onda larga|infra|\bir\b|illum|\blux",
    "no irradiance": r"index|indice|fraction|fraccion|ratio\b|\bkt\b|temp|angle|zenit|elev|azim|acim|duration",
}
_VARIABLES = {
    "dew_point_c": r"\bdew|rocio|^td\b",
    "relative_humidity_pct": r"^(?!.*(soil|suelo|abs|spec)).*(\brh|^hr\b|humid|humed|\bhum\b)",
    "pressure_hpa": r"^(?!.*(vap|sea|msl|mar\b)).*(\bpres|\bbaro|^bp\b)",
    "wind_speed_m_s": r"^(?!.*dir).*(wind ?(sp|vel)|^ws\b|^w ?vel|\bv(el\w*)? (del )?vien|^(wind|viento)$)",
    "temperature_c": r"^(?!.*(mod|panel|cel|soil|suelo|water|agua|sens|pir|pyr|ice|appar|logger|array|bat))"
    r".*(^temp|\bair ?t|^t ?(amb|air|2 ?m)|\bamb\w* temp|dry ?bulb)",
    "dhi": r"\bdhi|\bdif|^dh\b|^d 0\b",
    "dni": r"\bdni|\bbni\b|^bn\b|direct[ao]?\b|\bbeam|\bdir norm",
    "ghi": r"\bghi|\bglob|^gh\b|^g 0\b|^r[sg]\b|short ?wave|^sw ?(d|in)|^slr|solar ?rad|\b(ir)?radia|^rad\b|p[iy]rano",
}
_PLAINLY = {"ghi": r"\bghi|\bglob|^gh\b", "dni": r"\bdni|normal|^bn\b"}
_SIGNAL = re.compile(r"(?i)^([mµu]?v(olts?)?|ma|v ?x.*)$")
_DATE = re.compile(r"(?i)\d{1,4}[-/. ]+(\d\d?|[a-z]{3,10})[-/. ]+\d{2,4}|^(19|20)\d\d[01]\d[0-3]\d|^\d{4}-\d\d$")
_TIME_OF_DAY = r"^(hora|hour|time|hh|hr$|h$|hm$)"
_PARTS = (
    r"^(year|yr|yyyy|ano|anio)$",
    r"^(month|mo|mes)$",
    r"^(day|dd|dia|doy|jday|julian day|day of year|dia juliano)$",
    _TIME_OF_DAY,
    r"^(minutes?|minutos?|min)$",
)


@dataclass(frozen=True)
class Named:
    """A column whose header names a variable. `unit` is as the file states it, or empty."""

    variable: str
    column: Column
    title: str
    unit: str


def words(header: str) -> str:
    """Return a header's words: `RadiaciónGlobal_Avg` is `radiacion global avg`."""
    plain = "".join(each for each in unicodedata.normalize("NFKD", header) if not unicodedata.combining(each))
    return " ".join(re.findall("[a-z0-9]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", plain).lower()))


def variable_columns(heading: Heading) -> tuple[list[Named], list[str]]:
    """Return the columns that name a variable, the plainest names first; and those passed over, with why."""
    found, passed_over = [], []
    for at, title in enumerate(heading.header.cells):
        name = re.sub(r"\b\d+ ?min\b", "", words(title))
        variable = next((each for each, pattern in _VARIABLES.items() if re.search(pattern, name)), None)
        unit = heading.units[at].strip("[]()") or _unit_in(title, variable)
        if variable is None and not parse_unit(unit):
            continue
        reasons = {"an extreme, a spread or a mark": _NO_MEAN} | ({} if variable in WEATHER else _NOT_IRRADIANCE)
        if variable == "dni":
            reasons["the beam on the horizontal"] = r"\bhor|\bbhi|^direct radiation"
        described = f"{name} {heading.processing[at].lower()}"
        if reason := next((why for why, pattern in reasons.items() if re.search(pattern, described)), None):
            passed_over += [] if variable in WEATHER else [f"{title} ({reason})"]
        elif variable is None:
            passed_over.append(f"{title} (its name does not say what it is)")
        else:
            found.append(Named(variable, _column(heading, at), title, unit))

    def doubt(named: Named) -> tuple[bool, bool]:
        name = words(named.title)
        return "instant" in name, not re.search(_PLAINLY.get(named.variable, ""), name)

    return sorted(found, key=doubt), passed_over


def time_columns(heading: Heading) -> list[int]:
    """Return the positions, from 0, of a stamp; of a date and a time; or of the parts from the year down."""
    names = [words(cell) for cell in heading.header.cells]
    dated = next((at for at, cell in enumerate(heading.first_row) if _DATE.search(cell)), None)
    parts = [next((at for at, name in enumerate(names) if re.search(part, name)), None) for part in _PARTS]
    if dated is None and parts[0] is not None:
        return [at for at in parts if at is not None]
    if dated is None:
        dated = next((at for at, name in enumerate(names) if re.match("date|fecha|time", name)), None)
    if dated is None:
        return []
    if re.search(r"\d:\d\d", re.sub(r"[ T]00:00(:00)?$", "", heading.first_row[dated])):
        return [dated]
    times = (
        at
        for at, (name, cell) in enumerate(zip(names, heading.first_row, strict=True))
        if at != dated and not re.search("zone|sol$|stamp", name)
        if re.search(_TIME_OF_DAY, name) or (at == dated + 1 and re.match(r"\d\d?:\d\d", cell))
    )
    return [dated, *list(times)[:1]]


def station_column(heading: Heading) -> int | None:
    """Return the position, from 0, of a column that names each row's station."""
    pattern = r"(id )?(station|estacion|site)( id| code)?"
    return next((at for at, cell in enumerate(heading.header.cells) if re.fullmatch(pattern, words(cell))), None)


def as_settings(heading: Heading, positions: list[int]) -> list[Column]:
    """Return columns as a layout names them."""
    return [_column(heading, at) for at in positions]


def _column(heading: Heading, at: int) -> Column:
    """A column's header, or its position from 1 if the header is empty or repeated."""
    title = heading.header.cells[at]
    return title if heading.header.names[at] and heading.header.cells.count(title) == 1 else at + 1


def _unit_in(title: str, variable: str | None) -> str:
    """The unit in a header's brackets or at its end. Brackets that hold no unit, as in `G(0)`, give none."""
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", title)
    endings = [title[gap.end() :] for gap in re.finditer("[ _,]", title)]
    for text in (*bracketed, *endings):
        if parse_weather_unit(variable, text) if variable in WEATHER else parse_unit(text) or _SIGNAL.match(text):
            return str(text).strip("[]()")
    return next((text for text in bracketed if "/" in text), "")
