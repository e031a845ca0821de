"""AEMET, Spain's weather service. Its radiation is in 10 kJ/m²."""

import re

import polars as pl
from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.coordinates import rows_with_position, sexagesimal
from solarlake.warehouse.parsing.document import Document, having, split
from solarlake.warehouse.parsing.stamps import from_parts, parse_stamps
from solarlake.warehouse.parsing.table import Table
from solarlake.warehouse.series import (
    HOURS,
    OLD_LIST,
    PROVIDER_LIST,
    REFERENCE_YEAR,
    Reading,
    by_station,
    days,
    in_watts,
    months,
)
from solarlake.warehouse.solar.units import unit

_UNIT = unit("10kJ/m2")
_BLOCKS = {"GL": "ghi", "DF": "dhi", "DT": "dni"}
_MONTHS = "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
_MONTHLY = {"ghi": in_watts(pl.col("ghi"), _UNIT), "sunshine": pl.col("sunshine") * HOURS / 24}
#: A normal February total is that of 28¼ days, and the reference year's has 28.
_LEAP = pl.when(pl.col("start").dt.month() == 2).then(28 / 28.25).otherwise(1.0)


def read_envelope(document: Document) -> None:
    reply = document.json
    if isinstance(reply, dict) and "estado" in reply and "descripcion" in reply:
        if isinstance(reply.get("datos"), str):
            raise Refused("it is AEMET's first reply, an envelope with no data. Download the address in its 'datos'.")
        raise Refused(f"it is an error reply from AEMET ({reply['estado']}: {reply['descripcion']}). Ask again.")


def read_radiation_day(document: Document) -> Reading | None:
    """The radiometric network. Column h is the hour that ends at h in true solar time; `SUMA` is not trusted."""
    header = document.header(having("Indicativo", "Tipo", "SUMA"))
    if header is None:
        return None
    table = document.table_at(header.line + 1, header.separator, header.cells)
    above = [cell for line in document.head[: header.line] for cell in split(line, header.separator)]
    # Days pasted one under another bring their title, date and header lines with them.
    titles = table.text("Indicativo").is_null() | (
        table.text("Indicativo") == table.header[table.position("Indicativo")]
    )
    later = parse_stamps(table.text(0).filter(titles), document.layout.date_order, "dmy")["stamp"]
    day = pl.Series(dtype=pl.Datetime("us")).clear(len(titles)).scatter(titles.arg_true(), later)
    day = day.forward_fill().fill_null(_day(document, above))
    data = ~titles | table.text(2).is_not_null() & table.text("Indicativo").is_null()
    table.keep(data)

    keys = pl.DataFrame({"station_id": _station_ids(table), "day": day.filter(data)})
    hours: dict[int, dict[str, pl.Series]] = {}
    variable = None
    for at, name in enumerate(table.names):
        if name.startswith("tipo"):
            kinds = table.text(at).str.to_uppercase()
            kind = str(kinds.drop_nulls().mode().min() or "IR")
            if kind not in (*_BLOCKS, "UVB", "IR"):
                document.notes.append(f"Ignored the block of unknown type {kind!r}.")
            variable = _BLOCKS.get(kind)
            in_place = kinds.replace_strict(_BLOCKS, default=None).eq_missing(variable)
        elif variable and (hour := re.match(r"[Xx]?(\d+)", table.header[at])):
            values = table.measurements(at)
            table.report(~in_place & values.is_not_null(), f"the block of {variable} is out of place")
            hours.setdefault(int(hour[1]), {})[variable] = values.set(~in_place, None)
    kept = table.rows(keys.with_row_index("row"), station_id="station")["row"]
    frame = pl.concat(
        (
            keys.with_columns(**values, end=pl.col("day") + pl.duration(hours=hour))[kept]
            for hour, values in hours.items()
        ),
        how="diagonal",
    ).with_columns(start=pl.col("end") - pl.duration(hours=1))
    frame = frame.with_columns(in_watts(pl.col(name), _UNIT) for name in _BLOCKS.values() if name in frame)
    series = by_station(frame.sort("start", maintain_order=True), "aemet", "interval", solar_clock=True)
    return Reading("aemet-radiation", series, _mentions(table, "Estación"))


def _day(document: Document, cells_above_header: list[str]) -> object:
    stated = parse_stamps(pl.Series("date", cells_above_header, pl.String), document.layout.date_order, "dmy")
    if stated["stamp"].count():
        return stated["stamp"].drop_nulls()[0]
    if named := re.search(r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)", document.name):
        stamp = parse_stamps(pl.Series("date", ["-".join(named.groups())]), None)["stamp"][0]
        if stamp:
            document.notes.append(f"The date, {stamp:%Y-%m-%d}, comes from the file's name.")
            return stamp
    raise Refused(
        "this AEMET radiation file has lost its date line. Put the date in its name: radiacion_2024-06-30.csv."
    )


