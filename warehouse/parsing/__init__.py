"""Text, cells, numerals, stamps, clocks and archives. Nothing here knows a provider."""
