"""One module per provider: bytes in, series out. What all of them share is solved once, beside them."""
