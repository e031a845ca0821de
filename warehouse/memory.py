"""Settings of the allocators and the garbage collector that make a run quicker."""

import atexit
import ctypes
import gc
import os
import sys


def tune_memory() -> None:
    """Call this first, and only in a process of our own: the Python API leaves its caller's alone."""
    gc.set_threshold(200_000, 20, 50)  # the collector would take a quarter of the time spent importing
    atexit.register(gc.freeze)  # and two seconds at the end, to take apart what is about to vanish
    # Fresh pages are dear, so let Polars' threads share freed ones for a while, and Arrow share NumPy's.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:5000,narenas:1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        # Have glibc reuse NumPy's temporaries, not map and clear new pages for each: a tenth off a large run.
        trim_threshold, mmap_threshold, arena_max = -1, -3, -8
        for option, value in ((trim_threshold, 192 << 20), (mmap_threshold, 32 << 20), (arena_max, 2)):
            mallopt(option, value)
