"""Each site's ground record by day, with the factor that puts each value right."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from solarlake.warehouse.assessment.corrections import Faults
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.frames import conform
from solarlake.warehouse.providers import GROUND, PROVIDERS
from solarlake.warehouse.store.store import Store

COMPONENTS = ("ghi", "dhi", "dni")
#: What a table must read, and which settings, to call `with_factors`.
FAULT_TABLES, FAULT_SETTINGS = ["sensor_levels", "_seasonal_losses", "stations"], ["correct"]
#: Sorts the most trusted source first.
SOURCE_RANK = pl.col("source").replace_strict({name: -each.reference_rank for name, each in PROVIDERS.items()})


def predecessors(store: Store) -> dict[str, list[str]]:
    """For each station that continues another: that one, the one that it continued, and so on."""
    stations = store.read("stations")
    earlier = dict(
        stations.filter(pl.col("continues").is_in(pl.col("station_id").implode()))
        .select("station_id", "continues")
        .rows()
    )
    chains = {}
    for station in earlier:
        chain = [station]
        while chain[-1] in earlier and earlier[chain[-1]] not in chain:
            chain.append(earlier[chain[-1]])
        chains[station] = chain[1:]
    return chains


def site_members(inputs: Inputs) -> pl.DataFrame:
    """A row for each site's `station_id` and each station that it was `measured_at`, with `age` 0 for itself."""
    rows = [
        (site, station, age)
        for site in inputs.stations or []
        for age, station in enumerate([site, *inputs.related.get(site, [])])
    ]
    return pl.DataFrame(rows, schema={"station_id": pl.String, "measured_at": pl.String, "age": pl.Int32}, orient="row")


def with_factors(inputs: Inputs, rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Each ground dataset's `rows`, which have a `date`, with each component's `_factor` and `_doubt_pct`."""
    ids = rows["station_id"].unique().to_list()
    levels, losses = (inputs.store.read(name, ids) for name in ("sensor_levels", "_seasonal_losses"))
    auto_correct = dict(inputs.store.read("stations", ids).select("station_id", "auto_correct").rows())
    for (station, source, product), own in rows.partition_by(DATASET, as_dict=True).items():
        dataset: dict[str, Any] = {"station_id": station, "source": source, "product": product}
        corrections = [each for each in inputs.settings.correct if each.concerns(**dataset)]
        faults = Faults(levels.filter(**dataset), losses.filter(**dataset), corrections, auto_correct[station])
        day = own["date"].to_physical().to_numpy()
        columns: dict[str, Any] = {}
        for name in COMPONENTS:
            found = faults.factors(name, day)
            columns |= {
                f"{name}_factor": found.factor,
                f"{name}_doubt_pct": found.doubt_pct,
                f"{name}_by_user": found.by_user,
            }
        yield own.hstack(pl.DataFrame(columns, nan_to_null=True))


@python_table(
    "_ground_days", scope="per_station", reads=["daily", *FAULT_TABLES], settings=FAULT_SETTINGS, related=predecessors
)
def ground_days(inputs: Inputs) -> pl.DataFrame:
    """One row per site and day with a ground value, as it was measured, from the best dataset that has that day.

    The best is one whose global can be used, then the latest station, then the source of highest rank.

    Columns:
    station_id, date (key)
    measured_at (VARCHAR): The station itself, or one that it continues.
    source, product, toa_kwh_m2
    ghi_kwh_m2, dhi_kwh_m2, dni_kwh_m2 (null)
    ghi_factor, dhi_factor, dni_factor (null, 0 or more): What puts the value right. Null if it is to be left out.
    ghi_doubt_pct, dni_doubt_pct (0 or more): The standard uncertainty that faults leave in the value.
    ghi_by_user (BOOLEAN): True if a [[correct]] gave global's factor.
    coverage: As in daily.
    """
    members = site_members(inputs)
    has_value = pl.any_horizontal(pl.col(f"{name}_kwh_m2").is_not_null() for name in COMPONENTS)
    days = inputs.store.scan("daily", members["measured_at"].to_list()).filter(
        pl.col("source").is_in(GROUND), has_value
    )
    frames = list(with_factors(inputs, days.collect()))
    if not frames:
        return pl.DataFrame(schema=inputs.schema)
    # No factor may make a day brighter than the top of the atmosphere.
    most = {
        "ghi": pl.col("toa_kwh_m2") + 0.072,
        "dhi": pl.col("toa_kwh_m2") + 0.072,
        "dni": 1.414 * pl.col("day_length_h") + 0.072,
    }
    rows = (
        pl.concat(frames)
        .with_columns(
            pl.when(pl.col(f"{n}_kwh_m2") * pl.col(f"{n}_factor") <= most[n]).then(f"{n}_factor") for n in COMPONENTS
        )
        .rename({"station_id": "measured_at"})
        .join(members, on="measured_at")
    )
    best_first = rows.sort(
        "station_id", "date", pl.col("ghi_factor").is_null(), "age", SOURCE_RANK, "source", "product"
    )
    return conform(best_first.unique(["station_id", "date"], keep="first", maintain_order=True), inputs.schema)


def sound_days(days: pl.DataFrame) -> pl.DataFrame:
    """Rows of `_ground_days` with each component put right by its factor, and null where it is left out."""
    return days.with_columns(pl.col(f"{name}_kwh_m2") * pl.col(f"{name}_factor") for name in COMPONENTS)
