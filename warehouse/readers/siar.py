"""SIAR, the agro-climatic network of Spain's Ministry of Agriculture, and its regional portals.

Days are 00–24 UTC. Half-hours are labelled by their end, in UTC. A month's value is its mean day's.
"""

import re
from datetime import timedelta

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing import clocks
from solarlake.warehouse.parsing.coordinates import from_utm, rows_with_position, sexagesimal
from solarlake.warehouse.parsing.document import Document, having
from solarlake.warehouse.parsing.stamps import parse_times
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.series import OLD_LIST, PROVIDER_LIST, Reading, by_station, days, in_watts, months
from solarlake.warehouse.solar.units import Unit, parse_unit, unit

#: The letters of a station's code, by INE province number: the old number plates, but for the islands.
_PROVINCE_LETTERS = """VI AB A AL AV BA IB B BU CC CA CS CR CO C CU GI GR GU SS H HU J LE L LO LU M MA MU NA OR O P GC
    PO SA TF S SG SE SO T TE TO V VA BI ZA Z CE ML"""
_PROVINCES = dict(enumerate(_PROVINCE_LETTERS.split(), start=1))
_UNDER_COVER = r"(?i)pl[aá]stico|\bmalla\b|invernadero"
_DATES = ("Fecha", "Fecha (AAAA-MM-DD)")
_TIMES = ("HoraMin", "HorMin", "Hora (HHMM)", "Hora")
_YEARS = ("Año", "Anio", "Anyo", "Ao")
_RADIATION = ("radiacion", "radiacin")  # the second has lost its accented letter


def read_web_export(document: Document) -> Reading | None:
    """Read the daily or monthly export of SIAR's web site.

        IdProvincia;IdEstacion;Fecha;Radiación (MJ/m2)
        28;1;03/05/2021;24,10

    A value is the total of the day, 00–24 UTC, in the header's unit. Monthly exports have `Año;Mes`, and the
    month's mean daily total.
    """
    keyed = having("IdProvincia", "IdEstacion")
    of_api = having("Estacion", "Radiacion")  # the API's rows may have both numbers too, but state no unit
    table = document.table(lambda names: keyed(names) and not of_api(names) and ("fecha" in names or "mes" in names))
    return _read_values("siar", table, pl.lit(_station_id_from_numbers(table)), unit_is_stated=True) if table else None


def read_inforiego(document: Document) -> Reading | None:
    """Read a file of InfoRiego, Castilla y León's portal, which has many stations under SIAR's codes.

        Código;Ubicación;Fecha (AAAA-MM-DD);Hora (HHMM);Radiación (W/m2)
        VA99;Villaluz;2021-05-03;1130;811.5

    A stamp is its half-hour's end in UTC. The header states the unit.
    """
    keyed = having("Código", "Ubicación")
    table = document.table(lambda names: keyed(names) and any(name.startswith("fecha") for name in names))
    return (
        _read_values("inforiego", table, _station_id(pl.lit(table.text("Código"))), unit_is_stated=True)
        if table
        else None
    )


def read_api(document: Document) -> Reading | None:
    """Read a reply of SIAR's API, as JSON or saved as a table; or of Andalucía's RIA, which names no station.

        {"datos": [{"Estacion": "M99", "Fecha": "2021-05-03T00:00:00", "Radiacion": 24.1}]}

    Days and months are daily totals in MJ/m². Half-hours are in W/m², and add `HoraMin`: their end in UTC, as
    HHMM.
    """
    reply = document.json
    if isinstance(reply, dict) and "MensajeRespuesta" in reply and document.records(reply) is None:
        raise Refused(f"it is a reply from SIAR with no data ({reply['MensajeRespuesta']}). Ask again.")
    table = document.table(lambda names: "radiacion" in names and ("fecha" in names or "mes" in names))
    if table is None:
        return None
    if "Estacion" in table:
        return _read_values("siar-api", table, _station_id(pl.lit(table.text("Estacion"))), unit_is_stated=False)
    if table.first_of("tempMedia", "et0", "fechaUtlMod") is None:
        return None  # too little to take the unit on trust
    station = document.layout.station or ""
    coded = pl.coalesce(_station_id(pl.lit(station)), pl.lit(station))
    return _read_values("ria", table, coded, unit_is_stated=False)


