"""Writing a result to a file."""

import errno
import os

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
