"""Checks that both sides got the same answer. NaN agrees with nothing."""

import math

from harness.bench import Failure

# A full run makes about 2000 comparisons, and chance exceeds this once in 1.7 million.
STANDARD_ERRORS = 5


def within(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance:
        raise Failure(f"{what} is {ours} here and {theirs} by the peer: over {tolerance:.2g} apart")


def by_chance(what: str, ours: float, theirs: float, *standard_errors: float) -> None:
    within(what, ours, theirs, STANDARD_ERRORS * math.hypot(*standard_errors))


def to_rounding(what: str, ours: float, theirs: float) -> None:
    within(what, ours, theirs, 1e-8 * max(abs(theirs), 1e-3))
