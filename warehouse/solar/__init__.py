"""Solar physics on arrays: no files, no settings."""
