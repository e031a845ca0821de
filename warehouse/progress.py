"""Progress bars on standard error, shown only where the command line asks for them."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, SpinnerColumn

T = TypeVar("T")
_shown: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def showing() -> Iterator[None]:
    """Draw a bar for each `track` inside the block, if standard error is a terminal."""
    console = Console(stderr=True)
    columns = (SpinnerColumn(), *Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bars:
        token = _shown.set(bars)
        try:
            yield
        finally:
            _shown.reset(token)


@contextmanager
def doing(description: str) -> Iterator[None]:
    """Show that work of unknown length is under way."""
    for _ in track([None], description, total=None):
        yield


def track(items: Iterable[T], description: str, total: int | None) -> Iterator[T]:
    bars = _shown.get()
    if bars is None:
        yield from items
        return
    task = bars.add_task(description, total=total)
    try:
        for item in items:
            yield item
            bars.advance(task)
    finally:
        bars.remove_task(task)
