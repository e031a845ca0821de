"""AEMET, Spain's weather service. Its radiation is in 10 kJ/m²."""

import re

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.coordinates import rows_with_position, sexagesimal
from solarlake.warehouse.parsing.document import Document, Header, having, split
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
#: From a month's total radiation to W/m², and from its mean daily sunshine to its total hours.
_FROM_MONTHLY = {"ghi": in_watts(pl.col("ghi"), _UNIT), "sunshine": pl.col("sunshine") * HOURS / 24}
#: A normal February total is that of 28¼ days, and the reference year's has 28.
_TO_REFERENCE_FEBRUARY = pl.when(pl.col("start").dt.month() == 2).then(28 / 28.25).otherwise(1.0)

_WHOLE_YEAR = 13  # the "month" that holds a year's value
_HOUR_HEADER = r"[Xx]?(\d+)"  # R saves column 5 as X5, and its repeats as X5.1
_DATE_IN_NAME = r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)"
_VARIABLE_AND_YEAR_IN_NAME = r"(?<![A-Z])(GLO|INSO)[-_ ]?((?:19|20)\d\d)(?!\d)"
_YEAR_AND_MONTH = r"^(\d{4})[-/](\d\d?)(?:[-/]0?1(?:[ T].*)?)?$"  # a spreadsheet may add the month's first day


def read_envelope(document: Document) -> None:
    """Refuse a reply of the API that holds no data: `{"descripcion": "exito", "estado": 200, "datos": "<url>"}`."""
    reply = document.json
    if isinstance(reply, dict) and "estado" in reply and "descripcion" in reply:
        if isinstance(reply.get("datos"), str):
            raise Refused("it is AEMET's first reply, an envelope with no data. Download the address in its 'datos'.")
        raise Refused(f"it is an error reply from AEMET ({reply['estado']}: {reply['descripcion']}). Ask again.")


def read_radiation_day(document: Document) -> Reading | None:
    """Read the radiometric network's hourly values: one day, or several pasted one under another.

        "03-05-21"
        "Estación";"Indicativo";"Tipo";"5";"6";...;"20";"SUMA";"Tipo";"5";...
        "Villaluz";"9999X";"GL";"0";"12";...;"0";"2410";"DF";"0";...

    Column h is the hour that ends at h in true solar time. Values are in 10 kJ/m². GL is global, DF diffuse and
    DT direct normal. `SUMA` is not read, as it can be 0 when hours are missing.
    """
    header = document.header(having("Indicativo", "Tipo", "SUMA"))
    if header is None:
        return None
    table = document.table_at(header.line + 1, header.separator, header.cells)
    day = _keep_station_rows(document, table, header)
    keys = pl.DataFrame({"station_id": _station_ids(table), "day": day})
    hours = _values_by_hour(table, document.notes)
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
    return Reading("aemet-radiation", series, _station_names(table, "Estación"))


def _keep_station_rows(document: Document, table: Table, header: Header) -> pl.Series:
    """Keep only the stations' rows in `table`, and return the day of each: that of the last date line above it."""
    above = [cell for line in document.head[: header.line] for cell in split(line, header.separator)]
    # Days pasted one under another bring their title, date and header lines with them.
    titles = table.text("Indicativo").is_null() | (
        table.text("Indicativo") == table.header[table.position("Indicativo")]
    )
    later = parse_stamps(table.text(0).filter(titles), document.layout.date_order, "dmy")["stamp"]
    day = pl.Series(dtype=pl.Datetime("us")).clear(len(titles)).scatter(titles.arg_true(), later)
    day = day.forward_fill().fill_null(_first_day(document, above))
    data = ~titles | table.text(2).is_not_null() & table.text("Indicativo").is_null()
    table.keep(data)
    return day.filter(data)


def _values_by_hour(table: Table, notes: list[str]) -> dict[int, dict[str, pl.Series]]:
    """Return the columns of values by hour and variable. A block's variable is the `Tipo` that most rows give it."""
    hours: dict[int, dict[str, pl.Series]] = {}
    variable = None
    for at, name in enumerate(table.names):
        if name.startswith("tipo"):
            kinds = table.text(at).str.to_uppercase()
            kind = str(kinds.drop_nulls().mode().min() or "IR")
            if kind not in (*_BLOCKS, "UVB", "IR"):
                notes.append(f"Ignored the block of unknown type {kind!r}.")
            variable = _BLOCKS.get(kind)
            in_place = kinds.replace_strict(_BLOCKS, default=None).eq_missing(variable)
        elif variable and (hour := re.match(_HOUR_HEADER, table.header[at])):
            values = table.measurements(at)
            table.report(~in_place & values.is_not_null(), f"the block of {variable} is out of place")
            hours.setdefault(int(hour[1]), {})[variable] = values.set(~in_place, None)
    return hours


def _first_day(document: Document, cells_above_header: list[str]) -> object:
    """Return the date stated above the header, else the one in the file's name."""
    stated = parse_stamps(pl.Series("date", cells_above_header, pl.String), document.layout.date_order, "dmy")
    if stated["stamp"].count():
        return stated["stamp"].drop_nulls()[0]
    if named := re.search(_DATE_IN_NAME, document.name):
        stamp = parse_stamps(pl.Series("date", ["-".join(named.groups())]), None)["stamp"][0]
        if stamp:
            document.notes.append(f"The date, {stamp:%Y-%m-%d}, comes from the file's name.")
            return stamp
    raise Refused(
        "this AEMET radiation file has lost its date line. Put the date in its name: radiacion_2024-06-30.csv."
    )


