"""Rows of Markdown tables."""

import math

Row = dict[str, str]  # heading: cell


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    decimals = 2 - math.floor(math.log10(value))
    return f"{round(value, decimals):.{max(decimals, 0)}f}"


def verdict(met: bool) -> str:
    return "yes" if met else "**no**"


def comparison(job: str, ours: str, peer: str, theirs: str, ratio: float, target: float) -> Row:
    return {
        "job": job,
        "mc": ours,
        "peer": peer,
        "peer's figure": theirs,
        "ratio": f"{figure(ratio)}x",
        "target": f"{target:g}x",
        "met": verdict(ratio >= target),
    }


def by_time(job: str, ours: float, peer: str, theirs: float, target: float) -> Row:
    return comparison(job, f"{figure(ours)} s", peer, f"{figure(theirs)} s", theirs / ours, target)


class Printer:
    """Starts a new table whenever the headings change."""

    def __init__(self) -> None:
        self.headings: list[str] = []

    def print(self, row: Row) -> None:
        if list(row) != self.headings:
            self.headings = list(row)
            print("\n|", " | ".join(row), "|\n" + "|---" * len(row) + "|")
        print("|", " | ".join(row.values()), "|", flush=True)
