"""Tests on single values. A value that fails one is left out of every mean."""
