"""A run's verdict, as text."""

from benchmarks.soak.checks import CHECKS, early_and_late
from benchmarks.soak.exercise import tallies
from benchmarks.soak.records import Records

_SHOWN = 10


def verdict(records: Records) -> tuple[bool, str]:
    """Whether the run passed, and the report."""
    findings = {title: list(check(records)) for title, check in CHECKS.items()}
    lines = []
    for title, found in findings.items():
        lines += [f"{title:<36}{len(found):>9}", *(f"    {each}" for each in found[:_SHOWN])]
    early, late = early_and_late(records)
    lines += [
        "",
        f"The last process, watched for {records.usage[-1].time - records.usage[0].time:.0f} s: "
        f"{early.megabytes:.1f} MB and {early.descriptors} descriptors early, "
        f"{late.megabytes:.1f} MB and {late.descriptors} late",
        "",
        f"{'Exercised':<36}{'Count':>9}{'Least':>9}",
    ]
    passed = not any(findings.values())
    for what, count, least in tallies(records):
        lines.append(f"{what:<36}{count:>9}{least:>9}{'  too little' if count < least else ''}")
        passed &= count >= least
    return passed, "\n".join([*lines, "", "Passed" if passed else "FAILED"])
