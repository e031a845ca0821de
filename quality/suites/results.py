"""The table `expectations`, which has the results of the gate's suites and of the tables'."""

from solarlake.warehouse.declarations import declare

EXPECTATIONS = declare(
    "expectations",
    """One row per Great Expectations rule, with its latest result.

    Columns:
    suite (VARCHAR, key): A source, for the gate on its batches; or a derived table.
    rule (VARCHAR, key): The rule's name.
    expects (VARCHAR): The rule, with its threshold.
    checked (BIGINT): How many it was checked on: series and variables at the gate, rows in a table.
    failed (BIGINT): How many of them failed.
    """,
)
