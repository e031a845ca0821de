"""Which satellite a site takes, and at which step each of its variables is adapted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.assessment.adaptation_records import STEPS, VARIABLES, Fitted, Ground, adapted
from solarlake.warehouse.stats.adaptation import LEAST_DAYS, LEAST_MONTHS, Adaptation, adapt, overlap_months
from solarlake.warehouse.stats.adaptation_inputs import Record, out_of_step

#: One satellite dataset's record at each step that it has.
Records = Mapping[str, Record]
#: A record is long if it has this share of the longest's months. More than fifteen years bring no advantage.
_LONG_SHARE, _AMPLE_MONTHS = 0.75, 180
_LEAST_DAYS = {"hour": LEAST_DAYS, "day": LEAST_DAYS, "month": 1}
#: Beyond this ratio either way, the two are not measuring the same thing.
_MOST_RATIO = 2.0


@dataclass(frozen=True)
class Outcome:
    """What was done to one variable."""

    step: str
    adaptation: Adaptation
    change_pct: float
    note: str | None


def choose(satellites: Mapping[tuple[str, str], Records], ground: Ground) -> tuple[str, str]:
    """The source and product to use: a long record of global; then one that overlaps the ground, has hours, and has
    DNI where the ground has; then the one that follows the ground best, once its bias is taken out."""
    if len(satellites) == 1:
        return next(iter(satellites))
    lengths = {
        name: max(len(overlap_months(each.day[np.isfinite(each.ghi)], 1)) for each in records.values())
        for name, records in satellites.items()
    }
    long = _LONG_SHARE * min(max(lengths.values()), _AMPLE_MONTHS)
    candidates = sorted(name for name in satellites if lengths[name] >= long)
    step = "day" if "day" in ground.rows and all("day" in satellites[name] for name in candidates) else "month"

    def merit(name: tuple[str, str]) -> tuple[float, ...]:
        records = satellites[name]
        overlaps = [
            any(_months(each, ground.beside(each, variable)[0], variable) >= LEAST_MONTHS for each in records.values())
            for variable in VARIABLES
        ]
        scatter = _scatter(records[step].ghi, ground.beside(records[step], "ghi")[0]) if step in records else np.inf
        has_dni = any(np.isfinite(each.dni).any() for each in records.values())
        return overlaps[0], "hour" in records, overlaps[1], -scatter if overlaps[0] else 0, has_dni, lengths[name]

    return max(candidates, key=merit)


def _scatter(satellite: Floats, ground: Floats) -> float:
    """The RMS difference between the two, each over its own mean."""
    paired = np.isfinite(satellite + ground)
    satellite, ground = satellite[paired], ground[paired]
    if min(satellite.sum(), ground.sum()) <= 0:
        return np.inf
    return float(np.std(satellite / satellite.mean() - ground / ground.mean()))


def _months(record: Record, measured: Floats, variable: str) -> int:
    paired = np.isfinite(measured + getattr(record, variable))
    return len(overlap_months(record.day[paired], _LEAST_DAYS[record.step]))


def adapt_site(records: Records, ground: Ground, under_cover: bool = False) -> dict[str, Outcome]:
    """Adapt each variable that the satellite has, at the finest step that has most of the overlap."""
    fits: dict[str, Fitted] = {}
    outcomes = {}
    for variable in VARIABLES:
        steps = [step for step in STEPS if step in records and np.isfinite(getattr(records[step], variable)).any()]
        if not steps:
            continue
        if under_cover:
            step, found, notes = steps[0], Adaptation(), ["The station is under cover, so nothing is adapted to it."]
        else:
            step, found, notes = _adapt_variable({step: records[step] for step in steps}, ground, variable, fits)
        if found.method_pct is not None:
            fits[variable] = Fitted(step, found.transfer)
        before, after = np.nansum(getattr(records[step], variable)), np.nansum(adapted(records, fits, step)[variable])
        change_pct = float(100 * (after / before - 1)) if before > 0 else 0.0
        if variable not in fits and change_pct:
            notes.append("It moves with the adapted global.")
        outcomes[variable] = Outcome(step, found, change_pct, " ".join(notes) or None)
    return outcomes


def _adapt_variable(
    records: Records, ground: Ground, variable: str, fits: Mapping[str, Fitted]
) -> tuple[str, Adaptation, list[str]]:
    name, notes = {"ghi": "global", "dni": "DNI"}[variable], []
    beside = {step: ground.beside(record, variable) for step, record in records.items()}
    if hours := records.get("hour"):
        measured, pct = beside["hour"]
        shifted = out_of_step(hours.time, getattr(hours, variable), measured) & np.isfinite(measured)
        if shifted.any():
            beside["hour"] = np.where(shifted, np.nan, measured), pct
            count = len(np.unique(hours.time[shifted].astype("datetime64[h]").astype("datetime64[M]")))
            notes.append(f"The ground's and the satellite's clocks differ in {_some(count)}, not paired by the hour.")
    months = {step: _months(record, beside[step][0], variable) for step, record in records.items()}
    most = max(months.values())
    # A finer step is worth some loss of overlap, but not that of a whole year's seasons.
    step = next(step for step in records if months[step] >= max(min(most, 12), most / 2))

    record = records[step]
    satellite = record.of_ghi() if variable == "ghi" else record.of_dni(adapted(records, fits, step)["ghi"])
    found = adapt(satellite, *beside[step], variable, _LEAST_DAYS[step])
    if found.method_pct is not None and not 1 / _MOST_RATIO < 1 + (found.bias_pct or 0) / 100 < _MOST_RATIO:
        notes.append(f"The satellite's {name} is {found.bias_pct:+.0f} % from the ground's: too far to adapt.")
        found = Adaptation(months=found.months, bias_pct=found.bias_pct)
    elif found.months == 0 and found.bias_pct is None:
        notes.append(f"No measured {name} overlaps the satellite's.")
    elif found.months < LEAST_MONTHS:
        notes.append(f"Too little overlap to adapt {name}: {_some(found.months)}, where {LEAST_MONTHS} are needed.")
    elif found.method_pct is None:
        notes.append(f"The overlap has no {name} above zero to adapt to.")
    elif found.missing_seasons:
        notes.append(f"The overlap lacks {' and '.join(found.missing_seasons)}, so no more than one ratio is fitted.")
    elif found.months < 12:
        notes.append(f"The overlap is only {_some(found.months)}.")
    return step, found, notes


def _some(months: int) -> str:
    return "1 month" if months == 1 else f"{months} months"
