"""The tables, written as scripts for the pages to load."""
