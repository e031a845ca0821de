"""Puts a file's headers and its daylight together into the settings of a layout."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.errors import Refused
from solarlake.warehouse.layouts import clock, names
from solarlake.warehouse.layouts.daylight import HORIZONTAL_BEAM, Light, Record
from solarlake.warehouse.layouts.names import Named
from solarlake.warehouse.parsing.archives import unpack
from solarlake.warehouse.parsing.document import Document, split
from solarlake.warehouse.parsing.text import to_utf8
from solarlake.warehouse.parsing.workbooks import sheets
from solarlake.warehouse.readers import loggers
from solarlake.warehouse.readers.layout_columns import ARRAY_ROW
from solarlake.warehouse.readers.table_heading import Heading, find_heading
from solarlake.warehouse.settings import Layout
from solarlake.warehouse.solar.units import parse_unit
from solarlake.warehouse.solar.weather_units import POSSIBLE, WEATHER, parse_weather_unit

_YEARS_WORTH_OF_DAYS = 200  # no place is cloudless for so long


@dataclass
class Proposal:
    """The keys of a `[[layout]]`, None where the file cannot tell, and the evidence for them."""

    settings: dict[str, Any] = field(default_factory=dict)
    evidence: list[str] = field(default_factory=list)

    def leave_blank(self, why: str, *keys: str) -> None:
        self.settings |= {key: self.settings.get(key) for key in keys}
        self.evidence.append(why)


def propose(name: str, data: bytes, latitude: float, longitude: float) -> Proposal:
    """Work out the layout of the file's first table that names irradiance. Raises Refused if it holds no table."""
    tables = [(sheet, document, find_heading(document)) for sheet, document in _documents(name, data)]
    if not tables:
        raise Refused("it holds no file to read.")
    sheet, document, heading = max(tables, key=lambda each: (bool(each[2]), bool(each[2] and _irradiance(each[2]))))
    proposal = Proposal({"sheet": sheet} if sheet else {})
    if heading:
        _describe(proposal, document, heading, latitude, longitude)
    elif any(ARRAY_ROW.match(line) for line in document.head[:5]):
        why = "A Campbell array names no column or unit. Take them from the logger's program, counting from 1."
        proposal.leave_blank(why, "clock", "unit", "columns")
    elif any(re.match(r'[ "]*\d', line) for line in document.head):
        why = "No header was found above its rows. Give columns by their position, counting from 1."
        proposal.leave_blank(why, "time", "clock", "label", "unit", "columns")
    else:
        raise Refused("no table was found in its first 150 lines. Export it as CSV, with a header.")
    return proposal


def _documents(name: str, data: bytes) -> Iterator[tuple[str | None, Document]]:
    """The first file of an archive; or each sheet of a workbook, with its name if there are several."""
    for member in unpack(data):
        if member.refusal:
            raise Refused(member.refusal)
        if not member.is_workbook:
            yield None, Document(name, to_utf8(member.data), None)
            return
        found = sheets(member.data, [])
        for title, sheet in sorted(found.items(), key=lambda each: each[1].is_hidden):
            yield title if len(found) > 1 else None, Document(name, to_utf8(sheet.text_from_column_a()), None)
        return


def _irradiance(heading: Heading) -> bool:
    return any(each.variable not in WEATHER for each in names.variable_columns(heading)[0])


