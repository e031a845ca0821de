"""Derived tables: how they are declared, and how they are kept up to date."""
