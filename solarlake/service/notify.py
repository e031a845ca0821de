"""Runs the user's command when a run needs a person."""

import subprocess
from collections.abc import Sequence

from solarlake.service.summaries import Summary

TIME_LIMIT_S = 60.0


def notify(command: Sequence[str], summary: Summary) -> str | None:
    """Run `command` in the home, with no shell, and the summary as JSON on its standard input.

    Returns a sentence if it failed. Its arguments and output may hold secrets, so neither is repeated.
    """
    quiet, text = subprocess.DEVNULL, f"{summary.as_json()}\n".encode()
    try:
        ended = subprocess.run(command, input=text, stdout=quiet, stderr=quiet, cwd=summary.home, timeout=TIME_LIMIT_S)
    except subprocess.TimeoutExpired:
        cause = f"was stopped after {TIME_LIMIT_S:g} s"
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        cause = f"could not start ({reason}); it must be a list of a program and each of its arguments"
    else:
        if ended.returncode == 0:
            return None
        cause = f"ended with status {ended.returncode}"
    return (
        f"The command `notify` in solarlake.toml {cause}. Nobody may have been told of the run at {summary.ended_utc}."
    )
