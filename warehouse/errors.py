"""Failures that a user can mend. Their text says the cause and the mend, and needs no traceback."""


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
