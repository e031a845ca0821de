"""How the service prints a run: one line, and under it what needs a person or was replaced."""

from collections import Counter
from collections.abc import Sequence

from solarlake.cli.output import batch_lines, printable
from solarlake.service.summaries import Summary

_NAMES_SHOWN, _FINDINGS_SHOWN = 5, 20


def run_lines(summary: Summary) -> list[str]:
    """Only the first line is not indented, so that no file's name or message can pass for another run."""
    outcome = f"failed: {summary.error}" if summary.error else "; ".join(_counts(summary))
    first, *more = f"{summary.ended_utc} {summary.started_by}: {outcome}".splitlines()
    details = [
        *more,
        *batch_lines(summary.problems),
        *batch_lines(summary.notes),
        *(f"finding: {each['station_id']}: {each['evidence']}" for each in summary.findings[:_FINDINGS_SHOWN]),
        *(f"warning: {sentence}" for sentence in summary.warnings),
    ]
    return [printable(first), *(f"  {printable(line)}" for detail in details for line in detail.splitlines())]


def _counts(summary: Summary) -> list[str]:
    parts = [f"{_counted(len(summary.files), 'file')} ({_some(summary.files)})" if summary.files else "no new file"]
    statuses = {"published": summary.published} | Counter(each.status for each in summary.problems)
    parts += [f"{count:,} {status}" for status, count in statuses.items() if count]
    if summary.replaced_values:
        parts.append(f"{_counted(summary.replaced_values, 'value')} replaced")
    if summary.findings:
        faults = [f"{each['kind']} at {each['station_id']}" for each in summary.findings]
        parts.append(f"{_counted(len(faults), 'new finding')} ({_some(faults)})")
    return parts


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _some(names: Sequence[str]) -> str:
    return " ".join(", ".join(names[:_NAMES_SHOWN]).splitlines()) + (", …" if len(names) > _NAMES_SHOWN else "")
