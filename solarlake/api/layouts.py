"""Working out the settings that a logger's file needs."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from solarlake.api.arguments import within
from solarlake.api.homes import PathLike, query
from solarlake.warehouse.errors import Refused, SolarlakeError, WrongCall
from solarlake.warehouse.layouts import blocks
from solarlake.warehouse.layouts.proposal import Proposal, propose
from solarlake.warehouse.parsing.archives import MAX_BYTES, TOO_LARGE
from solarlake.warehouse.readers.recognition import read_bytes
from solarlake.warehouse.readers.summary import totals
from solarlake.warehouse.series import Reading
from solarlake.warehouse.settings import Layout, Settings, load_settings
from solarlake.warehouse.solar.weather_units import WEATHER
from solarlake.warehouse.store.home import Home


@dataclass(frozen=True)
class LayoutProposal:
    """The settings for a file, and why."""

    block: str = ""  # the TOML to add; empty if the file needs none
    settings: dict[str, Any] = field(default_factory=dict)  # the keys of the [[layout]], None where blank
    evidence: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # why the block cannot be saved as it is
    saved: bool = False


def layout(
    path: PathLike,
    station: str,
    *,
    latitude: float | None = None,
    longitude: float | None = None,
    save: bool = False,
    home: PathLike | None = None,
) -> LayoutProposal:
    """Work out the `[[layout]]` of a logger's file from its headers and from where its daylight lies.

    Args:
        path: A table, as text or in a workbook, packed or not.
        station: The id of the station whose file it is.
        latitude: Degrees north. Needed, with `longitude`, unless the settings or the warehouse place the station.
        longitude: Degrees east.
        save: Add the block to the home's solarlake.toml, unless the proposal has `problems`.
        home: By default SOLARLAKE_HOME, or else ./solarlake-home.

    Raises:
        WrongCall: The station has no position, or another than the one given.
        SolarlakeError: The file holds no table, or the settings are invalid.
    """
    file, found = Path(path), Home.find(home)
    if not station.strip():
        raise WrongCall("Give the station's id.")
    if (latitude is None) != (longitude is None):
        raise WrongCall("Give both the latitude and the longitude.")
    within("The latitude", latitude, -90, 90)
    within("The longitude", longitude, -180, 180)
    settings, data = load_settings(found.settings), _content(file)
    keys: dict[str, Any] = {"files": re.sub(r"[*?\[]", r"[\g<0>]", file.name), "station": station}
    alone = _read(file, data, [])
    if not isinstance(alone, str) and all(each.station_id or each.point or each.grid_deg for each in alone.series):
        return LayoutProposal(evidence=[f"{file.name} needs no layout: it is read as {alone.format}."])

    given = None if latitude is None or longitude is None else (latitude, longitude)
    place, station_block, problems = _place(station, given, settings, found)
    try:
        if isinstance(alone, str):
            proposal = propose(file.name, data, *place)
        else:
            proposal = Proposal(evidence=[f"It is read as {alone.format}, and lacks only its station."])
    except Refused as refusal:
        raise Refused(f"{file}: {refusal}") from None
    keys |= proposal.settings
    if "station_column" in keys:
        del keys["station"]
    if blank := blocks.blanks(keys):
        problems.append(f"Fill in {', '.join(blank)}, and add the block to {found.settings}.")
    else:
        problems += _verify(file, data, keys, proposal.evidence)
    if earlier := next((each for each in settings.layout if each.matches(file.name)), None):
        problems.append(
            f'The [[layout]] with files = "{earlier.files}" already matches this file, and would count first. '
            "To use this one, remove that or narrow its pattern."
        )
    result = LayoutProposal(station_block + blocks.block("layout", keys), keys, proposal.evidence, problems)
    if save and not problems:
        blocks.append(found.settings, result.block)
        return replace(result, saved=True)
    return result


def _content(file: Path) -> bytes:
    try:
        if file.stat().st_size > MAX_BYTES:
            raise Refused(f"{file}: {TOO_LARGE}")
        return file.read_bytes()
    except OSError as error:
        raise Refused(f"{file}: it cannot be read ({error.strerror}). Check the path.") from None


def _read(file: Path, data: bytes, layouts: list[Layout]) -> Reading | str:
    """The reading of the file, or of the first in its archive; else the refusal."""
    first = next(read_bytes(file.name, data, layouts), None)
    return (first.reading or first.refusal or "") if first else "it holds no file."


def _place(
    station: str, given: tuple[float, float] | None, settings: Settings, home: Home
) -> tuple[tuple[float, float], str, list[str]]:
    """Return the station's position, the `[[station]]` to add if it is new, and any problem."""
    own = next((each for each in settings.station if each.id == station), None)
    known = None
    if own and own.latitude is not None and own.longitude is not None:
        known = (own.latitude, own.longitude)
    elif home.catalogue.exists():
        with suppress(SolarlakeError):  # an unreadable catalogue places nothing
            sql = "SELECT latitude, longitude FROM stations WHERE station_id = ? AND latitude IS NOT NULL"
            known = next(iter(query(sql, [station], home=home.root).rows()), None)
    if known:
        if given and max(abs(a - b) for a, b in zip(given, known, strict=True)) > 0.02:
            raise WrongCall(f"Station {station!r} is at {known[0]:g}, {known[1]:g}. Give no position, or another id.")
        return (known[0], known[1]), "", []
    if given is None:
        raise WrongCall(f"Station {station!r} has no known position. Give its latitude and longitude (--lat, --lon).")
    if own:
        return given, "", [f"The [[station]] of {station!r} has no position. Add its latitude and longitude there."]
    return given, blocks.block("station", {"id": station, "latitude": given[0], "longitude": given[1]}) + "\n", []


def _verify(file: Path, data: bytes, keys: dict[str, Any], evidence: list[str]) -> list[str]:
    """Read the file with the layout. Add what that gives to the evidence, or return the problem.

    If only the weather stands in the way, it is taken out of `keys`.
    """
    reading = _read(file, data, [Layout.model_validate(keys)])
    if isinstance(reading, str):
        irradiance = {name: column for name, column in keys.get("columns", {}).items() if name not in WEATHER}
        if irradiance == keys.get("columns", {}):
            return [f"The file is not read with this block: {reading}"]
        evidence.append(f"The weather is left out, as the file is not read with it: {reading}")
        keys["columns"] = irradiance
        return _verify(file, data, keys, evidence)
    sums = (
        f"{each['values']} values of {each['variable']}, {each['total']:.1f} "
        + ("h" if each["variable"] == "sunshine" else "kWh/m²")
        for each in totals(reading)[:9]
    )
    evidence += [f"Read with this block, it gives {'; '.join(sums)}.", *reading.notes]
    return []
