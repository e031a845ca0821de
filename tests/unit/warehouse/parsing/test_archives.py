"""The limits on what an archive may unpack to."""

import gzip

from solarlake.warehouse.parsing import archives
from support.format_examples import EXAMPLES
from support.rewritten_files import zipped


def test_archives_are_limited(monkeypatch):
    example = EXAMPLES[0]
    assert (
        "nested more than 2" in example.read(zipped("a.zip", zipped("b.zip", zipped("c.csv", example.text))))[0].refusal
    )
    assert "damaged or truncated" in example.read(zipped("c.csv", example.text)[:-30])[0].refusal
    monkeypatch.setattr(archives, "MAX_BYTES", 10_000)
    for bomb in (gzip.compress(b"0" * 20_000), zipped("a.csv", b"0" * 20_000)):
        assert "larger than" in example.read(bomb)[0].refusal
