"""The table `findings`: each ground record, with its references, through every detector."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from solarlake.quality.findings import calibration, daylight
from solarlake.quality.findings.finding import Finding, day
from solarlake.quality.findings.gain import Axis
from solarlake.warehouse.arrays import Floats, Integers
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.providers import GROUND
from solarlake.warehouse.solar.earth import positions_km
from solarlake.warehouse.store.store import Store
from solarlake.warehouse.workers import grouped

_NEIGHBOURS, _REACH_KM, _REACH_M = 6, 120.0, 700.0
_READ_AT_ONCE = 40
Dataset = tuple[str, str, str]


def neighbours(store: Store) -> dict[str, list[str]]:
    """For each ground station, the nearest under open sky, at a like height, that measured in its time."""
    month = pl.col("year") * 12 + pl.col("month")
    spans = (
        store.scan("monthly")
        .filter(pl.col("source").is_in(GROUND), pl.col("ghi_kwh_m2_day").is_not_null())
        .group_by("station_id")
        .agg(first=month.min(), last=month.max())
        .join(store.scan("stations").filter(~pl.col("under_cover")), on="station_id")
        .sort("station_id")
        .collect()
    )
    if spans.height < 3:
        return {}
    from scipy.spatial import KDTree

    first, last, altitude, latitude, longitude = (
        spans["first", "last", "altitude_m", "latitude", "longitude"].to_numpy().T
    )
    places = positions_km(latitude, longitude)
    distance, other = KDTree(places).query(places, k=min(40, spans.height), distance_upper_bound=_REACH_KM)
    other = np.minimum(other, spans.height - 1)
    shared = np.minimum(last[other], last[:, None]) - np.maximum(first[other], first[:, None])
    fits = np.isfinite(distance) & (other != np.arange(spans.height)[:, None])
    fits &= (shared >= np.clip(0.3 * (last - first), 7, 60)[:, None]) & ~(
        np.abs(altitude[other] - altitude[:, None]) > _REACH_M
    )
    ids = spans["station_id"].to_numpy()
    return {ids[at]: ids[other[at][fits[at]][:_NEIGHBOURS]].tolist() for at in range(spans.height)}


@python_table(
    "findings",
    scope="per_station",
    reads=["daily", "monthly", "stations", "_day_shapes", "_sky_slots"],
    related=neighbours,
)
def findings(inputs: Inputs) -> pl.DataFrame:
    """One row per fault found in a ground station's record. Findings advise: they change no value.

    Columns:
    station_id, source, product (key)
    variable (key)
    kind (VARCHAR, key): step, drift, soiling, clock_shift, shading, tracker or closure.
    start_date (DATE, key): When the fault began; for a step, when the reading changed.
    end_date (DATE): When it ended, or the last day on which it could be seen.
    size_pct: For step, drift and soiling, the whole change in the reading. For shading, the change in a clear day's
        total. For closure, global over diffuse plus beam. For tracker, the share of daylight lost on the days
        concerned. For clock_shift, the shift over the length of the day.
    evidence (VARCHAR): What was seen, in a sentence.
    reference: What showed it: satellite, neighbours, clear days, components or sun.
    shift_minutes (null, -720 to 720): For clock_shift, how far the stamps are ahead of the true time.
    ongoing (BOOLEAN): True if it lasts to within 45 days of the end of the record.
    """
    found: dict[Dataset, list[Finding]] = defaultdict(list)
    last_day: dict[Dataset, date] = {}
    for dataset, faults, last in (*_calibration(inputs), *_daylight(inputs)):
        found[dataset] += faults
        last_day[dataset] = max(last, last_day.get(dataset, last))
    rows = [
        dict(zip(DATASET, dataset, strict=True))
        | vars(each)
        | {"ongoing": (last_day[dataset] - each.end_date).days <= 45}
        for dataset, faults in found.items()
        for each in faults
    ]
    return pl.DataFrame(rows, schema=inputs.schema).sort(*DATASET, "start_date", "kind", "variable")


def _daylight(inputs: Inputs) -> Iterator[tuple[Dataset, list[Finding], date]]:
    slots = inputs.read("_sky_slots").partition_by(DATASET, as_dict=True)
    for dataset, days in inputs.read("_day_shapes").partition_by(DATASET, as_dict=True).items():
        shifts = list(daylight.clock_shifts(days))
        # A wrong clock also darkens one end of the day.
        shadows = daylight.shadows(slots[dataset]) if dataset in slots else iter(())
        faults = [*shifts, *(shadow for shadow in shadows if not any(shadow.overlaps(shift) for shift in shifts))]
        yield dataset, [*faults, *daylight.tracker_stops(days), *daylight.closure_gaps(days)], days["date"][-1]


class _Clearness:
    """Every record's clearness by day or by month, ready to be laid on one record's axis."""

    def __init__(self, store: Store, table: str, stations: set[str], step: pl.Expr, unit: str) -> None:
        self._unit = unit
        self.records: dict[str, dict[Dataset, tuple[Integers, Floats]]] = defaultdict(dict)
        # A few stations at a time: with their names on every row, they take many times the memory of the numbers.
        for some in grouped(dict.fromkeys(sorted(stations), 1), _READ_AT_ONCE):
            rows = store.scan(table, some).filter(pl.col("kt") > 0)
            lists = rows.group_by(DATASET).agg("kt", step=step).sort(DATASET).collect()
            for dataset, steps, kt in zip(lists.select(DATASET).rows(), lists["step"], lists["kt"], strict=True):
                self.records[dataset[0]][dataset] = (steps.to_numpy(), kt.to_numpy())

    def of(self, dataset: Dataset, near: list[str]) -> calibration.Records | None:
        if dataset not in self.records[dataset[0]]:
            return None
        steps = self.records[dataset[0]][dataset][0]
        begin, end = int(steps.min()), int(steps.max()) + 1

        def laid(other: Dataset) -> Floats:
            at, values = self.records[other[0]][other]
            row, inside = np.full(end - begin, np.nan), (at >= begin) & (at < end)
            row[at[inside] - begin] = values[inside]
            return row

        edges = np.arange(begin, end + 1).astype(f"datetime64[{self._unit}]").astype("datetime64[D]").astype(float)
        satellites = {" ".join(s[1:]).strip(): laid(s) for s in sorted(self.records[dataset[0]]) if s[1] not in GROUND}
        grounds = (sorted(other for other in self.records[station] if other[1] in GROUND) for station in near)
        nearby = {others[0][0]: laid(others[0]) for others in grounds if others}
        return calibration.Records(Axis(edges[:-1], edges[1:] - 1), laid(dataset), satellites, nearby)


def _calibration(inputs: Inputs) -> Iterator[tuple[Dataset, list[Finding], date]]:
    stations = inputs.read("stations").filter(~pl.col("under_cover"))["station_id"]
    involved = {*stations, *(other for station in stations for other in inputs.related.get(station, []))}
    days = _Clearness(inputs.store, "daily", involved, pl.col("date").cast(pl.Int64), "D")
    month = (pl.col("year").cast(pl.Int64) - 1970) * 12 + pl.col("month") - 1
    months = _Clearness(inputs.store, "monthly", involved, month, "M")
    for station in stations:
        for dataset in months.records[station]:
            if dataset[1] in GROUND:
                near = inputs.related.get(station, [])
                scales = [records for scale in (days, months) if (records := scale.of(dataset, near))]
                # Daily values count only if they are most of the record.
                if len(scales) == 2 and np.isfinite(scales[0].own).sum() < 15 * np.isfinite(scales[1].own).sum():
                    scales = scales[1:]
                yield dataset, calibration.find(*scales), day(scales[0].axis.last[-1])