def read_climate(document: Document) -> Reading | None:
    """The API's daily values (`sol`), monthly values (`glo`, `inso`) or normals, and the daily dump."""
    table = document.table(lambda names: "indicativo" in names and ("fecha" in names or "mes" in names))
    if table is None:
        return None
    fields = {"sol": "sunshine", "glo": "ghi", "inso": "sunshine", "glo_md": "ghi", "inso_md": "sunshine"}
    values = {v: table.measurements(name, in_thousands=v == "ghi") for name, v in fields.items() if name in table}
    if not values:
        raise Refused("this AEMET station's records have no sunshine (sol, inso) or radiation (glo).")
    if "sol" in table:
        parts = () if "fecha" in table else ("Año", "Mes", "Dia")
        date = pl.lit(from_parts([table.numbers(name) for name in parts]) if parts else table.dates("fecha", "dmy"))
        frame = pl.DataFrame(values).with_columns(*days(date), station_id=_station_ids(table))
        frame = table.rows(frame, station_id="station", start="date")
        return Reading("aemet-daily", by_station(frame, "aemet", "day"), _mentions(table, "nombre"))

    dated = "fecha" in table
    if dated:
        part = pl.lit(table.text("fecha")).str.extract_groups(r"^(\d{4})[-/](\d\d?)(?:[-/]0?1(?:[ T].*)?)?$").struct
        year, month = part[0].cast(pl.Int32), part[1].cast(pl.Int32)
    else:
        year, month = pl.lit(REFERENCE_YEAR), pl.lit(table.numbers("mes"))
    frame = pl.DataFrame(values).with_columns(*months(year, month), station_id=_station_ids(table), month=month)
    of_months = frame["month"].ne_missing(13)  # month 13 is the year
    table.keep(of_months)
    frame = table.rows(frame.filter(of_months), station_id="station", start="month").sort("start")
    frame = frame.with_columns(_MONTHLY[name] * (1.0 if dated or name != "ghi" else _LEAP) for name in values)
    return Reading("aemet-monthly", by_station(frame, "aemet", "month", "dated" if dated else "normals"))


def read_statistics(document: Document) -> Reading | None:
    """A year's monthly values, or normals. Only the file's name says of what, and of when."""
    table = document.table(having("Indicativo", *_MONTHS.split()))
    if table is None:
        return None
    normals = "parámetro" in table
    named = re.search(r"(?<![A-Z])(GLO|INSO)[-_ ]?((?:19|20)\d\d)(?!\d)", document.name.upper())
    if named is None:
        raise Refused(
            "AEMET's yearly statistics keep their variable and year only in the file's name. If this one holds "
            "radiation or sunshine, give it back a name like GLO_2017.csv or INSO_1981_2010.csv."
        )
    variable = "ghi" if named[1] == "GLO" else "sunshine"
    wide = pl.DataFrame(
        {str(n): table.measurements(name, in_thousands=variable == "ghi") for n, name in enumerate(_MONTHS.split(), 1)}
    ).with_columns(
        station_id=_station_ids(table), what=table.text("parámetro").str.to_lowercase() if normals else pl.lit("md")
    )
    long = table.rows(wide, station_id="station").unpivot(index=["station_id", "what"], variable_name="month")
    frame = long.filter(what="md").rename({"value": variable})
    for what, name in (("n", "years"), ("s", "ghi_sd")):
        stated = long.filter(what=what).unique(["station_id", "month"]).select("station_id", "month", **{name: "value"})
        frame = frame.join(stated, on=["station_id", "month"], how="left", maintain_order="left")
    frame = frame.with_columns(months(REFERENCE_YEAR if normals else int(named[2]), pl.col("month").cast(pl.Int32)))
    leap = _LEAP if normals and variable == "ghi" else pl.lit(1.0)
    deviation = pl.when(variable == "ghi").then(in_watts(pl.col("ghi_sd"), _UNIT) * leap)
    frame = frame.with_columns(_MONTHLY[variable] * leap, ghi_sd=deviation).drop_nulls(variable)
    series = by_station(frame, "aemet", "month", "normals" if normals else "dated")
    return Reading("aemet-normals" if normals else "aemet-yearly", series)


def read_inventory(document: Document) -> Reading | None:
    """The API's inventory, the same as a table in degrees, or the statistics' `Maestro`."""
    table = document.table(lambda names: "indicativo" in names and ("latitud" in names or "lat" in names))
    if table is None:
        return None
    columns = {"latitude": table.first_of("latitud") or "lat", "longitude": table.first_of("longitud") or "lon"}
    latitude, longitude = (table.text(column) for column in columns.values())
    maestro = latitude.str.contains(r"^\d{6}$").any()
    if maestro:  # the longitude's last digit is its hemisphere
        longitude = longitude.str.zfill(7).str.replace("1$", "E").str.replace("2$", "W")
        position = {"latitude": sexagesimal(latitude + "N"), "longitude": sexagesimal(longitude)}
    elif latitude.str.contains("(?i)[NS]$").any():
        position = {"latitude": sexagesimal(latitude), "longitude": sexagesimal(longitude)}
    else:
        position = {name: table.numbers(column) for name, column in columns.items()}
    places = pl.DataFrame(position).with_columns(station_id=_station_ids(table), network=pl.lit("AEMET"))
    if "nombre" in table:
        places = places.with_columns(name=table.text("nombre"))
    if "altitud" in table:
        places = places.with_columns(altitude_m=table.numbers("altitud"))
    return Reading(
        "aemet-stations", places=rows_with_position(table, places), authority=OLD_LIST if maestro else PROVIDER_LIST
    )


def _station_ids(table: Table) -> pl.Series:
    """Ids are text: 76, from a spreadsheet, is `0076`."""
    code = table.text("Indicativo").str.to_uppercase().str.extract(r"^([A-Z]\d{3}[A-Z]?|\d{1,4}[A-Z]?)(?:[.,]0)?$")
    return "aemet:" + code.str.replace(r"^(\d{1,3})$", "000$1").str.replace(r"^0+(\d{4})$", "$1")


def _mentions(table: Table, name: str) -> pl.DataFrame | None:
    """Names for stations that no inventory lists."""
    if name not in table:
        return None
    names = pl.DataFrame({"station_id": _station_ids(table), "name": table.text(name)})
    return names.drop_nulls().unique("station_id", keep="last", maintain_order=True)
