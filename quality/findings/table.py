"""The table `findings`: each ground record, with its references, through every detector."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

import polars as pl

from solarlake.quality.findings import daylight
from solarlake.quality.findings.finding import Finding
from solarlake.quality.findings.remedies import Remedies
from solarlake.warehouse.assessment.corrections import Faults
from solarlake.warehouse.derive.datasets import DATASET
from solarlake.warehouse.derive.engine import Inputs, python_table
from solarlake.warehouse.settings import Correction

Dataset = tuple[str, str, str]
_ONGOING_DAYS = 45
_WINTER_SHARE = 0.8


@python_table(
    "findings",
    scope="per_station",
    reads=["sensor_levels", "_level_findings", "_seasonal_losses", "_day_shapes", "_sky_slots", "stations"],
    settings=["correct", "exclude"],
)
def findings(inputs: Inputs) -> pl.DataFrame:
    """One row per fault found in a ground station's record. They change no measured value, only `site_daily`.

    Columns:
    station_id, source, product (key)
    variable (key)
    kind (VARCHAR, key): step, drift, soiling, seasonal_loss, clock_shift, shading, tracker or closure.
    start_date (DATE, key): When the fault began; for a step, when the reading changed.
    end_date (DATE): When it ended, or the last day on which it could be seen.
    size_pct: For step, drift and soiling, the whole change in the reading. For shading, the change in a clear day's
        total. For closure, global over diffuse plus beam. For tracker, the share of daylight lost on the days
        concerned. For clock_shift, the shift over the length of the day. For seasonal_loss, the change in its last
        midwinter against summer.
    evidence (VARCHAR): What was seen, in a sentence.
    reference: What showed it: satellite, neighbours, clear days, components or sun; settings for a clock
        that a [[correct]] has put right.
    shift_minutes (null, -840 to 840): For clock_shift, how far the stamps are ahead of the true time.
    ongoing (BOOLEAN): True if it lasts to within 45 days of the end of the record; for seasonal_loss, into
        the last winter.
    settled (BOOLEAN): True if blocks in solarlake.toml cover it.
    treatment (VARCHAR): What site_daily does with its days: corrected, left out, flagged, kept, kept as auto_correct
        is off; or corrected by you, excluded by you, kept by you.
    remedy (VARCHAR, null): The [[correct]] or [[exclude]] blocks that would settle it, to paste into solarlake.toml.
        Null once it is settled.
    """
    found: dict[Dataset, list[Finding]] = defaultdict(list)
    last_day: dict[Dataset, date] = {}
    levels, losses = inputs.read("sensor_levels"), inputs.read("_seasonal_losses")
    shapes = inputs.read("_day_shapes").partition_by(DATASET, as_dict=True)
    for dataset, faults, last in (*_calibration(inputs, levels), *_seasonal(losses), *_daylight(inputs, shapes)):
        found[dataset] += faults
        last_day[dataset] = max(last, last_day.get(dataset, last))

    auto_correct = dict(inputs.read("stations").select("station_id", "auto_correct").rows())
    rows = []
    for dataset, faults in found.items():
        station, source, _ = dataset
        named: dict[str, Any] = dict(zip(DATASET, dataset, strict=True))
        corrections = [each for each in inputs.settings.correct if each.concerns(*dataset)]
        if faults:
            exclusions = [e for e in inputs.settings.exclude if e.station == station and e.source in (None, source)]
            known = Faults(levels.filter(**named), losses.filter(**named), corrections, auto_correct[station])
            remedies = Remedies(dataset, last_day[dataset], known, exclusions)
            rows += [named | _columns(each, last_day[dataset]) | remedies.columns(each) for each in _once(faults)]
        if dataset in shapes:
            settled = {"settled": True, "treatment": "corrected by you"}
            mended = _mended_clocks(shapes[dataset], corrections)
            rows += [named | _columns(each, last_day[dataset]) | settled for each in mended]
    # A clock that is still wrong after its correction comes before that correction.
    key = [*DATASET, "start_date", "kind", "variable"]
    return pl.DataFrame(rows, schema=inputs.schema).unique(key, keep="first").sort(key)


def _once(faults: list[Finding]) -> Iterator[Finding]:
    """Without the low stretches that lie in the winters of a seasonal loss, and so are that loss."""
    for each in faults:
        winters = [span for other in faults if other.variable == each.variable for span in other.spans]
        shared = sum(max((min(last, each.end_date) - max(first, each.start_date)).days, 0) for first, last in winters)
        is_low = each.levels_pct is not None and sum(each.levels_pct) < 0
        if not (is_low and shared > _WINTER_SHARE * (each.end_date - each.start_date).days):
            yield each


def _columns(finding: Finding, last_day: date) -> dict[str, object]:
    # A seasonal loss rests in summer, so it lasts until a winter has come without it.
    due = finding.spans[-1][0] + timedelta(days=365) if finding.kind == "seasonal_loss" else finding.end_date
    return vars(finding) | {"ongoing": (last_day - due).days <= _ONGOING_DAYS}


def _daylight(inputs: Inputs, shapes: Mapping[Dataset, pl.DataFrame]) -> Iterator[tuple[Dataset, list[Finding], date]]:
    slots = inputs.read("_sky_slots").partition_by(DATASET, as_dict=True)
    for dataset, days in shapes.items():
        shifts = list(daylight.clock_shifts(days))
        # A wrong clock also darkens one end of the day.
        shadows = daylight.shadows(slots[dataset]) if dataset in slots else iter(())
        faults = [*shifts, *(shadow for shadow in shadows if not any(shadow.overlaps(shift) for shift in shifts))]
        yield dataset, [*faults, *daylight.tracker_stops(days), *daylight.closure_gaps(days)], days["date"][-1]


def _mended_clocks(days: pl.DataFrame, corrections: Sequence[Correction]) -> Iterator[Finding]:
    """A clock is put right as it is read, so that only its correction can tell of the fault."""
    for each in corrections:
        during = days.filter(pl.col("date").is_between(each.start or date.min, each.end or date.max))
        if (minutes := each.shift_minutes) and during.height:
            length_h = max(during.select(pl.col("day_length_h").median()).item(), 1)
            first, last, size = during["date"][0], during["date"][-1], round(100 * minutes / 60 / length_h, 2)
            evidence = f"A [[correct]] puts the clock right by {abs(minutes):g} minutes: {each.reason}"
            yield Finding("ghi", "clock_shift", first, last, size, evidence, "settings", minutes)


def _calibration(inputs: Inputs, levels: pl.DataFrame) -> Iterator[tuple[Dataset, list[Finding], date]]:
    found: dict[Dataset, list[Finding]] = defaultdict(list)
    columns = ["variable", "kind", "start_date", "end_date", "size_pct", "evidence", "reference", "verdict"]
    for row in inputs.read("_level_findings").rows(named=True):
        levels_pct = (row["start_level_pct"], row["end_level_pct"])
        finding = Finding(**{name: row[name] for name in columns}, levels_pct=levels_pct)
        found[row["station_id"], row["source"], row["product"]].append(finding)
    for station, source, product, last in levels.group_by(DATASET).agg(pl.col("end_date").max()).rows():
        yield (station, source, product), found[station, source, product], last


def _seasonal(losses: pl.DataFrame) -> Iterator[tuple[Dataset, list[Finding], date]]:
    for dataset, winters in losses.partition_by(DATASET, as_dict=True).items():
        spans = tuple(winters.select("start_date", "end_date").rows())
        variable, loss, evidence, reference = winters.select("variable", "loss_pct", "evidence", "reference").row(-1)
        first, last = spans[0][0], spans[-1][1]
        yield dataset, [Finding(variable, "seasonal_loss", first, last, -loss, evidence, reference, spans=spans)], last
