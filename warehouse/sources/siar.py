"""SIAR, the agro-climatic network of Spain's Ministry of Agriculture, and its regional portals."""

import polars as pl

from warehouse.errors import Refused
from warehouse.solar.units import Unit, parse_unit
from warehouse.sources.document import Document, having
from warehouse.sources.places import placed_rows, sexagesimal
from warehouse.sources.series import PROVIDER_LIST, Reading, by_station, days, in_watts, months
from warehouse.sources.table import Table
from warehouse.sources.text import fold

#: The letters of a station's code, by INE province number: the old number plates, but for the islands.
_LETTERS = """VI AB A AL AV BA IB B BU CC CA CS CR CO C CU GI GR GU SS H HU J LE L LO LU M MA MU NA OR O P GC PO
    SA TF S SG SE SO T TE TO V VA BI ZA Z CE ML"""
_PROVINCES = dict(enumerate(_LETTERS.split(), start=1))
_UNDER_COVER = r"(?i)pl[aá]stico|\bmalla\b|invernadero"


def read_web_export(document: Document) -> Reading | None:
    """Daily totals, or each month's mean daily total under the very same header."""
    keyed = having("IdProvincia", "IdEstacion")
    table = document.table(lambda names: keyed(names) and ("fecha" in names or "mes" in names))
    if table is None:
        return None
    column, stated = _radiation(table)
    frame = pl.DataFrame({"station_id": _code_from_numbers(table), "ghi": table.measurements(column)})
    if "Semana" in table:
        raise Refused("it is a weekly SIAR export. Export daily or monthly data instead.")
    if "Mes" in table and "Dia" not in table:
        frame = frame.with_columns(months(pl.lit(table.numbers("Año")), pl.lit(table.numbers("Mes"))))
        frame = table.rows(frame, station_id="station", start="year and month")
        mean = pl.col("ghi") * (stated.factor / 24 if stated.is_total else stated.factor)
        return Reading("siar-monthly", by_station(frame.with_columns(mean), "siar", "month"))
    frame = table.rows(frame.with_columns(days(pl.lit(_export_dates(table)))), station_id="station", start="date")
    return Reading("siar-daily", by_station(frame.with_columns(in_watts(pl.col("ghi"), stated)), "siar", "day"))


def read_api_stations(document: Document) -> Reading | None:
    table = document.table(having("Codigo", "Estacion", "Latitud", "Longitud"))
    if table is None:
        return None
    places = pl.DataFrame(
        {
            "code": table.text("Codigo"),
            "name": table.text("Estacion"),
            "latitude": sexagesimal(table.text("Latitud"), decimals=3),
            "longitude": sexagesimal(table.text("Longitud"), decimals=3),
        }
    )
    if "Altitud" in table:
        places = places.with_columns(altitude_m=table.numbers("Altitud"))
    for name, column in (("period_start", "Fecha_Instalacion"), ("period_end", "Fecha_Baja")):
        if column in table:  # local midnight, written in UTC: 22:00 or 23:00 of the day before
            stamp = pl.lit(table.stamps(column, "dmy")["stamp"]) + pl.duration(hours=2)
            places = places.with_columns(stamp.dt.date().alias(name))
    return Reading("siar-stations", places=_stations(table, places), authority=PROVIDER_LIST)


def _stations(table: Table, places: pl.DataFrame) -> pl.DataFrame:
    places = places.with_columns(
        station_id=_station_id(pl.col("code")),
        network=pl.lit("SIAR"),
        under_cover=pl.col("name").str.contains(_UNDER_COVER),
    )
    return placed_rows(table, places)


def _station_id(code: pl.Expr) -> pl.Expr:
    return "siar:" + code.str.to_uppercase().str.extract(r"^([A-Z]{1,3}\d{1,4})$")


def _code_from_numbers(table: Table) -> pl.Series:
    """23;9 is `siar:J09`."""
    province, number = (pl.lit(table.numbers(name)) for name in ("IdProvincia", "IdEstacion"))
    letters = province.cast(pl.Int32, strict=False).replace_strict(_PROVINCES, default=None)
    digits = number.cast(pl.UInt16, strict=False).cast(pl.String).str.zfill(2)
    return pl.select("siar:" + letters + digits).to_series()


def _radiation(table: Table) -> tuple[int, Unit]:
    """The radiation column, and the unit that its header states."""
    for at, header in enumerate(table.header):
        if fold(header).startswith(("radiacion", "radiacin")):
            stated = parse_unit(fold(header).removeprefix("radiacion").removeprefix("radiacin"))
            if stated is None:
                raise Refused(f"column {header!r} states no known unit. Restore its header, or export it again.")
            return at, stated
    raise Refused("this SIAR export has no radiation column. Export it again with 'Radiación' selected.")


def _export_dates(table: Table) -> pl.Series:
    """`Fecha`, day first. Where `Año` and `Dia` (of the year) are there, they settle its order."""
    written = table.raw("Fecha").str.to_date("%d/%m/%Y", strict=False)
    if "Año" not in table or "Dia" not in table or "Mes" in table:
        return table.dates("Fecha", "dmy")
    year, day = table.numbers("Año"), table.numbers("Dia")
    if not written.has_nulls() and ((written.dt.ordinal_day() == day) & (written.dt.year() == year)).all():
        return written
    candidates = [table.dates("Fecha", "dmy"), table.dates("Fecha", "mdy")]
    return max(candidates, key=lambda dates: (dates.dt.ordinal_day() == day).sum())
