"""The long-term answer: for each station and variable, the best of its records, and how sure it is."""

import polars as pl

from solarlake.warehouse.assessment import budget
from solarlake.warehouse.assessment.long_term_dni import modelled
from solarlake.warehouse.assessment.long_term_records import ANSWER, DAYS_IN_MONTH, records
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.frames import conform

#: Reanalyses and grids of tens of kilometres, and models of which we know nothing. Any other satellite comes first.
_COARSE = ["nasa-sse", "nasa-power", "open-meteo", "other-model"]
#: Modelled DNI may take the place of a measured year only if its global has this many times the years.
_LONGER_TIMES = 1.5


def best(candidates: pl.DataFrame, adaptations: pl.DataFrame) -> pl.DataFrame:
    """One of the records for each station and variable, with its whole budget.

    Best first: adapted; measured; modelled from the ground's global; a satellite; the ground under cover. DNI that is
    modelled with the station's own ratio ranks as measured. Between equals the surer wins, but a satellite's own DNI
    comes before ours, and the satellite of the site's series before any other.
    """
    is_satellite = pl.col("basis") == "satellite"
    rank = (
        pl.when(pl.col("cover_pct") > 0)
        .then(4)
        .when(pl.col("ratio_months").is_not_null())
        .then(1)
        .otherwise(pl.col("basis").replace_strict({"adapted": 0, "measured": 1, "modelled": 2, "satellite": 3}))
    )
    in_series = adaptations.select(DATASET).unique().with_columns(in_series=True)
    return (
        budget.with_total(candidates)
        .join(in_series, on=DATASET, how="left")
        .sort(
            *ANSWER,
            rank,
            is_satellite & (pl.col("model_pct") > 0),
            is_satellite & pl.col("in_series").is_null(),
            pl.col("source").is_in(_COARSE),
            is_satellite & pl.col("mean_days").is_null(),
            *("uncertainty_pct", "source", "product", "is_dated"),
        )
        .unique(ANSWER, keep="first", maintain_order=True)
    )


@python_table(
    "_answers",
    scope="per_station",
    reads=[
        *("_ground_months", "_adapted_months", "_adaptations", "_whole_years", "_annual", "monthly"),
        *("_atmospheres", "stations"),
    ],
    settings=["station"],
)
def answers(inputs: Inputs) -> pl.DataFrame:
    """One row per station and variable: the record that was chosen, with all that the public tables say of it.

    Columns:
    station_id, variable (key)
    basis (VARCHAR)
    source, product
    p50_kwh_m2, uncorrected_kwh_m2 (0 or more)
    mean_days (DOUBLE[], null): kWh/m², January first.
    years (1 or more)
    years_stated, is_dated (BOOLEAN)
    first_year, last_year, bridged_months (INTEGER, null)
    ratio_months (INTEGER, null): The months behind the station's own ratio of measured to modelled DNI.
    filled_share (null)
    uncertainty_pct, spread_pct (0 or more)
    sensor_pct, satellite_pct, adaptation_pct, model_pct, faults_pct, cover_pct, filling_pct, bridging_pct (0 or more)
    years_pct (0 or more)
    """
    found, adaptations = records(inputs), inputs.read("_adaptations")
    ghi = best(found.filter(variable="ghi"), adaptations)
    from_ghi = modelled(ghi, inputs.read("_atmospheres"), inputs.read("_ground_months"))
    dni = found.filter(variable="dni")
    measured = dni.filter(basis="measured").group_by("station_id").agg(measured_years=pl.col("years").max())
    is_longer = pl.col("years") >= _LONGER_TIMES * pl.col("measured_years").fill_null(0)
    from_ghi = from_ghi.join(measured, on="station_id", how="left").filter(is_longer | (pl.col("basis") == "satellite"))
    dni = best(pl.concat([dni, from_ghi.drop("measured_years")]), adaptations)
    rows = conform(pl.concat([ghi, dni]), inputs.schema).sort(ANSWER)
    return rows.with_columns(pl.col(pl.Float64).round(9), pl.col("mean_days").list.eval(pl.element().round(12)))


