"""Files joined end to end. Rows under a later header that says something else must not be read under the first."""

import re
from collections.abc import Sequence

import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.cells import Cells
from solarlake.warehouse.solar.units import parse_unit

_PADDING = '#",; \t\ufeff'
_STARTS_AS_NUMBER = r"^[-+]?\d"
#: What a provider states above its table, and every value below depends on.
_FACT = re.compile(r"(?:latitude|longitude|database|slope|azimuth|time reference|/m\^?2).*|\b(?:lst|utc)\b")


def gives_units(cells: Sequence[str]) -> bool:
    """Return whether a row is one of units: it has a known unit, and no numbers."""
    return any(map(parse_unit, cells)) and not any(re.match(_STARTS_AS_NUMBER, cell) for cell in cells)


def repeated_headers(opening: Sequence[Sequence[str]], suspects: Cells) -> list[int]:
    """The lines among `suspects` that repeat the names. One that is like the header but differs is refused.

    `opening` has the row of names, and any under it, such as units.
    """
    known = [_without_empty_end([cell.strip(_PADDING).lower() for cell in row]) for row in opening]
    known = [row for row in known if row]
    if not known:
        return []
    words = [cell for row in known for cell in row if cell]
    rows = suspects.frame.select(pl.all().cast(pl.String).str.strip_chars(_PADDING).str.to_lowercase().fill_null(""))
    familiar, figure = pl.all().is_in(words), pl.all().str.contains(_STARTS_AS_NUMBER)
    like = rows.select(
        pl.any_horizontal(familiar | pl.all().str.contains(r"/\s*c?m|m\^?-2")) & ~pl.any_horizontal(figure & ~familiar)
    ).to_series()
    repeats = []
    for line, row in zip(
        suspects.lines.filter(like), map(_without_empty_end, rows.filter(like).iter_rows()), strict=True
    ):
        same = [row[: len(each)] == each for each in known]  # columns added at the end move nothing
        if same[0]:
            repeats.append(line)
        elif not any(same) and any(_resembles(row, each) for each in known):
            raise Refused(
                f"line {line} is a header that differs from the first ({', '.join(row)[:200]}), so the rows below it "
                "may be other quantities or in other units. Split the file there, each part under its own header."
            )
    return repeats


def check_facts(first: Sequence[str], later: Sequence[str], line: int) -> None:
    """Refuse a joined file that states another place, clock, unit or product than the first.

    `first` and `later` are the lines above the first header, and above its repeat on `line`.
    """
    stated, restated = (
        {fact.strip(",; \t") for text in part for fact in _FACT.findall(text.lower())} for part in (first, later)
    )
    if restated and not stated <= restated:
        raise Refused(
            f"another file is joined to it at line {line}, which states another place, clock, unit or product. "
            "Give each as a file of its own."
        )


def _without_empty_end(row: Sequence[str]) -> list[str]:
    return list(row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)])


def _resembles(row: list[str], known: list[str]) -> bool:
    """Whether the row shares names with a known one, or has another unit where that has one."""
    pairs = list(zip(row, known, strict=False))
    units = ((parse_unit(cell), parse_unit(other)) for cell, other in pairs)
    if any(unit and other and unit != other for unit, other in units):
        return True
    in_place = any(cell and cell == other for cell, other in pairs)
    return sum(map(bool, row)) > 1 and (in_place or len(set(row) & set(known) - {""}) > 1)
