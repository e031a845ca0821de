"""The gate, which blocks a batch that is spoiled as a whole."""
