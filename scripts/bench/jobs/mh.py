"""A random walk on a regression with correlated coefficients."""

from collections.abc import Iterator

from harness.bench import Bench
from harness.race import Race
from harness.report import Row


def rows(bench: Bench) -> Iterator[Row]:
    race = Race(bench, "mc-mh", "kidiq", draws=25_000)
    row, _ = race.against({"R mcmc::metrop": ["Rscript", "metrop.R"]}, target=5)
    yield row
