"""Reading, physics, storage and models. Private: the public API is `solarlake`."""
