"""The time from starting a tool on a small job to reading its first row, warm-up included."""

import time
from collections.abc import Iterator
from statistics import median

from harness.bench import SHIPPED, Bench
from harness.process import Command, finish, start
from harness.report import Row, figure, verdict

TARGET_MS = 5
RUNS_FOR_EACH_REPEAT = 5

CARS = SHIPPED / "cars.tsv"
REGRESSION = "a, b ~ flat; s ~ flat T[0,]; dist ~ normal(a + b*speed, s)"
NILE = "x[0] ~ normal(1100, 200); x[t] ~ normal(x[t-1], 38); flow ~ normal(x[t], 123)"
COMMANDS: dict[str, Command] = {
    "`mc-uniform`": ["mc-uniform"],
    "`mc-sample`, a normal": ["mc-sample", "-n", 1000, "x ~ normal(0, 1)"],
    "`mc-mean`, cars": ["mc-mean", CARS],
    "`mc-ess`, cars": ["mc-ess", CARS],
    "`mc-mh`, cars": ["mc-mh", REGRESSION, CARS],
    "`mc-gibbs`, cars": ["mc-gibbs", REGRESSION, CARS],
    "`mc-nuts`, cars": ["mc-nuts", REGRESSION, CARS],
    "`mc-pf`, the Nile": ["mc-pf", NILE, SHIPPED / "nile.tsv"],
}


def to_first_row(command: Command) -> float:
    began = time.perf_counter()
    process = start(command)
    assert process.stdout
    process.stdout.readline()  # the header
    process.stdout.readline()
    seconds = time.perf_counter() - began
    finish(process, command)
    return seconds


def rows(bench: Bench) -> Iterator[Row]:
    runs = RUNS_FOR_EACH_REPEAT * len(bench.seeds)
    for job, command in COMMANDS.items():
        milliseconds = 1000 * median(to_first_row(command) for _ in range(runs))
        yield {
            "job": job,
            "first row": f"{figure(milliseconds)} ms",
            f"within {TARGET_MS} ms": verdict(milliseconds <= TARGET_MS),
        }
