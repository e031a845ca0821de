"""Unit tests make no home, start no process and never import Dagster, so that they run in seconds."""

import sys

import pytest


@pytest.fixture(scope="session")
def quick_dagster():
    """Every fixture that makes a home asks for this one."""
    pytest.fail("A test that needs a home belongs in tests/integration.")


@pytest.fixture(autouse=True)
def dagster_stays_unimported():
    """Only bites where no integration test has imported Dagster first, as under `make unit`."""
    imported_before = "dagster" in sys.modules
    yield
    assert imported_before or "dagster" not in sys.modules, "A test that imports Dagster belongs in tests/integration."
