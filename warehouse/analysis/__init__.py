"""Fits and estimates on frames."""
