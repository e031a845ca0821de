"""The table `findings`: each ground record, with its references, through every detector."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import polars as pl

from solarlake.quality.findings import daylight
from solarlake.quality.findings.finding import Finding
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table

Dataset = tuple[str, str, str]


@python_table(
    "findings",
    scope="per_station",
    reads=["sensor_levels", "_level_findings", "_day_shapes", "_sky_slots"],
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


def _calibration(inputs: Inputs) -> Iterator[tuple[Dataset, list[Finding], date]]:
    ends = inputs.read("sensor_levels").group_by(DATASET).agg(pl.col("end_date").max())
    found = inputs.read("_level_findings").partition_by(DATASET, as_dict=True)
    columns = ["variable", "kind", "start_date", "end_date", "size_pct", "evidence", "reference"]
    for station, source, product, last in ends.rows():
        dataset = (station, source, product)
        rows = found[dataset].select(columns).rows() if dataset in found else []
        yield dataset, [Finding(*row) for row in rows], last
