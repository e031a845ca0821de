"""Tables with a column for each month, and a row for each year or station."""

import json
import re
from dataclasses import replace

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.document import Document
from solarlake.warehouse.parsing.stamps import MONTHS
from solarlake.warehouse.parsing.table import Table, units_in
from solarlake.warehouse.parsing.text import fold
from solarlake.warehouse.readers.plain_datasets import (
    DATASET,
    dataset_columns,
    in_stored_units,
    series_by_dataset,
)
from solarlake.warehouse.readers.plain_headers import (
    note_ignored,
    use_our_names,
)
from solarlake.warehouse.series import (
    REFERENCE_YEAR,
    Series,
    months,
)
from solarlake.warehouse.solar.units import Unit, parse_unit

_MONTH_NAMES = (
    "january february march april may june july august september october november december "
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre"
)
_MONTHS = MONTHS | {name: MONTHS[name[:3]] for name in _MONTH_NAMES.split()} | {"sept": 9, "set": 9, "setiembre": 9}
#: How a title names each variable, folded.
_WORDS = {"ghi": "global|ghi", "dhi": "difusa|diffuse|dhi", "dni": "directanormal|directnormal|normaldirecta|dni"}
_OTHER_QUANTITY = re.compile("inclinad|tilt|gti|despejado|clearsky|extraterrest|direct(?!a?normal)(?<!normaldirect)")


def read_months_across(document: Document) -> list[Series] | None:
    """Read monthly values, or normals if there is no year. The title or the layout gives the unit.

    Radiación global (kWh/m2)
    Año;Enero;Febrero;...;Diciembre
    2023;65;85;...;55
    """
    table = document.table(lambda names: sorted(_MONTHS[n] for n in names if n in _MONTHS) == list(range(1, 13)))
    if table is None:
        return None
    use_our_names(table)
    columns = {_MONTHS[name]: at for at, name in enumerate(table.names) if name in _MONTHS}
    variable, unit = _quantity(document, " ".join(document.head[: document.header_lines]))
    year = _year_column(table, min(columns.values()))
    if "station" in table and year is not None:
        table.group_by("station", within=year)
    frame = pl.DataFrame({str(month): table.measurements(at) for month, at in columns.items()}).with_columns(
        **dataset_columns(table, document.layout),
        year=pl.lit(REFERENCE_YEAR if year is None else table.numbers(year)),
    )
    frame = frame.with_columns(pl.when(pl.col("year").is_between(1800, 2200)).then("year"))
    frame = table.rows(frame, year="year", **({"station_id": "station"} if "station" in table else {}))
    if frame.unique().select(*DATASET, "year").is_duplicated().any():
        raise Refused(
            "it has several rows for one station and year. Give one variable, with columns 'station' and 'year'."
        )
    keys = [table.position(name) for name in ("station", "source", "product") if name in table]
    note_ignored(document, table, [*columns.values(), *keys, *([] if year is None else [year])])

    frame = frame.unpivot(index=[*DATASET, "year"], variable_name="month", value_name=variable)
    frame = frame.with_columns(months(pl.col("year"), pl.col("month").cast(pl.Int64))).drop("year", "month")
    frame = in_stored_units(frame.drop_nulls("start").sort("start"), {variable: (0, unit)})
    return series_by_dataset(frame, "month", "normals" if year is None else "dated")


def _year_column(table: Table, first_month: int) -> int | None:
    """The position of the years: by their header, or else left of the months, whatever heads them."""
    if "year" in table:
        return table.position("year")
    unnamed = (at for at in range(first_month) if table.names[at] not in ("station", "altitudem"))
    return next((at for at in unnamed if table.text(at).str.contains(r"^(19|20)\d\d$").any()), None)


def _quantity(document: Document, title: str) -> tuple[str, Unit]:
    """The variable and unit that the title and the layout give. Refuse what they leave open, or disagree on."""
    layout, words = document.layout, fold(title)
    named = [variable for variable, pattern in _WORDS.items() if re.search(pattern, words)]
    if len(named) > 1 or _OTHER_QUANTITY.search(words):
        raise Refused(
            "it has a column for each month, but its title does not name just one of global, diffuse and direct "
            "normal. Give one of them, under a title such as 'GHI (kWh/m2)'."
        )
    units = units_in(title) | ({found} if (found := parse_unit(layout.unit or "")) else set())
    if len(units) > 1:
        raise Refused("its title and its [[layout]] give more than one unit between them. Keep the right one.")
    if not units:
        raise Refused(
            "it has a column for each month, but states no unit. Put a title such as 'GHI (kWh/m2)' above the "
            "header, or fill in this block in solarlake.toml:\n\n"
            f"[[layout]]\nfiles = {json.dumps(document.name, ensure_ascii=False)}\n"
            f'station = "{layout.station or "my-station"}"\n'
            'unit = ...  # "kWh/m2" for monthly totals, "kWh/m2/day" for daily means'
        )
    if not named:
        document.notes.append("No title names its variable, so it is read as global horizontal.")
    unit = units.pop()
    return (named[0] if named else "ghi"), replace(unit, factor=unit.factor * layout.factor)
