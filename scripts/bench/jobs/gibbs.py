"""Gibbs sampling of a hierarchical regression."""

from collections.abc import Iterator

from harness.bench import MODELS, Bench
from harness.race import Race
from harness.report import Row


def rows(bench: Bench) -> Iterator[Row]:
    race = Race(bench, "mc-gibbs", "radon", draws=5000)
    jags = ["Rscript", "jags.R", MODELS / "radon.jags"]
    row, _ = race.against({"JAGS": [*jags, "bugs"], "JAGS, glm": [*jags, "glm"]}, target=10)
    yield row
