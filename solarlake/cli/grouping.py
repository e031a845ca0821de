"""Messages about batches, as lines that say each thing once."""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from solarlake.api.homes import FORGET_COMMAND, Batch

_NAMES_SHOWN = 5
#: A figure, unless it is the factor that would mend a unit ("Dividing by 3.6"): another factor is another fault.
_FIGURE = re.compile(r"(?<![\w.])(?<!by )\d[\d.,:-]*")


def grouped_lines(batches: Sequence[Batch]) -> list[str]:
    """One entry for each kind of message: the first batch's in full, and then which others it holds for."""
    groups: dict[object, list[Batch]] = {}
    for batch in batches:
        groups.setdefault(_kind(batch), []).append(batch)
    lines = []
    for first, *others in groups.values():
        label = "note" if first.status == "published" else first.status
        station = f" ({first.station_id})" if first.station_id else ""
        lines.append(f"{label}: {first.path}{station}: {first.message}{_likewise(first, others)}")
    return lines


def _kind(batch: Batch) -> object:
    """What is left of a message without its file, station and figures. Commands to paste are never merged."""
    if batch.status not in ("published", "blocked", "waiting", "rejected"):  # no row of `batches` has the rest of it
        return batch
    text = _without_names(batch)
    has_settings_block = "\n" in text  # whose figures are part of the mend
    return batch.status, text if has_settings_block else _FIGURE.sub("#", text), *FORGET_COMMAND.findall(text)


def _without_names(batch: Batch) -> str:
    text = (batch.message or "").replace(f'"{PurePosixPath(batch.path).name}"', "<file>")
    if batch.station_id:
        text = text.replace(f"Station {batch.station_id} ", "<station>").replace(f'"{batch.station_id}"', "<station>")
    return text


def _likewise(first: Batch, others: Sequence[Batch]) -> str:
    stations = [each.station_id for each in others if each.station_id and each.station_id != first.station_id]
    paths = [each.path for each in others if each.path != first.path]
    folder = f"{PurePosixPath(first.path).parent}/"
    lists = [_some(stations, "station"), _some([path.removeprefix(folder) for path in paths], "file")]
    if not any(lists):
        return ""
    differ = any(_without_names(each) != _without_names(first) for each in others)
    figures = ", with the figures that the table `batches` gives," if differ else ""
    return f"\n  Likewise{figures} {' and '.join(filter(None, lists))}."


def _some(names: Sequence[str], noun: str) -> str:
    distinct = list(dict.fromkeys(names))
    if not distinct:
        return ""
    shown = ", ".join(distinct[:_NAMES_SHOWN]) + (", …" if len(distinct) > _NAMES_SHOWN else "")
    return f"{len(distinct):,} more {noun}{'s' if len(distinct) > 1 else ''} ({shown})"
