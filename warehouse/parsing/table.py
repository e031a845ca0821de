"""Cells under a header, from text or JSON, and an account of every row that could not be read."""

import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np
import polars as pl

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.cells import MANY_ROWS, Cells
from solarlake.warehouse.parsing.numerals import (
    ambiguous_mark,
    decimal_marks_shown,
    grouping_implies,
    parse_numbers,
    possible_grouping,
    stand_as_read,
)
from solarlake.warehouse.parsing.stamps import MONTHS, parse_stamps, stated_order
from solarlake.warehouse.parsing.text import fold
from solarlake.warehouse.parsing.unreadable import Unreadable
from solarlake.warehouse.settings import DateOrder, Layout
from solarlake.warehouse.solar.units import Unit, parse_unit

#: What loggers and providers write for "no value". No irradiance is near them.
SENTINELS = (-99.0, -99.9, -999.0, -999.9, -6999.0, -7999.0, -9999.0, -9999.9, -99999.0)

#: A unit with a smaller factor (W, Wh, kJ, J/cm²) gives values that reach the thousands; kW, kWh and MJ do not.
_SMALL_UNIT = 3
_UNIT_IN_TEXT = re.compile(
    r"(?i)(?<![a-z])(?:10 ?)?[km]?[wj]h?[ /_·]*c?m\^?-?[2²](?:[ /_·.]*(?:day|d[ií]a|d)(?![a-z]))?"
)

Column = str | int  # a header in any spelling, or a position counted from 0


def units_in(text: str) -> set[Unit]:
    """Return the units of irradiance or irradiation that a header or a title mentions."""
    return {unit for spelling in _UNIT_IN_TEXT.findall(text) if (unit := parse_unit(spelling))}


