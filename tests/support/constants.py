"""Paths and published values that several tests use."""

from pathlib import Path

REPOSITORY = Path(__file__).parents[2]
SOURCE_FOLDERS = ("solarlake", "assets", "dashboards", "quality", "sql", "warehouse")
DATA = REPOSITORY / "tests" / "data"
SETTINGS = DATA / "samples.toml"
MADRID_MJ = [7.3, 10.7, 15.7, 19.7, 23.1, 26.5, 27.5, 24.2, 18.6, 12.2, 8.1, 6.0]
