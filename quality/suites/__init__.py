"""Great Expectations: how a suite is run, and the suites of the derived tables."""
