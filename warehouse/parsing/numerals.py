"""Numbers with either decimal mark, told from the column as a whole."""

import re
from functools import partial

import numpy as np
import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.cells import by_distinct

ABSENT = ["", "-", "--", "---", "na", "n/a", "nan", "-nan", "null", "none", "#n/a", "#n/d", "nd", "s/d"]
#: A whole number whose thousands are grouped by each mark, such as 17.600.
_GROUPED = {".": r"^[+-]?[1-9]\d{0,2}(\.\d{3})+$", ",": r"^[+-]?[1-9]\d{0,2}(,\d{3})+$"}
_PLAIN_COMMA = r"^-?[0-9]{1,15}(,[0-9][0-9]?)?$"  # with fewer than three decimals, it groups no thousands
_NO_GROUPING = re.compile(r"-?[0-9]+[.,][0-9][0-9]?")  # one such cell settles it
_OTHER_MARK = {".": ",", ",": "."}
_GLANCE = 2000  # rows: more than a day of minutes, so not all are night


def parse_numbers(cells: pl.Series, decimal: str | None) -> tuple[pl.Series, pl.Series | None]:
    """The numbers, and a mask of the cells that hold something else (None if there are none).

    NaN is missing. Infinity is a number, however it is written.
    """
    numbers = cells.cast(pl.Float64, strict=False)
    if numbers.null_count() == cells.null_count() and stand_as_read(numbers, decimal):
        return numbers, None
    if decimal != "." and cells.str.contains(_PLAIN_COMMA).all():
        return cells.str.replace(",", ".", literal=True).cast(pl.Float64), None
    numbers, unreadable = by_distinct(cells, partial(_parse_untidy, decimal=decimal))
    return numbers.alias(cells.name), unreadable.fill_null(False) if unreadable.any() else None


def _parse_untidy(cells: pl.Series, decimal: str | None) -> pl.DataFrame:
    """Return `number` and `unreadable` for cells that may have spaces, grouped thousands or words for "no value"."""
    cells = cells.str.strip_chars().str.replace("−", "-", literal=True).str.replace(r"^(-?\d{1,3})\s(\d{3})\b", "$1$2")
    numbers = _with_decimal_point(cells, decimal).cast(pl.Float64, strict=False).fill_nan(None)
    unreadable = numbers.is_null() & cells.is_not_null()
    if unreadable.any():
        unreadable &= ~cells.str.to_lowercase().is_in(ABSENT)
    return pl.DataFrame({"number": numbers, "unreadable": unreadable})


def grouping_implies(cells: pl.Series) -> str | None:
    """Return the decimal mark of a column known to be in the thousands, or None if no cell shows it.

    In such a column 17.600 cannot be 17.6, so the point groups thousands and the decimal mark is the comma.
    """
    return next((_OTHER_MARK[mark] for mark, shape in _GROUPED.items() if cells.str.contains(shape).any()), None)


def possible_grouping(cells: pl.Series) -> str | None:
    """Return the column's only mark if it could group thousands wherever it stands, as in 987 and 1.130."""
    if _NO_GROUPING.fullmatch(next(iter(cells.head(1)), None) or "") or not cells.str.contains("[.,]").any():
        return None
    for mark, shape in _GROUPED.items():
        for part in (cells.head(_GLANCE), cells):
            marked = part.filter(part.str.contains("[.,]")).str.strip_chars()
            if not marked.str.contains(shape).all():
                break
        else:
            return mark if len(marked) else None
    return None


def decimal_marks_shown(cells: pl.DataFrame) -> set[str]:
    """Return the marks that the first rows use as only a decimal mark can be used, as in 0.125 or 40,66 N."""
    opening = cells.head(_GLANCE).select(pl.all().cast(pl.String).str.strip_chars())
    shown = set()
    for mark, grouped in _GROUPED.items():
        is_decimal = pl.all().str.contains(rf"^[+-]?\d+[{mark}]\d+(\s*[°º]?\s*[NSEWO]|[°º])?$")
        is_decimal &= ~pl.all().str.contains(grouped)
        if opening.select(pl.any_horizontal(is_decimal).any()).item():
            shown.add(mark)
    return shown


def ambiguous_mark(cells: pl.Series, mark: str) -> Refused:
    """The refusal of a column in which `mark` may be decimal or group thousands."""
    example = cells.filter(cells.str.contains(mark, literal=True))[0]
    return Refused(
        f"in column {cells.name!r}, {example!r} could be a decimal or a number in the thousands. "
        'Say which mark is the decimal one in its [[layout]]: decimal = "." or decimal = ",".'
    )


def stand_as_read(numbers: pl.Series, decimal: str | None) -> bool:
    """Whether numbers that all parsed with a decimal point need no second look at their text."""
    values = numbers.to_numpy()
    if decimal == "," or np.isnan(values).sum() > numbers.null_count():
        return False
    # Where all the large values are whole, the point may group thousands, as in 987 and 1.023.
    large = values[(values >= 100) & (values < 1000)]
    return decimal == "." or len(large) == 0 or bool((large != np.floor(large)).any())


def _with_decimal_point(cells: pl.Series, decimal: str | None) -> pl.Series:
    """Rewrite cells with a decimal point and no grouping. A cell with a misplaced grouping mark becomes null."""
    decimal = decimal or _decimal_mark(cells)
    if decimal is None:
        return cells.str.replace(",", ".", literal=True)
    cell, group = pl.col(cells.name), _OTHER_MARK[decimal]
    well_grouped = cell.str.contains(_GROUPED[group].removesuffix("$") + rf"([{decimal}]\d*)?$")
    return (
        cells.to_frame()
        .select(
            pl.when(well_grouped | ~cell.str.contains(group, literal=True)).then(
                cell.str.replace_all(group, "", literal=True).str.replace(",", ".", literal=True)
            )
        )
        .to_series()
    )


def _decimal_mark(cells: pl.Series) -> str | None:
    """The decimal mark, or None where neither mark groups thousands."""
    marked = {mark: cells.filter(cells.str.contains(mark, literal=True)) for mark in _OTHER_MARK}
    grouped = [m for m, found in marked.items() if len(found) and found.str.contains(_GROUPED[m]).all()]
    if len(marked["."]) and len(marked[","]):
        for mark in _OTHER_MARK:
            if marked[mark].str.contains(rf"^[+-]?\d+[{_OTHER_MARK[mark]}]\d{{3}}[{mark}]\d+$").any():
                return mark
    # A mark that always has three digits after it, beside values in the hundreds, may group thousands.
    if grouped and cells.str.contains(rf"^\d{{3}}([{_OTHER_MARK[grouped[0]]}]\d+)?$").any():
        raise ambiguous_mark(cells, grouped[0])
    return None