def _read_values(portal: str, table: Table, station_id: pl.Expr, unit_is_stated: bool) -> Reading:
    """Read half-hours, months or days, according to the table's time columns, and convert them to W/m²."""
    if "Semana" in table:
        raise Refused("it holds weekly values. Export daily or monthly data instead.")
    time, year = table.first_of(*_TIMES), table.first_of(*_YEARS)
    column, stated = _radiation_column(table, None if unit_is_stated else unit("W/m2" if time else "MJ/m2"))
    frame = table.measurements(column).to_frame("ghi").with_columns(station_id=station_id)
    watts = in_watts(pl.col("ghi"), stated)
    if time:
        stamps = _dates(table).cast(pl.Datetime("us")) + parse_times(table.raw(time))
        halves = clocks.intervals(stamps.to_frame("stamp"), "UTC", "end", _interval_length(stamps))
        frame = table.rows(frame.hstack(halves.frame), station_id="station", start="date and time")
        return Reading(f"{portal}-half-hourly", by_station(frame.with_columns(watts), "siar", "interval"))
    if year and "Mes" in table and "Dia" not in table:
        frame = frame.with_columns(months(pl.lit(table.numbers(year)), pl.lit(table.numbers("Mes"))))
        frame = table.rows(frame, station_id="station", start="year and month")
        mean = pl.col("ghi") * (stated.factor / 24 if stated.is_total else stated.factor)
        return Reading(f"{portal}-monthly", by_station(frame.with_columns(mean), "siar", "month"))
    frame = table.rows(frame.with_columns(days(pl.lit(_dates(table)))), station_id="station", start="date")
    return Reading(f"{portal}-daily", by_station(frame.with_columns(watts), "siar", "day"))


def _interval_length(stamps: pl.Series) -> timedelta:
    """Return half an hour, unless the stamps are mostly an hour or ten minutes apart."""
    gaps = stamps.drop_nulls().unique().sort().diff().dt.total_minutes()
    return timedelta(minutes=next((step for step in (10, 60) if (gaps == step).sum() > max(2, 0.8 * len(gaps))), 30))


def _radiation_column(table: Table, usual: Unit | None) -> tuple[int, Unit]:
    """Return the radiation column's position and its unit: the one in its header, else `usual`."""
    for at, name in enumerate(table.names):
        if name.startswith(_RADIATION):
            stated = parse_unit(name.removeprefix(_RADIATION[0]).removeprefix(_RADIATION[1])) or usual
            if stated is None:
                raise Refused(f"column {table.header[at]!r} states no known unit. Restore it, or export it again.")
            return at, stated
    raise Refused("this SIAR export has no radiation column. Export it again with 'Radiación' selected.")


def _dates(table: Table) -> pl.Series:
    """Return the dates in `Fecha`, day first unless `Dia` (the day of the year) shows that the month is first."""
    column = table.first_of(*_DATES) or "Fecha"
    if "Dia" not in table or "Mes" in table:
        return table.dates(column, "dmy")
    day = table.numbers("Dia")
    written = table.raw(column).str.to_date("%d/%m/%Y", strict=False, cache=False)
    if not written.has_nulls() and (written.dt.ordinal_day() == day).all() and (written.dt.year() > 1900).all():
        return written
    candidates = [table.dates(column, "dmy"), table.dates(column, "mdy")]
    return max(candidates, key=lambda dates: (dates.dt.ordinal_day() == day).sum())


def read_api_stations(document: Document) -> Reading | None:
    """Read the API's station list. Coordinates are DDMMSS, three decimals of seconds and a hemisphere.

    {"datos": [{"Codigo": "M99", "Estacion": "Villaluz", "Latitud": "400600000N", "Longitud": "033000000W"}]}
    """
    first = document.json[0] if isinstance(document.json, list) and document.json else None
    if isinstance(first, dict) and {"provincia", "codigoEstacion", "latitud"} <= first.keys():
        raise Refused(
            "it is RIA's list of stations, which is not read: RIA's data files name no station to match it to. "
            "Give SIAR's station list, or a table with station,name,latitude,longitude."
        )
    table = document.table(having("Codigo", "Estacion", "Latitud", "Longitud"))
    if table is None:
        return None
    position = {
        "latitude": sexagesimal(table.text("Latitud"), decimals=3),
        "longitude": sexagesimal(table.text("Longitud"), decimals=3),
    }
    return Reading(
        "siar-api-stations", places=_stations(table, "Codigo", "Estacion", position), authority=PROVIDER_LIST
    )


