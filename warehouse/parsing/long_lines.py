"""Enforces the limit on a line while a file streams past, before it is held in memory."""

import re
from collections.abc import Iterator
from typing import IO

from solarlake.warehouse.errors import Refused
from solarlake.warehouse.parsing.text import MAX_LINE_BYTES, line_too_long, to_utf8

MAX_JSON_BYTES = 500 * 1024**2
#: A block with no line end is over the limit in any encoding. Shorter lines are measured once the text is decoded.
BLOCK_BYTES = 4 * MAX_LINE_BYTES
_OPENING_BYTES = 4096


def checked_blocks(stream: IO[bytes]) -> Iterator[bytes]:
    """Yield a seekable stream from its start. Refuse it at a line, or a length of JSON, that is over the limit."""
    stream.seek(0)
    block = stream.read(BLOCK_BYTES)
    is_json, size = len(block) == BLOCK_BYTES and opens_as_json(block), 0
    while block:
        if is_json and size + len(block) > MAX_JSON_BYTES:
            raise Refused("it is more than 500 MB of JSON. Split it into smaller files, or give it as CSV.")
        if not is_json and len(block) == BLOCK_BYTES and b"\n" not in block and b"\r" not in block:
            raise line_too_long(_line_at(stream, size))
        size += len(block)
        yield block
        block = stream.read(BLOCK_BYTES)


def opens_as_json(data: bytes) -> bool:
    """Return whether a file that begins so is JSON. Refuse one that is not text at all."""
    opening = data[:_OPENING_BYTES]
    return not opening.isspace() and bool(re.match(rb'\s*(\{\s*["}]|\[\s*[\[{\]])', to_utf8(opening)))


def _line_at(stream: IO[bytes], position: int) -> int:
    """The number of the line in which the block at this position begins."""
    stream.seek(0)
    feeds = returns = 0
    for _ in range(position // BLOCK_BYTES):
        block = stream.read(BLOCK_BYTES)
        feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
    return max(feeds, returns) + 1
