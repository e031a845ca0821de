"""A station's long-term answer."""

import calendar
import difflib
from dataclasses import dataclass

import polars as pl

from solarlake.api.homes import PathLike, query
from solarlake.warehouse.derive.tables.seasons import MOST_BRIDGED_MONTHS
from solarlake.warehouse.errors import SolarlakeError


@dataclass(frozen=True)
class Assessment:
    """One station's rows of the tables `long_term` and `uncertainty_budget`, global first.

    `caveats` has each variable's sentences, one by one.
    """

    station_id: str
    name: str
    long_term: pl.DataFrame
    uncertainty_budget: pl.DataFrame
    caveats: dict[str, list[str]]


def assess(station_id: str, *, home: PathLike | None = None) -> Assessment:
    """Return a station's long-term annual global and DNI, with their uncertainty. docs/assessment.md has the method.

    Args:
        station_id: As in the table `stations`.
        home: The warehouse's folder; by default SOLARLAKE_HOME, or else ./solarlake-home.

    Returns:
        P10 to P99 in kWh/m² a year, what they rest on, the parts of their uncertainty, and the caveats.

    Raises:
        SolarlakeError: There is no such station, or it has too little for an answer. The message says what to add.
    """
    names = dict(query("SELECT station_id, name FROM stations", home=home).rows())
    if station_id not in names:
        raise SolarlakeError(f"There is no station {station_id!r}. {_suggestion(station_id, names)}")
    if "long_term" not in query("SHOW TABLES", home=home)["name"]:
        raise SolarlakeError("This home has no long-term answers yet. Run `solarlake run`.")
    rows = query("FROM long_term WHERE station_id = ? ORDER BY variable DESC", [station_id], home=home)
    if rows.is_empty():
        raise SolarlakeError(f"{station_id} has no long-term answer. {_what_is_lacking(station_id, home)}")
    parts = "FROM uncertainty_budget WHERE station_id = ? ORDER BY variable DESC, uncertainty_pct DESC, component"
    caveats = {
        variable: [f"{each.removesuffix('.')}." for each in text.split(". ") if each]
        for variable, text in rows.select("variable", "caveats").rows()
    }
    return Assessment(station_id, names[station_id], rows, query(parts, [station_id], home=home), caveats)


def _suggestion(asked: str, names: dict[str, str]) -> str:
    """The ids that hold what was asked, in themselves or in their names; or else those spelt most like it."""
    wanted, ids = asked.casefold(), {each.casefold(): each for each in sorted(names)}
    holding = [each for each in sorted(names) if wanted in each.casefold() or wanted in names[each].casefold()]
    near = holding[:5] or [ids[each] for each in difflib.get_close_matches(wanted, ids)]
    return f"Did you mean {' or '.join(near)}?" if near else "The table `stations` lists them."


def _what_is_lacking(station_id: str, home: PathLike | None) -> str:
    sql = """
        SELECT list(month) AS months FROM (UNPIVOT monthly_normals ON ghi_kwh_m2_day, dni_kwh_m2_day)
        WHERE station_id = ? GROUP BY source, product, name ORDER BY count(*) DESC, source, product, name LIMIT 1
    """
    held = query(sql, [station_id], home=home)["months"].explode().to_list()
    lacking = ", ".join(calendar.month_name[month] for month in range(1, 13) if month not in held)
    if not held:
        has = "has no month with a valid mean"
    else:
        has = f"lacks {lacking}" if lacking else "has too little left once its faults are left out; see `findings`"
    return (
        f"That needs global or DNI for {12 - MOST_BRIDGED_MONTHS} calendar months, and it {has}. "
        "Add more of its record, twelve monthly normals, or a satellite's series for its position "
        "(`solarlake fetch --site`)."
    )
