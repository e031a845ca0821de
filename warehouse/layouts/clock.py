"""Works out a file's clock and label from how late its clear days' light lies by its stamps."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from pathlib import Path
from zoneinfo import TZPATH, ZoneInfo

import numpy as np

from solarlake.warehouse.arrays import Floats
from solarlake.warehouse.layouts.daylight import Light
from solarlake.warehouse.settings import fixed_offset
from solarlake.warehouse.solar import sun

_SHARE_BEFORE_STAMP = {"end": 1.0, "start": 0.0, "middle": 0.5}
#: In minutes: the mean distance from solar noon that still fits; the most that one odd day adds to it; and the
#: difference between two answers that does not matter.
_FITS, _ODD_DAY, _SAME = 10.0, 40.0, 2.0
_NEAR_ZONES = 6


@dataclass(frozen=True)
class Timing:
    """A clock and a label, each None if the data cannot tell it, and the evidence."""

    clock: str | None
    label: str | None
    evidence: list[str]


def work_out(light: Light, clock: str | None, label: str | None) -> Timing:
    """Return the clock and label that centre the clear days on solar noon. Pass either if the file states it.

    With no clear day, dawn and dusk serve, less precisely. Answers that fit about as well as the best are rivals.
    If they all give the file the same instants, the most usual is proposed and the others are named. Otherwise what
    they disagree on is left blank.
    """
    record, step, is_clear = light.record, light.record.step_minutes, len(light.clear_days.day) > 0
    clear = light.clear_days if is_clear else light.dawns_and_dusks()
    looseness = 1 if is_clear else 2
    if not len(clear.day):
        label = label or ("end" if step <= _SAME else None)
        untold = "No day is whole and clear, so the sun cannot check the clock or the label. Try a longer file."
        return Timing(clock, label, [untold, *_about_short_steps(step)])
    zones = _zones_near(record.latitude, record.longitude)
    days = np.unique((record.start_s + record.end_s) / 2 // sun.DAY_S)
    clocks = [clock] if clock else _clocks(zones, days[0])
    labels = [label] if label else ["end"] if step <= _SAME else ["end", "start", "middle"][: 2 + (step >= 30)]
    both = np.concatenate([clear.day.astype(float), days])
    ahead = {each: _minutes_ahead(each, both, record.longitude) for each in clocks}
    late = {(c, each): ahead[c] + _SHARE_BEFORE_STAMP[each] * step for c in clocks for each in labels}
    count = len(clear.day)
    miss = {
        answer: float(np.minimum(np.abs((clear.late_minutes - minutes[:count] + 720) % 1440 - 720), _ODD_DAY).mean())
        for answer, minutes in late.items()
    }
    best = min(miss.values())
    what = f"the light of {count} clear" if is_clear else f"the middle from dawn to dusk of {count} cloudy"
    seen = f"By its stamps, {what} day(s) lies {clear.usual_minutes:+.0f} min from solar noon."
    if best > _FITS * looseness:
        return Timing(None, label, [f"{seen} No clock explains that: check the longitude, and the logger's time."])
    rivals = [answer for answer in miss if miss[answer] <= best + looseness * max(2.5, 7 / np.sqrt(count))]
    chosen = rivals[0]
    spelled = [f"{each}s on {c}" for c, each in rivals]
    if any(np.abs((late[each] - late[chosen] + 720) % 1440 - 720)[count:].max() > _SAME for each in rivals):
        one_clock, one_label = (values[0] if len(set(values)) == 1 else None for values in zip(*rivals, strict=True))
        return Timing(one_clock, one_label, [f"{seen} That cannot tell apart: {'; '.join(spelled[:6])}."])
    evidence = [f"{seen} Read as {spelled[0]}, they miss it by {miss[chosen]:.1f} min on average."]
    if others := [text for (c, _), text in zip(rivals[1:], spelled[1:], strict=True) if c not in zones[1:]]:
        evidence.append(f"The data cannot tell that from {' or '.join(others)}, which give the same instants here.")
    if len({c in zones for c, each in rivals if each == chosen[1]}) == 2:
        evidence.append("The file spans no change of the clocks, so it cannot show daylight saving. Check another.")
    elif chosen[0] in zones:
        evidence.append(f"It follows daylight saving. {chosen[0]} is the nearest zone whose rules fit.")
    return Timing(*chosen, evidence + ([] if label else _about_short_steps(step)))


def _about_short_steps(step_minutes: float) -> list[str]:
    if step_minutes > _SAME:
        return []
    return [f'The sun cannot tell labels {step_minutes:g} min apart. "end" is what most loggers write.']


def _clocks(zones: list[str], day: float) -> list[str]:
    """The clocks to try, the most usual first: the place's standard time, UTC, zones, any whole hour, and the sun."""
    year = datetime.fromtimestamp(day * sun.DAY_S, UTC).year
    offsets = {
        zone: [ZoneInfo(zone).utcoffset(datetime(year, month, 15)) or timedelta() for month in (1, 7)] for zone in zones
    }
    standard = [_spelled(min(each)) for each in offsets.values()]
    saving = [zone for zone, (january, july) in offsets.items() if january != july]
    whole_hours = [_spelled(timedelta(hours=hours)) for hours in sorted(range(-12, 15), key=abs)]
    return list(dict.fromkeys([*standard[:1], "UTC", *saving[:1], *standard, *saving, *whole_hours, "solar"]))


def _spelled(offset: timedelta) -> str:
    hours, minutes = divmod(abs(offset) // timedelta(minutes=1), 60)
    return f"UTC{'-' if offset.days < 0 else '+'}{hours}{f':{minutes:02}' if minutes else ''}" if offset else "UTC"


def _minutes_ahead(clock: str, days: Floats, longitude: float) -> Floats:
    """How far a clock is ahead of UTC at noon of each day."""
    noon_s = (days + 0.5) * sun.DAY_S
    if clock == "solar":
        return (noon_s - sun.solar_to_utc(noon_s, longitude)) / 60
    if (offset := fixed_offset(clock)) is not None:
        return np.full(len(days), offset.total_seconds() / 60)
    zone = ZoneInfo(clock)
    offsets = (zone.utcoffset(datetime(1970, 1, 1) + timedelta(seconds=each)) for each in noon_s)
    return np.array([(each or timedelta(0)).total_seconds() / 60 for each in offsets])


def _zones_near(latitude: float, longitude: float) -> list[str]:
    """The time zones whose cities are nearest, by the tz database's zone.tab."""
    system = next((path for folder in TZPATH if (path := Path(folder, "zone.tab")).exists()), None)
    table = (system or files("tzdata.zoneinfo") / "zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", table)
    degrees = np.array([row[:4] for row in rows], float)
    north, east = (np.radians(degrees[:, n] + np.copysign(degrees[:, n + 1] / 60, degrees[:, n])) for n in (0, 2))
    phi = np.radians(latitude)
    nearness = np.sin(phi) * np.sin(north) + np.cos(phi) * np.cos(north) * np.cos(east - np.radians(longitude))
    return [rows[at][4] for at in np.argsort(-nearness)[:_NEAR_ZONES]]
