"""Failures that a user can mend. Their text says the cause and the mend, and needs no traceback."""

import re


class SolarlakeError(Exception):
    """Something could not be done, for the reason in the message."""


class WrongCall(SolarlakeError, ValueError):
    """An argument makes no sense."""


class Interrupted(SolarlakeError):
    """Ctrl-C, or a signal like it, stopped the work."""

    def __init__(self, message: str = "Interrupted. Nothing is lost: the next run goes on from here.") -> None:
        super().__init__(message)


def stems_from(error: BaseException | None, *kinds: type[BaseException]) -> bool:
    """Whether an error is of one of these kinds, or was raised while one was handled."""
    seen = []
    while error is not None and error not in seen:
        seen.append(error)
        error = error.__cause__ or error.__context__
    return any(isinstance(each, kinds) for each in seen)


class Refused(SolarlakeError):
    """A file holds nothing that can be read safely."""


def storage_trouble(error: BaseException) -> str | None:
    """What to tell the user of a failing disk, which each library reports in its own way. None for any other error."""
    chain: list[BaseException] = [error]
    while (cause := chain[-1].__cause__ or chain[-1].__context__) and cause not in chain:
        chain.append(cause)
    if any(
        re.search("(?i)no space left|disk is full|quota exceeded|file too large|disk I/O", str(each)) for each in chain
    ):
        return "The disk is full or failing. Nothing is lost: free some space, and run again."
    if any(re.search(r"(?i)parquet|\.duckdb", str(each)) for each in chain):
        return f"A stored table cannot be read ({str(error).splitlines()[0][:200]}). Run `solarlake verify`."
    if isinstance(error, OSError):
        where = f" ({error.filename})" if error.filename else ""
        return f"{error.strerror or error}{where}. Mend that, and try again."
    return None