def _describe(proposal: Proposal, document: Document, heading: Heading, latitude: float, longitude: float) -> None:
    settings, evidence = proposal.settings, proposal.evidence
    evidence.append(f"The header is line {heading.header.line + 1}: {', '.join(heading.header.cells)[:400]}.")
    named, passed_over = names.variable_columns(heading)
    if passed_over:
        evidence.append(f"Passed over: {'; '.join(passed_over)}.")
    positions = names.time_columns(heading)
    time = names.as_settings(heading, positions)
    settings["time"] = time[0] if len(time) == 1 else time or None
    _find_stations(proposal, document, heading)
    if not time or not _irradiance(heading):
        why = f"No header names {'global, diffuse or direct irradiance' if time else 'the time'}."
        proposal.leave_blank(why, "clock", "label", "unit", "columns")
        return
    try:
        start_s, end_s, values, needs_clock = _read_raw(document, settings["time"], named)
    except Refused as refusal:
        asked = [key for key in ("date_order", "decimal", "step_minutes") if key in str(refusal)]
        proposal.leave_blank(f"Its values cannot be checked: {refusal}", *asked, "clock", "label", "unit", "columns")
        return
    record = Record(start_s, end_s, latitude, longitude)
    evidence.append(f"It has {len(start_s)} rows, {record.step_minutes:g} min apart.")
    light, chosen = _choose_irradiance(proposal, record, values)

    if record.is_daily:
        if any(":" in heading.first_row[at] for at in positions) and not heading.is_toa5:
            proposal.leave_blank("Daily values cannot show whether a stamp opens its day or closes it.", "label")
        if needs_clock:
            proposal.leave_blank("Daily values cannot show their clock.", "clock")
    else:
        says_utc = any(re.search(r"(?i)(?<![a-z])(utc|gmt)(?! ?[-+\w])", str(each)) for each in time)
        if says_utc or not needs_clock:
            evidence.append(f"Its {'header states' if needs_clock else 'stamps state'} the clock.")
        stated = "UTC" if says_utc or not needs_clock else None
        witness = light or Light(record, np.full(len(start_s), np.nan))
        timing = clock.work_out(witness, stated, "end" if heading.is_toa5 else None)
        settings |= ({"clock": timing.clock} if needs_clock else {}) | {"label": timing.label}
        evidence += timing.evidence

    _choose_unit(proposal, light, chosen)
    columns = {each.variable: each.column for each in (*chosen, *_choose_weather(proposal, values))}
    settings["columns"] = columns if light else {"ghi": None} | columns


def _find_stations(proposal: Proposal, document: Document, heading: Heading) -> None:
    """Add `station_column` if the table holds several stations."""
    if (at := names.station_column(heading)) is None:
        return
    header = heading.header
    reader = Document(document.name, document.text, None)
    first = next(
        n for n, line in enumerate(document.head) if split(line, header.separator)[:2] == heading.first_row[:2]
    )
    ids = reader.table_at(first, header.separator, header.cells).text(at).drop_nulls().unique(maintain_order=True)
    if len(ids) > 1:
        proposal.settings["station_column"] = names.as_settings(heading, [at])[0]
        proposal.evidence.append(f"It holds {len(ids)} stations, each needing a position: {', '.join(ids.head(10))}.")


def _read_raw(document: Document, time: Any, named: list[Named]) -> tuple[Floats, Floats, dict[Named, Floats], bool]:
    """Read the columns unconverted, as the planes of a layout that takes each stamp for a start on UTC.

    Returns the starts and ends in seconds, the values, and whether the stamps need to be told their clock.
    """
    planes = [{"column": each.column, "tilt_deg": 0, "azimuth_deg": 0} for each in named]
    keys = {"files": "*", "time": time, "label": "start", "unit": "W/m2", "planes": planes}
    for clock_name in (None, "UTC"):
        probe = Document(document.name, document.text, Layout.model_validate(keys | {"clock": clock_name}))
        try:
            reading = loggers.read_toa5(probe) or loggers.read_described(probe)
        except Refused:
            if clock_name:
                raise
            continue
        if reading:
            frames = [series.frame for series in reading.series if series.tilt_deg is not None]
            start_s, end_s = (frames[0][edge].dt.epoch("ms").to_numpy() / 1000 for edge in ("start", "end"))
            raw = (frame["gti"].to_numpy() for frame in frames)
            values = [np.where(np.abs(each) < 1e12, each, np.nan) for each in raw]
            return start_s, end_s, dict(zip(named, values, strict=True)), clock_name is not None
    raise Refused("its columns were not found under its header.")


