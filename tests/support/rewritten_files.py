"""Helpers for tests that read one file in another wrapper or encoding."""

import io
import zipfile

import pytest


def content(outcomes):
    (outcome,) = outcomes
    assert outcome.refusal is None
    assert not any("unreadable" in note for note in outcome.reading.notes)
    frame = outcome.reading.series[0].frame.drop_nulls("ghi").sort("start", maintain_order=True)
    return frame["start"][0], pytest.approx(frame["ghi"][0]), frame.height


def zipped(name, data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, data)
    return buffer.getvalue()
