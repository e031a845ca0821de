"""Settings as blocks of TOML, and their addition to the user's file."""

import json
import shutil
from collections.abc import Mapping
from pathlib import Path

from solarlake.warehouse.errors import SolarlakeError
from solarlake.warehouse.settings import load_settings
from solarlake.warehouse.store.files import scratch_file, swap_in

_HINTS = {
    "time": "the column, or a list of columns",
    "clock": '"UTC", an offset such as "UTC+1", a zone such as "Europe/Madrid", or "solar"',
    "label": '"start", "middle" or "end" of the interval',
    "unit": 'such as "W/m2"',
    "factor": "multiplies the values into the unit",
    "columns": '{ ghi = "a header" }, or a position from 1; also dhi and dni',
    "date_order": '"dmy", "mdy" or "ymd"',
    "decimal": '"." or ","',
}


def blanks(settings: Mapping[str, object]) -> list[str]:
    """Return the keys that are, or hold, a blank."""
    return [key for key, value in settings.items() if value is None or (isinstance(value, dict) and blanks(value))]


def block(section: str, settings: Mapping[str, object]) -> str:
    """Return a `[[section]]`. A blank is written as dots, which do not load."""
    hints = {key: f"  # {_HINTS[key]}" for key in blanks(settings) if key in _HINTS}
    lines = (f"{key} = {_toml(value)}{hints.get(key, '')}\n" for key, value in settings.items())
    return f"[[{section}]]\n{''.join(lines)}"


def _toml(value: object) -> str:
    if value is None:
        return "..."
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_toml(each)}' for key, each in value.items())} }}"
    # JSON's strings, numbers and lists are TOML's too, but for one character that only TOML must escape.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def append(path: Path, text: str) -> None:
    """Add blocks below all that the settings hold. Raises SolarlakeError, changing nothing, if they would not load."""
    path = path.resolve()
    before = path.read_bytes() if path.exists() else b""
    added = ("\n" * (1 if before.endswith(b"\n") else 2) if before else "") + text
    with scratch_file(path.parent) as aside:
        aside.write_bytes(before + added.replace("\n", "\r\n" if b"\r\n" in before else "\n").encode())
        try:
            load_settings(aside)
        except SolarlakeError as error:
            cause = str(error).replace(str(aside), "it")
            raise SolarlakeError(f"Nothing was saved, as {path} would not load with the block added: {cause}") from None
        if path.exists():
            shutil.copymode(path, aside)
        swap_in(aside, path)