@python_table("long_term", scope="per_station", reads=["_answers", "_caveats"])
def long_term(inputs: Inputs) -> pl.DataFrame:
    """One row per station and variable: its long-term annual irradiation, from the best evidence that there is.

    Columns:
    station_id (key)
    variable (key): ghi or dni.
    basis (VARCHAR): adapted (a satellite's record, adapted to the ground), measured, modelled (DNI from the site's
        global) or satellite (with no help from the ground).
    p10_kwh_m2 (0 or more): The long-term mean that is exceeded with 10 % probability, kWh/m² in a year of 365 days.
    p50_kwh_m2 (0 or more): The best estimate: as likely to be exceeded as not.
    p75_kwh_m2 (0 or more): The long-term mean that is exceeded with 75 % probability.
    p90_kwh_m2 (0 or more): The one exceeded with 90 %.
    p99_kwh_m2 (0 or more): The one exceeded with 99 %.
    p90_one_year_kwh_m2 (0 or more): What any one year exceeds with 90 % probability.
    uncorrected_kwh_m2 (0 or more): P50 from the values as they came: none scaled, adapted, or left out for a finding.
    uncertainty_pct (0 or more): The standard uncertainty of the long-term mean. Its parts are in uncertainty_budget.
    years (1 or more): The years behind it. Where calendar months have different numbers, their harmonic mean,
        weighted by energy.
    caveats (VARCHAR): What to know before using it, in sentences. Empty if there is nothing.
    source: The source of the main dataset. Where the basis is adapted, the satellite.
    product: That dataset's product.
    first_year (INTEGER, null): The record's first year; null if it has no dates.
    last_year (INTEGER, null): Its last year.
    """
    caveats = (
        inputs.read("_caveats").sort(*ANSWER, "position").group_by(ANSWER).agg(caveats=pl.col("text").str.join(" "))
    )
    rows = (
        inputs.read("_answers")
        .join(caveats, on=ANSWER, how="left")
        .with_columns(
            pl.col("caveats").fill_null(""),
            **budget.levels(pl.col("p50_kwh_m2"), pl.col("uncertainty_pct"), pl.col("spread_pct")),
        )
    )
    return conform(rows, inputs.schema).sort(ANSWER)


@python_table("uncertainty_budget", scope="per_station", reads=["_answers"])
def uncertainty_budget(inputs: Inputs) -> pl.DataFrame:
    """One row per station, variable and part of its uncertainty in `long_term`. Their squares add up to its square.

    Columns:
    station_id (key)
    variable (key): ghi or dni.
    component (VARCHAR, key): sensor, satellite, adaptation, model, faults (doubt about a sensor's level, and faults
        left untreated), cover, filling, bridging, or years (the spread between years, over the root of their number).
        A part that is nothing has no row.
    uncertainty_pct (0 or more): That part's standard uncertainty, in per cent of P50.
    """
    parts = inputs.read("_answers").select(*ANSWER, **dict(zip(budget.PARTS, budget.PART_COLUMNS, strict=True)))
    rows = parts.unpivot(index=ANSWER, variable_name="component", value_name="uncertainty_pct")
    return rows.filter(pl.col("uncertainty_pct") > 0).sort(*ANSWER, "component")


@python_table("_long_term_months", scope="per_station", reads=["_answers"])
def long_term_months(inputs: Inputs) -> pl.DataFrame:
    """Twelve rows per station and variable, which add up to its P50; none where only an annual figure is known.

    Columns:
    station_id, variable, month (key)
    kwh_m2 (0 or more): The month's total, in a year of 365 days.
    """
    return (
        inputs.read("_answers")
        .drop_nulls("mean_days")
        .with_columns(month=pl.int_ranges(1, 13, dtype=pl.Int32))
        .explode("month", "mean_days")
        .select(*ANSWER, "month", kwh_m2=(pl.col("mean_days") * DAYS_IN_MONTH).clip(0))
    )