def _choose_irradiance(
    proposal: Proposal, record: Record, values: dict[Named, Floats]
) -> tuple[Light | None, list[Named]]:
    """Return global's light, and for each variable the first column whose values bear its name out."""
    lights = {each: Light(record, values[each]) for each in values if each.variable == "ghi"}
    faults = {each: lights[each].why_not_global(each.unit if parse_unit(each.unit) else None) for each in lights}
    has_clouds = any(not light.cloudless_days and not faults[each] for each, light in lights.items())
    for each, light in lights.items():
        if light.cloudless_days and (has_clouds or light.cloudless_days >= _YEARS_WORTH_OF_DAYS):
            faults[each] = faults[each] or "it shows no cloud, as a clear-sky model does"
    ghi = next((each for each in lights if not faults[each]), None)
    if ghi is None:
        proposal.evidence.append("No column is global by both its name and its values.")
    else:
        if days := lights[ghi].cloudless_days:
            proposal.evidence.append(f"{ghi.title} shows no cloud in {days} days. Check that it is no clear-sky model.")
        for each in (each for each in values if each.variable in ("dhi", "dni")):
            comparable = parse_unit(each.unit) and parse_unit(ghi.unit)
            scale = record.to_watts(each.unit) / record.to_watts(ghi.unit) if comparable else 1
            if each.unit and not parse_unit(each.unit) and each.unit != ghi.unit:
                faults[each] = f"it is in {each.unit}"
            else:
                faults[each] = lights[ghi].why_not_component(each.variable, values[each] * scale)
            if faults[each] == HORIZONTAL_BEAM and _header_outweighs(each, values, lights[ghi], scale):
                proposal.evidence.append(f"Check {each.title}: it is named direct normal, but {faults[each]}.")
                faults[each] = None
    chosen: dict[str, Named] = {}
    for each, fault in faults.items():
        if fault:
            proposal.evidence.append(f"{each.title} is not taken for {each.variable}: {fault}.")
        elif chosen.setdefault(each.variable, each) is each:
            proposal.evidence.append(f"{each.title} is {each.variable} by its name, and its values fit.")
        else:
            proposal.evidence.append(f"{each.title} could also be {each.variable}.")
    return lights[ghi] if ghi else None, list(chosen.values())


def _header_outweighs(direct: Named, values: dict[Named, Floats], light: Light, scale: float) -> bool:
    """Whether a weak beam is still taken for DNI: it is named so, and no diffuse adds up with it to global."""
    total = np.nansum(light.values)
    rest = light.values - values[direct] * scale
    closes = any(np.nansum(np.abs(rest - values[each])) < 0.1 * total for each in values if each.variable == "dhi")
    return bool(re.search(r"\bdni|normal", names.words(direct.title))) and not closes


def _choose_unit(proposal: Proposal, light: Light | None, chosen: list[Named]) -> None:
    if light is None:
        proposal.settings["unit"] = None
        return
    stated = chosen[0].unit
    if parse_unit(stated):
        if len({parse_unit(each.unit) for each in chosen if each.unit}) == 1:
            proposal.settings["unit"] = stated
        proposal.evidence.append(f"The file gives global's unit: {stated}.")
    elif stated:
        why = f"Global is in {stated}, which is no unit of irradiance. `factor` must turn it into `unit`."
        proposal.leave_blank(why, "unit", "factor")
    elif len(units := light.possible_units()) == 1:
        proposal.settings["unit"] = units[0]
        proposal.evidence.append(
            f"The file gives no unit. In {units[0]} its brightest days have {light.bright_kt(units[0]):.0%} of the "
            "extraterrestrial; no unit of another size fits."
        )
    else:
        fitting = f"{' and '.join(units)} all fit" if units else "the sun does not show one"
        proposal.leave_blank(f"The file gives no unit, and {fitting}.", "unit")


def _choose_weather(proposal: Proposal, values: dict[Named, Floats]) -> list[Named]:
    """Return the first column of each weather variable whose unit is known and whose values are possible."""
    chosen: dict[str, Named] = {}
    for each, raw in values.items():
        if each.variable not in WEATHER or each.variable in chosen or not np.isfinite(raw).any():
            continue
        usual, (low, high) = float(np.nanmedian(raw)), POSSIBLE[each.variable]
        conversion = parse_weather_unit(each.variable, each.unit)
        # Only hPa and per cent show in the values: °F passes for °C, and km/h for m/s.
        if not each.unit and {"pressure_hpa": usual > 800, "relative_humidity_pct": usual > 2}.get(each.variable):
            conversion = (1.0, 0.0)
        if conversion is None:
            proposal.evidence.append(f"{each.title} gives no known unit. Add it to `columns` if it is {each.variable}.")
        elif low <= usual * conversion[0] + conversion[1] <= high:
            chosen[each.variable] = each
            proposal.evidence.append(f"{each.title} is {each.variable}, by its name and its range.")
    return list(chosen.values())