def read_climate(document: Document) -> Reading | None:
    """Read the API's daily values, monthly values or normals, or the daily or monthly dump.

        [{"fecha": "2021-05-03", "indicativo": "9999X", "sol": "11,2"}]
        [{"fecha": "2021-5", "indicativo": "9999X", "glo": "74100", "inso": "9.8"}]

    `sol` is the day's hours of sunshine, and `inso` the month's mean daily hours. `glo` is the month's total in
    10 kJ/m². Normals have `mes`, `glo_md` and `inso_md`; the daily dump has `Año;Mes;Dia`, and the monthly
    one `Año;Mes` and `Insol.media`, in hours a day.
    """
    table = document.table(lambda names: "indicativo" in names and ("fecha" in names or "mes" in names))
    if table is None:
        return None
    fields = {"sol": "sunshine", "glo": "ghi", "inso": "sunshine", "glo_md": "ghi", "inso_md": "sunshine"}
    fields["Insol.media"] = "sunshine"
    values = {v: table.measurements(name, in_thousands=v == "ghi") for name, v in fields.items() if name in table}
    if not values:
        raise Refused("this AEMET station's records have no sunshine (sol, inso) or radiation (glo).")
    return _climate_days(table, values) if "sol" in table else _climate_months(table, values)


def _climate_days(table: Table, values: dict[str, pl.Series]) -> Reading:
    parts = () if "fecha" in table else ("Año", "Mes", "Dia")
    date = pl.lit(from_parts([table.numbers(name) for name in parts]) if parts else table.dates("fecha", "dmy"))
    frame = pl.DataFrame(values).with_columns(*days(date), station_id=_station_ids(table))
    frame = table.rows(frame, station_id="station", start="date")
    return Reading("aemet-daily", by_station(frame, "aemet", "day"), _station_names(table, "nombre"))


def _climate_months(table: Table, values: dict[str, pl.Series]) -> Reading:
    """Read dated months, or normals if there is neither `fecha` nor `Año`."""
    dated = "fecha" in table or "Año" in table
    if "fecha" in table:
        part = pl.lit(table.text("fecha")).str.extract_groups(_YEAR_AND_MONTH).struct
        year, month = part[0].cast(pl.Int32), part[1].cast(pl.Int32)
    else:
        year, month = pl.lit(table.numbers("Año") if dated else REFERENCE_YEAR), pl.lit(table.numbers("mes"))
    frame = pl.DataFrame(values).with_columns(*months(year, month), station_id=_station_ids(table), month=month)
    of_months = frame["month"].ne_missing(_WHOLE_YEAR)
    table.keep(of_months)
    frame = table.rows(frame.filter(of_months), station_id="station", start="month").sort("start")
    frame = frame.with_columns(
        _FROM_MONTHLY[name] * (1.0 if dated or name != "ghi" else _TO_REFERENCE_FEBRUARY) for name in values
    )
    return Reading("aemet-monthly", by_station(frame, "aemet", "month", "dated" if dated else "normals"))


def read_statistics(document: Document) -> Reading | None:
    """Read a year's monthly values, or normals. Only the file's name gives the variable and the year.

        Indicativo;enero;febrero;...;diciembre;anual
        9999X;23100;30500;...;19800;612000

    GLO_2021 holds monthly totals in 10 kJ/m², and INSO_2021 mean daily hours of sunshine. Normals add the column
    `parámetro`: Md is the mean, N the number of years and S the standard deviation.
    """
    table = document.table(having("Indicativo", *_MONTHS.split()))
    if table is None:
        return None
    normals = "parámetro" in table
    named = re.search(_VARIABLE_AND_YEAR_IN_NAME, document.name.upper())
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
    leap = _TO_REFERENCE_FEBRUARY if normals and variable == "ghi" else pl.lit(1.0)
    deviation = pl.when(variable == "ghi").then(in_watts(pl.col("ghi_sd"), _UNIT) * leap)
    frame = frame.with_columns(_FROM_MONTHLY[variable] * leap, ghi_sd=deviation).drop_nulls(variable)
    series = by_station(frame, "aemet", "month", "normals" if normals else "dated")
    return Reading("aemet-normals" if normals else "aemet-yearly", series)


def read_inventory(document: Document) -> Reading | None:
    """Read a list of stations: the API's inventory, the same as a table in degrees, or the statistics' `Maestro`.

        [{"indicativo": "9999X", "nombre": "VILLALUZ", "latitud": "400600N", "longitud": "033000W"}]

    Coordinates are DDMMSS and a hemisphere. `Maestro` has no letters: its longitudes end in 1 (east) or 2 (west).
    """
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
    """Return ids such as `aemet:0076` and `aemet:0016A`, restoring the leading zeros that a spreadsheet drops."""
    code = table.text("Indicativo").str.to_uppercase().str.extract(r"^([A-Z]\d{3}[A-Z]?|\d{1,4}[A-Z]?)(?:[.,]0)?$")
    return "aemet:" + code.str.replace(r"^(\d{1,3}[A-Z]?)$", "000$1").str.replace(r"^0+(\d{4}[A-Z]?)$", "$1")


def _station_names(table: Table, name: str) -> pl.DataFrame | None:
    """Return each station's id and name, for use where no inventory lists it. None if column `name` is absent."""
    if name not in table:
        return None
    names = pl.DataFrame({"station_id": _station_ids(table), "name": table.text(name)})
    return names.drop_nulls().unique("station_id", keep="last", maintain_order=True)
