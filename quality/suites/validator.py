"""Calls Great Expectations: in this process, or in a second one that has imported it ahead of time.

The import takes seconds, and so does Dagster's. `start_early` lets the two happen at once, on two cores. The second
process runs this file as a script, so it must import nothing of ours.
"""

import atexit
import gc
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import polars as pl

#: The name of one of Great Expectations' classes, and its arguments.
Expectation = tuple[str, Mapping[str, Any]]
#: Whether it held and, if they were asked for, the positions of the rows that broke it.
Outcome = tuple[bool, list[int]]

#: Great Expectations imports these for charts and statistical tests, which takes a third of its start.
_UNUSED = ("altair", "scipy.stats")

_process: subprocess.Popen[bytes] | None = None
_one_at_a_time = threading.Lock()


def start_early() -> None:
    """Start the second process, unless that would gain nothing. It ends when this one does, however that ends."""
    global _process
    if _process is None and "great_expectations" not in sys.modules and (os.cpu_count() or 1) > 1:
        with suppress(OSError):
            pipe = subprocess.PIPE
            _process = subprocess.Popen(
                [sys.executable, "-P", __file__], stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL
            )
            atexit.register(_stop)


def _stop() -> None:
    global _process
    if _process is not None:
        with suppress(OSError), _process:
            _process.kill()
        _process = None


def validate(
    suite: str, frame: "pl.DataFrame", expectations: Sequence[Expectation], with_rows: bool = False
) -> list[Outcome]:
    """The outcome of each expectation on a frame, in order. One that crashes is an error, not a failure."""
    import polars as pl

    arrow = frame.write_ipc_stream(None, compat_level=pl.CompatLevel.oldest()).getvalue()
    call = (suite, arrow, expectations, with_rows)
    with _one_at_a_time:
        if _process and _process.stdin and _process.stdout:
            try:
                pickle.dump(call, _process.stdin)
                _process.stdin.flush()
                return list(pickle.load(_process.stdout))
            except (OSError, EOFError, pickle.PickleError):
                _stop()  # and do it here, where any error can be seen
            except BaseException:
                _stop()  # or its late answer would be taken for the next call's
                raise
        return _validate_here(*call)


def _validate_here(suite: str, arrow: bytes, expectations: Sequence[Expectation], with_rows: bool) -> list[Outcome]:
    import pyarrow

    frame = pyarrow.ipc.open_stream(arrow).read_pandas(date_as_object=False)
    batch = _batch_definition().get_batch({"dataframe": frame})
    from great_expectations import ExpectationSuite
    from great_expectations import expectations as classes

    built = [getattr(classes, name)(**arguments, meta={"n": n}) for n, (name, arguments) in enumerate(expectations)]
    results = batch.validate(
        ExpectationSuite(suite, built), result_format="COMPLETE" if with_rows else "BOOLEAN_ONLY"
    ).results
    for result in results:
        if not result.success and result.exception_info.get("raised_exception") is not False:
            raise RuntimeError(f"An expectation of suite {suite} crashed: {result.exception_info}")
    results.sort(key=lambda result: result.expectation_config.meta["n"])
    return [(bool(each.success), sorted(each.result["unexpected_index_list"]) if with_rows else []) for each in results]


@cache
def _batch_definition() -> Any:
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types import base

    config = base.DataContextConfig(
        store_backend_defaults=base.InMemoryStoreBackendDefaults(),
        progress_bars=base.ProgressBarsConfig(globally=False),
        analytics_enabled=False,
    )
    context = gx.get_context(project_config=config, mode="ephemeral")
    asset = context.data_sources.add_pandas("solarlake").add_dataframe_asset("profile")
    return asset.add_batch_definition_whole_dataframe("whole")


def _defer(name: str) -> None:
    """Have a module imported only when something in it is first used."""

    def look_up(attribute: str) -> Any:
        if attribute.startswith("__"):
            raise AttributeError(attribute)
        if sys.modules.get(name) is stand_in:
            del sys.modules[name]
        return getattr(import_module(name), attribute)

    stand_in = sys.modules[name] = ModuleType(name)
    vars(stand_in)["__getattr__"] = look_up


def _answer_calls() -> None:
    """Until standard input closes."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    gc.disable()  # the collector would take a quarter of the time spent importing
    for name in _UNUSED:
        _defer(name)
    _batch_definition()
    gc.freeze()
    gc.enable()
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        pickle.dump(_validate_here(*pickle.load(sys.stdin.buffer)), answers)
        answers.flush()


if __name__ == "__main__":
    _answer_calls()
