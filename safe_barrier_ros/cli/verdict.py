"""The result of one of the doctor's checks."""

from __future__ import annotations

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple


class Grade(IntEnum):
    """How a check came out. Only a failure changes the exit status."""

    PASS = 0
    WARN = 1
    FAIL = 2


class Verdict(NamedTuple):
    """A grade, with what was measured or with the cause."""

    grade: Grade
    text: str


def joined(findings: Iterable[Verdict]) -> Verdict:
    """Return the worst grade, with all that is wrong, or else with all that was measured."""
    ranked = sorted(findings, key=lambda finding: -finding.grade)
    worst = ranked[0].grade
    return Verdict(worst, "; ".join(text for grade, text in ranked if grade or not worst))
