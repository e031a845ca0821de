"""Writing a result to a file."""

import errno
import os
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from solarlake.warehouse import export
from solarlake.warehouse.errors import SolarlakeError


@pytest.mark.parametrize("suffix", export.SUFFIXES)
def test_a_full_disk_leaves_the_old_file_and_no_other(tmp_path, monkeypatch, suffix):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / f"out{suffix}"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(SolarlakeError, match=rf"out\{suffix} was not written .* The disk is full"):
        export.write_file(pl.DataFrame({"a": [1]}), path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_workbook_shows_years_ids_and_counts_as_plain_digits(tmp_path):
    whole = [pl.Series(str(dtype), [2018], dtype) for dtype in (pl.Int16, pl.Int32, pl.Int64, pl.UInt32, pl.Int128)]
    others = [pl.Series("single", [2018], pl.Float32), pl.Series("double", [0.5]), pl.Series("sum", [Decimal(2018)])]
    export.write_file(pl.DataFrame(whole + others), tmp_path / "out.xlsx")
    shown = [(cell.value, cell.number_format) for cell in openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]]
    assert shown == [(2018, "0")] * 5 + [(2018, "General"), (0.5, "General"), (2018, "General")]