class Table:
    """Text cells in columns. Readers take the columns they need, and end with `rows`."""

    def __init__(
        self,
        header: Sequence[str],
        cells: Cells,
        layout: Layout,
        notes: list[str],
        noun: str = "line",
        check_joins: Callable[[Cells, int], None] | None = None,
    ) -> None:
        """`check_joins` gets the unreadable rows and the line of the last sound one, to look for other headers."""
        self._check_joins = check_joins
        self.header = list(header)
        self.names = [fold(name) for name in header]
        self.cells = cells
        self._layout, self._notes, self._noun = layout, notes, noun
        self._problems: dict[str, pl.Series] = {}
        self._groups: dict[int, int] = {}  # see `group_by`
        if isinstance(layout.time, list):
            times = [self._find(column - 1 if isinstance(column, int) else column) for column in layout.time]
            self._groups = {at: times[-1] for at in times[:-1] if at is not None and times[-1] is not None}

    def _find(self, column: Column) -> int | None:
        try:
            return self.position(column)
        except Refused:
            return None

    def group_by(self, column: Column, within: Column) -> None:
        """Let `column` be typed once for a group of rows, as merged cells leave it: a year beside its months.

        `within` is the column that tells a group's rows apart. A layout's date is grouped so without asking.
        """
        self._groups[self.position(column)] = self.position(within)

    @property
    def lines(self) -> pl.Series:
        return self.cells.lines

    def __contains__(self, name: str) -> bool:
        return fold(name) in self.names

    def first_of(self, *names: str) -> str | None:
        """Return the first of these names that is a column, or None."""
        return next((name for name in names if name in self), None)

    def position(self, column: Column) -> int:
        """Return a column's position from 0. Refuse the file if the column is absent or its name is repeated."""
        if isinstance(column, int):
            if column >= len(self.header):
                raise Refused(f"it has {len(self.header)} columns, so there is no column {column + 1}.")
            return column
        exact = [at for at, name in enumerate(self.header) if name == column]
        found = exact or [at for at, name in enumerate(self.names) if name == fold(column)]
        if not found:
            raise Refused(f"it has no column {column!r}. Its columns are: {', '.join(self.header)[:400]}.")
        if len(found) > 1:
            raise Refused(f"it has {len(found)} columns named {column!r}. Rename all but the one to read.")
        return found[0]

    def raw(self, column: Column) -> pl.Series:
        at = self.position(column)
        cells = self.cells.text(at).alias(self._title(at))
        return self._filled_down(cells, self._groups[at]) if at in self._groups and cells.has_nulls() else cells

    def _filled_down(self, cells: pl.Series, within: int) -> pl.Series:
        """Repeat each cell in the blanks below it, until the column `within` starts over.

        A column that repeats a value from one row to the next is typed in full, and its blanks are gaps.
        """
        if (cells == cells.shift()).any():
            return cells
        cell, inner = pl.col("cell"), pl.col("inner")
        rows = pl.DataFrame({"cell": cells, "inner": self.cells.text(within)})
        rows = rows.with_columns(group=cell.is_not_null().cum_sum())
        # Autumn's repeated hour follows itself, and starts nothing.
        again = ~inner.is_first_distinct() & (inner != inner.shift()) & inner.is_not_null()
        belongs = inner.is_not_null() & (again.fill_null(False).cum_sum() == 0).over("group")
        filled = rows.select(pl.when(belongs).then(cell.forward_fill()).otherwise(cell)).to_series()
        note = f"Blank cells of {cells.name!r} were given the value above them."
        if filled.null_count() < cells.null_count() and note not in self._notes:
            self._notes.append(note)
        return filled.alias(cells.name)

    def _title(self, at: int) -> str:
        return self.header[at] or f"column {at + 1}"

    def text(self, column: Column) -> pl.Series:
        """Return a column's text, trimmed, and null where empty."""
        cells = self.raw(column)
        # A long column of one value, such as a station's name, is trimmed only once.
        if len(cells) >= MANY_ROWS and cells[0] == cells[-1] and cells.eq_missing(cells[0]).all():
            return cells.head(1).str.strip_chars().replace("", None).new_from_index(0, len(cells))
        return cells.str.strip_chars().replace("", None)

    def numbers(self, column: Column, in_thousands: bool = False) -> pl.Series:
        """Return a column's finite numbers, and report the cells that hold something else.

        Pass `in_thousands` if the values are known to be so large that 17.600 cannot mean 17.6.
        """
        numbers = self._numbers_of_any_size(column, in_thousands)
        if not np.isinf(numbers.to_numpy()).any():
            return numbers
        infinite = numbers.is_infinite().fill_null(False)
        self.report(infinite, f"{numbers.name!r} is infinite")
        return numbers.set(infinite, None)

    def _numbers_of_any_size(self, column: Column, in_thousands: bool) -> pl.Series:
        at = self.position(column)
        parsed = self.cells.parsed(at)
        if parsed is not None and not in_thousands and stand_as_read(parsed, self._layout.decimal):
            return parsed.alias(self._title(at))
        cells = self.raw(column)
        decimal = self._layout.decimal or (grouping_implies(cells) if in_thousands else self._implied_decimal(cells))
        numbers, unreadable = parse_numbers(cells, decimal)
        if unreadable is not None:
            example = cells.filter(unreadable)[0][:20]
            self.report(unreadable, f"{cells.name!r} is not a number, such as {example!r}")
        return numbers

    def _implied_decimal(self, cells: pl.Series) -> str | None:
        """Return the decimal mark that the other columns show, for a column such as 1.130 that does not show its own.

        If they show none, refuse a column whose unit makes thousands likely.
        """
        mark = possible_grouping(cells)
        if mark is None:
            return None
        shown = decimal_marks_shown(self.cells.frame)
        if mark in shown:
            return None
        if shown:
            return shown.pop()
        units = units_in(cells.name) or units_in(self._layout.unit or "")
        if self._layout.factor == 1 and any(unit.factor < _SMALL_UNIT for unit in units):
            raise ambiguous_mark(cells, mark)
        return None

    def measurements(self, column: Column, missing: Iterable[float] = (), in_thousands: bool = False) -> pl.Series:
        """Numbers, with the marks for "no value" made null. Infinity is kept, for the flags to deal with."""
        numbers = self._numbers_of_any_size(column, in_thousands)
        marks, values = [float(mark) for mark in (*SENTINELS, *missing, *self._layout.missing)], numbers.to_numpy()
        low, high = (each.reduce(values, initial=np.nan) for each in (np.fmin, np.fmax))
        if not any(low <= mark <= high for mark in marks):
            return numbers
        absent = numbers.is_in(marks)
        return numbers.set(absent.fill_null(False), None) if absent.any() else numbers

    def stamps(self, column: Column, usual: DateOrder | None = None) -> pl.DataFrame:
        """The columns `stamp` and `offset`: see `parse_stamps`."""
        cells = self.raw(column)
        return parse_stamps(cells, self._layout.date_order, stated_order(cells.name) or usual)

    def dates(self, column: Column, usual: DateOrder | None = None) -> pl.Series:
        return self.stamps(column, usual)["stamp"].dt.date()

    def months(self, column: Column) -> pl.Series:
        """Months' numbers, from their names or as written."""
        cells = self.text(column)
        named = cells.str.to_lowercase().str.slice(0, 3).replace_strict(MONTHS | {"set": 9}, default=None)
        return named.fill_null(cells.cast(pl.Int64, strict=False)) if named.count() else self.numbers(column)

    def keep(self, mask: pl.Series) -> None:
        """Keep the rows in `mask`, and silently drop the rest: for what is no data, such as a legend or a year's
        total.
        """
        self.cells = self.cells.filter(mask.fill_null(False))

    def report(self, mask: pl.Series, reason: str) -> None:
        """Record the rows in `mask` as unreadable, for `rows` to put in the notes."""
        if len(lines := self.lines.filter(mask)):
            self._problems[reason] = lines

    def rows(self, frame: pl.DataFrame, **required: str) -> pl.DataFrame:
        """Return the rows of `frame` that have a value in every required column, and note the rest with the reasons.

        `required` maps a column to the words for it in the note. A file in which most rows are unreadable is not
        what it seems to be, and is refused.
        """
        lost = pl.Series([False]).new_from_index(0, frame.height)
        for name, what in required.items():
            if frame[name].has_nulls():
                self.report(frame[name].is_null() & ~lost, f"no readable {what}")
                lost |= frame[name].is_null()
        troubled = pl.concat(self._problems.values()).unique() if self._problems else self.lines.clear()
        if len(troubled) and self._check_joins:
            sound = ~self.lines.is_in(troubled.implode())
            self._check_joins(self.cells.filter(~sound), max(self.lines.filter(sound).tail(1), default=0))
        account = [Unreadable(reason, lines, self._noun) for reason, lines in self._problems.items()]
        if len(troubled) > max(frame.height, 1) / 2:
            raise Refused(f"most of its rows are unreadable. {' '.join(account)} Mend them, or export it again.")
        if frame.is_empty():
            raise Refused("it has a header but no rows. Export it again, for a period that has data.")
        self._notes += [note for note in account if note not in self._notes]
        return frame.filter(~lost) if account else frame
