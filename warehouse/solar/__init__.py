"""Physics and statistics on arrays: no I/O, no settings."""
