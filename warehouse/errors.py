"""Failures that a user can mend. Their text says the cause and the mend, and needs no traceback."""


class SolarlakeError(Exception):
    """Something could not be done, for the reason in the message."""


class WrongCall(SolarlakeError, ValueError):
    """An argument makes no sense."""


class Refused(SolarlakeError):
    """A file holds nothing that can be read safely."""
