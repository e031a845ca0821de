"""From kept files to values that have a station, a clock and a sun."""
