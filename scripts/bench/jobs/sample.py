"""Normal draws as text: mc-sample at full precision, gsl-randist at its six digits."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from harness import agree, tables
from harness.bench import Bench, Failure
from harness.process import output_of, timed
from harness.report import Row, by_time

DRAWS = 4_000_000


def moments(draws: Path) -> tables.Summary:
    powers = [word for k in range(1, 5) for word in ("-e", f"moment{k} = $1^{k}")]
    return tables.summary(output_of(["mc-mean", *powers, draws]))


def check(ours: tables.Summary, theirs: tables.Summary) -> None:
    for name, their in theirs.items():
        our = ours[name]
        if not our["n"] == their["n"] == DRAWS:
            raise Failure(f"there are {our['n']:.0f} draws here and {their['n']:.0f} by the peer")
        agree.by_chance(name, our["mean"], their["mean"], our["se"], their["se"])


def rows(bench: Bench) -> Iterator[Row]:
    our_draws, their_draws = bench.scratch / "ours.tsv", bench.scratch / "theirs.tsv"
    ours, theirs = [], []
    for seed in bench.seeds:
        ours.append(timed(["mc-sample", "-s", seed, "-n", DRAWS, "x ~ normal(0, 1)"], our_draws))
        theirs.append(timed(["gsl-randist", seed, DRAWS, "gaussian", 1], their_draws))
        check(moments(our_draws), moments(their_draws))
    yield by_time("`mc-sample`, 4e6 normals", median(ours), "gsl-randist", median(theirs), 5)
