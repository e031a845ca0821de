"""Integration tests make a home, start a process or read the whole set of real files."""

import pytest


@pytest.fixture(scope="session", autouse=True)
def quick_dagster_everywhere(quick_dagster):
    """Also for tests that make their home through the command line, without the `lake` fixture."""
