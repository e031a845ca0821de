"""Recall and false alarms of the findings, on synthetic series with faults put in.

    python benchmarks/faults.py [SEED]

Daily records go straight to the detector. Finer ones go through a whole run, as files.
"""

import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

import solarlake
from solarlake.quality.findings import calibration
from solarlake.quality.findings.finding import day
from solarlake.quality.findings.gain import Axis
from weather import Region, intervals

YEAR, FIRST_DAY, YEARS, TRIALS = 365, 14610, 8, 100
WINDOW_DAYS, SOILING_DAYS = 45, 120
REFERENCES = ("3 neighbours", "satellite", "clear days")


def with_fault(kind, size, rng):
    """A gain for each day, and the day on which the fault begins."""
    days = np.arange(YEARS * YEAR)
    if kind == "drift":
        start = rng.integers(0, 3 * YEAR)
        gain = 1 + size * np.clip(days - start, 0, 5 * YEAR) / YEAR
        return (np.where(days > start + 5 * YEAR, 1, gain) if rng.random() < 0.5 else gain), start
    start = rng.integers(YEAR // 2, (YEARS - 1) * YEAR)
    if kind.startswith("soiling"):
        return 1 + size * (days - start) / SOILING_DAYS * ((days >= start) & (days < start + SOILING_DAYS)), start
    return 1 + size * ((days >= start) & (days < start + (183 if kind == "step, 6 months" else 10**6))), start


def find(region, reference, gain=1.0, neighbours_gain=1.0):
    known = {}
    if reference == "satellite":
        known["satellites"] = {"satellite": region.satellite()}
    elif reference != "clear days":
        known["neighbours"] = {str(n): region.neighbour() * (neighbours_gain if n == 0 else 1) for n in range(3)}
    return calibration.find(calibration.Records(Axis(region.days, region.days), region.station() * gain, **known))


def is_near(one, other):
    return abs(one - other) <= timedelta(days=WINDOW_DAYS)


def is_found(findings, kind, size, first, last):
    """Whether the findings, each a kind, two dates and a size, show a fault.

    A step does not say which side of it is sound. It is found if a finding of its sign begins at it, or one of the
    other sign ends there. A drift must be called one. Soiling may be any loss that ends when the sensor is cleaned.
    """
    for its_kind, start, end, size_pct in findings:
        same_sign = size_pct * size > 0
        if {
            "step": is_near(start if same_sign else end, first),
            "drift": its_kind == "drift" and same_sign and start <= last and end >= first,
            "soiling": same_sign and is_near(end, last) and start >= first - timedelta(days=SOILING_DAYS),
        }[kind]:
            return True
    return False


def is_hit(findings, case, size, start):
    """Whether a case of `with_fault` is found. Only a lasting step may be told from either side."""
    kind = case.split(",")[0]
    if case in ("step, 6 months", "soiling, reported as soiling"):
        findings = [each for each in findings if each.kind == kind and each.size_pct * size > 0]
    rows = [(each.kind, each.start_date, each.end_date, each.size_pct) for each in findings]
    days = 5 * YEAR if kind == "drift" else SOILING_DAYS
    return is_found(rows, kind, size, day(FIRST_DAY + start), day(FIRST_DAY + start + days))


def daily_faults(rng):
    cases = [("step, 6 months", size) for size in (0.05, 0.07, 0.10)] + [
        ("step, lasting", size) for size in (0.05, 0.10)
    ]
    cases += [("drift", 0.02), ("drift", 0.03), ("soiling", 0.10), ("soiling", 0.20)]
    cases += [("soiling, reported as soiling", size) for size in (0.10, 0.20)]
    print("| Fault | Size |", " | ".join(REFERENCES), "|\n|---|---|---|---|---|")
    for kind, size in cases:
        recalls = []
        for reference in REFERENCES:
            hits = 0
            for trial in range(TRIALS):
                signed = size if trial % 4 == 0 and not kind.startswith("soiling") else -size
                gain, start = with_fault(kind, signed, rng)
                found = find(Region(rng, FIRST_DAY, YEARS * YEAR), reference, gain)
                hits += is_hit(found, kind, signed, start)
            recalls.append(f"{100 * hits / TRIALS:.0f} %")
        print(f"| {kind} | {100 * size:.0f} %{' a year' * (kind == 'drift')} |", " | ".join(recalls), "|")

    print("\n| False findings in 20 clean station-years | step | drift | soiling |\n|---|---|---|---|")
    for reference in (*REFERENCES, "3 neighbours, one with a 10 % step"):
        kinds = []
        for _ in range(2 * TRIALS):
            other = with_fault("step, lasting", -0.1, rng)[0] if "one with" in reference else 1.0
            kinds += [each.kind for each in find(Region(rng, FIRST_DAY, YEARS * YEAR), reference, 1.0, other)]
        rates = (f"{20 * kinds.count(kind) / (2 * TRIALS * YEARS):.2f}" for kind in ("step", "drift", "soiling"))
        print(f"| {reference} |", " | ".join(rates), "|")


def spoil(sky, fault, size, begin, end):
    """Put a fault into `intervals`' frame, between two dates."""
    during = (sky.index >= pd.Timestamp(begin, tz="UTC")) & (sky.index < pd.Timestamp(end, tz="UTC"))
    values = sky[["ghi", "dhi", "dni"]].copy()
    if fault == "clock_shift":
        late = values.shift(freq=f"{size}min").reindex(values.index)
        values[during] = late[during]
    elif fault == "shading":
        hidden = during & sky["azimuth"].between(235, 235 + size)
        values.loc[hidden, "ghi"], values.loc[hidden, "dni"] = values.loc[hidden, "dhi"], 0.0
    elif fault == "tracker":
        values.loc[during, "dhi"], values.loc[during, "dni"] = values.loc[during, "ghi"], 0.0
    elif fault == "closure":
        values.loc[during, "ghi"] *= 1 + size / 100
    return values.dropna()


def fine_faults(rng, trials=12):
    cases = [
        ("clock_shift", 30, 10, 14),
        ("clock_shift", 30, 30, 14),
        ("clock_shift", 60, 30, 14),
        ("clock_shift", 60, 60, 14),
    ]
    cases += [("shading", 15, 10, 120), ("shading", 25, 30, 120), ("tracker", 0, 10, 7), ("closure", 6, 10, 60)]
    cases += [("clean", 0, minutes, 0) for minutes in (10, 30, 60)]
    with tempfile.TemporaryDirectory() as folder:
        inbox, stations, periods = Path(folder) / "inbox", ["station,latitude,longitude"], {}
        inbox.mkdir()
        for case, (fault, size, minutes, days) in enumerate(cases):
            for trial in range(trials):
                name, place = f"{case}-{trial}", (rng.uniform(36, 44), -170 + 2.5 * len(stations))
                begin = date(2021, 1, 20) + timedelta(days=int(rng.integers(0, 325 - days)))
                periods[name] = (begin, begin + timedelta(days=days))
                signed = -size if fault == "clock_shift" and trial % 2 else size
                values = spoil(intervals(rng, "2021-01-01", 365, minutes, *place), fault, signed, *periods[name])
                table = values.round(1).add_suffix("_w_m2").assign(station=name)
                table.to_csv(inbox / f"{name}.csv", index_label="start", date_format="%Y-%m-%dT%H:%MZ")
                stations.append(f"{name},{place[0]},{place[1]}")
        (inbox / "stations.csv").write_text("\n".join(stations) + "\n")
        solarlake.run(home=folder, until="findings")
        found = solarlake.query("SELECT station_id, kind, start_date, end_date FROM findings", home=folder).rows()
    print("\n| Fault | Size | Step | Lasts | Found | Other findings |\n|---|---|---|---|---|---|")
    for case, (fault, size, minutes, days) in enumerate(cases):
        own = [row for row in found if row[0].startswith(f"{case}-")]
        hits = [row for row in own if row[1] == fault and row[2] <= periods[row[0]][1] and row[3] >= periods[row[0]][0]]
        unit = {"clock_shift": f"{size} min", "shading": f"{size}° wide", "closure": f"{size} %"}.get(fault, "")
        recall = "" if fault == "clean" else f"{len({row[0] for row in hits})} of {trials}"
        print(f"| {fault} | {unit} | {minutes} min | {days or 365} days | {recall} | {len(own) - len(hits)} |")


if __name__ == "__main__":
    generator = np.random.default_rng(int(sys.argv[1]) if sys.argv[1:] else 2026)
    place = Region(generator, FIRST_DAY, 20 * YEAR)
    steps = np.abs(np.diff(np.log(place.station() / place.neighbour())))
    print(f"Day-to-day scatter between two stations: {148 / 2**0.5 * np.nanmedian(steps):.1f} %\n")
    daily_faults(generator)
    fine_faults(generator)
