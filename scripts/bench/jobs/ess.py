"""The summary of four long chains."""

from collections.abc import Iterator
from statistics import median

from harness import agree, tables
from harness.bench import Bench
from harness.process import self_timed, timed
from harness.report import Row, by_time


def rows(bench: Bench) -> Iterator[Row]:
    chains = tables.simulated(bench, "chains")
    our_table, their_table = bench.scratch / "ours.tsv", bench.scratch / "theirs.tsv"
    ours, theirs = [], []
    for _ in bench.seeds:
        ours.append(timed(["mc-ess", chains], our_table))
        theirs.append(self_timed(["Rscript", "posterior.R", chains, their_table]))

    our = tables.summary(our_table.read_text())
    for variable, measures in tables.summary(their_table.read_text()).items():
        for name, value in measures.items():
            agree.to_rounding(f"{name} of {variable}", our[variable][name], value)
    yield by_time("`mc-ess`, 4 x 25000 x 20", median(ours), "R posterior", median(theirs), 20)