def read_web_stations(document: Document) -> Reading | None:
    """Read the web site's station list, in UTM (ETRS89) with its zone.

    Id Estación;Denominación;UTMX;UTMY;Huso
    M99;Villaluz;457000;4439000;30
    """
    table = document.table(having("Id Estación", "Denominación", "UTMX", "UTMY", "Huso"))
    if table is None:
        return None
    position = from_utm(table.numbers("UTMX"), table.numbers("UTMY"), table.numbers("Huso"), "ETRS89")
    places = _stations(table, "Id Estación", "Denominación", position)
    return Reading("siar-stations", places=places, authority=OLD_LIST)


def read_inforiego_stations(document: Document) -> Reading | None:
    """Read InfoRiego's station list from its UTM columns (ED50, zone 30), since its degrees have misprints.

    SHORT NAME;NAME;X UTM30N ED50;Y UTM30N ED50
    VA99;Villaluz;357000;4610000
    """
    table = document.table(having("SHORT NAME", "NAME", "X UTM30N ED50", "Y UTM30N ED50"))
    if table is None:
        return None
    east, north = table.numbers("X UTM30N ED50"), table.numbers("Y UTM30N ED50")
    position = from_utm(east, north, pl.repeat(30.0, len(east), eager=True), "ED50")
    return Reading("inforiego-stations", places=_stations(table, "SHORT NAME", "NAME", position), authority=OLD_LIST)


def _stations(table: Table, code: str, name: str, position: dict[str, pl.Series]) -> pl.DataFrame:
    places = pl.DataFrame(position).with_columns(
        station_id=_station_id(pl.lit(table.text(code))),
        name=table.text(name),
        network=pl.lit("SIAR"),
        under_cover=table.text(name).str.contains(_UNDER_COVER),
    )
    if altitude := table.first_of("Altitud", "HEIGHT ASL (m)"):
        places = places.with_columns(altitude_m=table.numbers(altitude))
    periods = {"period_start": ("Fecha_Instalacion",), "period_end": ("Fecha_Baja", "Fecha desinstalación")}
    for field, names in periods.items():
        if column := table.first_of(*names):  # the API writes local midnight in UTC, on the day before
            stamp = pl.lit(table.stamps(column, "dmy")["stamp"]) + pl.duration(hours=2)
            places = places.with_columns(stamp.dt.date().alias(field))
    return rows_with_position(table, places)


def _station_id(code: pl.Expr) -> pl.Expr:
    return "siar:" + code.str.to_uppercase().str.extract(r"^([A-Z]{1,3}\d{1,4})$")


def _station_id_from_numbers(table: Table) -> pl.Series:
    """Return ids from the province's and the station's numbers: 23 and 9 give `siar:J09`."""
    provinces, numbers = table.raw("IdProvincia"), table.raw("IdEstacion")
    # Most files are of one station, and a network has thousands of them.
    is_one = provinces.n_unique() == numbers.n_unique() == 1
    both = re.fullmatch(r"([0-9]+);([0-9]{1,4})", f"{provinces[0]};{numbers[0]}") if is_one else None
    if both and int(both[1]) in _PROVINCES:
        return pl.Series([f"siar:{_PROVINCES[int(both[1])]}{int(both[2]):02}"]).new_from_index(0, len(numbers))
    province, number = (pl.lit(table.numbers(name)) for name in ("IdProvincia", "IdEstacion"))
    letters = province.cast(pl.Int32, strict=False).replace_strict(_PROVINCES, default=None)
    digits = number.cast(pl.UInt16, strict=False).cast(pl.String).str.zfill(2)
    return pl.select("siar:" + letters + digits).to_series()
