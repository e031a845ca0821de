"""The spare of the manifest. It holds the journal alone, since all the rest can be derived again.

It is written only when the journal grows, and before the manifest, so it is never the older of the two.
"""

import hashlib
import json
import re
from contextlib import suppress

from pydantic import TypeAdapter

from solarlake.warehouse.store.files import write_atomically
from solarlake.warehouse.store.home import Home
from solarlake.warehouse.store.journal import Event, makes_sense

_JOURNAL = TypeAdapter(list[Event])
_FORM = b'{"format_version":%d,"sha256":"%b","journal":%b}'
_PARTS = re.compile(rb'\{"format_version":\d+,"sha256":"(\w{64})","journal":(.*)\}\s*', re.DOTALL)
_INPUTS_NAMED = 20


def save_spare(home: Home, journal: list[Event], format_version: int) -> None:
    text = _JOURNAL.dump_json(journal, exclude_none=True)
    write_atomically(home.spare, _FORM % (format_version, hashlib.sha256(text).hexdigest().encode(), text))


def journal_in_spare(text: bytes) -> list[Event] | None:
    """Return the journal in a spare's text, or None if it does not have its hash."""
    parts = _PARTS.fullmatch(text)
    if parts is None or hashlib.sha256(parts[2]).hexdigest().encode() != parts[1]:
        return None
    return _JOURNAL.validate_json(parts[2])


def journal_in_remains(text: bytes) -> list[Event] | None:
    """Return the journal in a damaged manifest, if that part is whole. It comes first, so it outlasts most cuts."""
    if opening := re.search(rb'"journal"\s*:\s*', text):
        with suppress(ValueError, RecursionError):
            events, _ = json.JSONDecoder().raw_decode(text[opening.end() :].decode(errors="replace"))
            journal = _JOURNAL.validate_python(events)
            return journal if makes_sense(journal) else None
    return None


def losses(home: Home, journal: list[Event]) -> str:
    """Say how far a recovered journal reaches, and name the kept inputs that it does not know."""
    reach = "It is empty."
    if journal:
        last = journal[-1]
        reach = (
            f"Its last entry is `{last.action}` of {last.path}, at {last.at:%Y-%m-%d %H:%M:%S} UTC: "
            "if you gave a `forget` or `release` after that, give it again."
        )
    known = {event.sha256 for event in journal}
    unknown = sorted(path.name for path in home.inputs.glob("*/*") if path.name not in known)
    if not unknown:
        return f"No file was lost. {reach}"
    names = _remembered_names(home)
    listed = [f"{home.kept(each)} (was {names.get(each, 'of unknown name')})" for each in unknown[:_INPUTS_NAMED]]
    more = f", and {len(unknown) - _INPUTS_NAMED} more" if len(unknown) > _INPUTS_NAMED else ""
    return (
        f"{reach} It does not know these kept inputs, which are left out unless they are in the inbox: "
        f"{', '.join(listed)}{more}. To have one back, copy it into the inbox under its name."
    )


def _remembered_names(home: Home) -> dict[str, str]:
    """The names under which contents were last seen, by hash."""
    try:
        return {entry[-1]: name for name, entry in json.loads((home.store / "seen.json").read_bytes()).items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}
