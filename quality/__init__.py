"""Flags on values, the gate on batches, and findings over whole series."""
