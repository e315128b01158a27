"""A bootstrap filter for the stochastic volatility of the DAX."""

import math
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import mean, median, stdev

from harness import agree, tables
from harness.bench import MODELS, Bench
from harness.process import self_timed, timed
from harness.report import Row, by_time

PARTICLES = 100_000
TARGETS = {"mt19937": 4, "philox": 12}
LEAST_SEEDS = 5  # the standard errors come from the spread between them

Ending = dict[str, float]


def last_row(output: Path) -> Ending:
    return tables.numbers(tables.records(output.read_text())[-1])


def check(ours: list[Ending], theirs: list[Ending]) -> None:
    for name in ("log_lik", "x_mean", "x_sd"):
        our, their = [row[name] for row in ours], [row[name] for row in theirs]
        errors = (stdev(values) / math.sqrt(len(values)) for values in (our, their))
        agree.by_chance(f"the last {name}", mean(our), mean(their), *errors)


def rows(bench: Bench) -> Iterator[Row]:
    data, output = tables.dax(bench), bench.scratch / "filtered.tsv"
    peer = [sys.executable, "numpy_filter.py", data, PARTICLES]
    tool = ["mc-pf", "--particles", PARTICLES, "-f", MODELS / "volatility.mc"]
    seconds: dict[str, list[float]] = {side: [] for side in ("NumPy", *TARGETS)}
    endings: dict[str, list[Ending]] = {side: [] for side in seconds}
    for seed in range(1, max(len(bench.seeds), LEAST_SEEDS) + 1):
        seconds["NumPy"].append(self_timed([*peer, seed, output]))
        endings["NumPy"].append(last_row(output))
        for rng in TARGETS:
            seconds[rng].append(timed([*tool, "--rng", rng, "-s", seed], output, data))
            endings[rng].append(last_row(output))

    for rng, target in TARGETS.items():
        check(endings[rng], endings["NumPy"])
        job = f"`mc-pf --rng {rng}`, 1e5 particles x 500 rows"
        yield by_time(job, median(seconds[rng]), "NumPy", median(seconds["NumPy"]), target)
