"""Fits, kriging and probability laws on arrays: no files, no settings."""
