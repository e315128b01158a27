"""The mean and standard deviation of a long column."""

from collections.abc import Iterator
from statistics import median

from harness import agree, tables
from harness.bench import Bench
from harness.process import timed
from harness.report import Row, by_time


def rows(bench: Bench) -> Iterator[Row]:
    normals = tables.simulated(bench, "normals")
    our_table, their_table = bench.scratch / "ours.tsv", bench.scratch / "theirs.tsv"
    ours, theirs = [], []
    for _ in bench.seeds:
        ours.append(timed(["mc-mean"], our_table, normals))
        theirs.append(timed(["datamash", "-H", "mean", 1, "sstdev", 1], their_table, normals))

    our = tables.summary(our_table.read_text())["x"]
    their = tables.numbers(tables.records(their_table.read_text())[0])
    agree.to_rounding("the mean", our["mean"], their["mean(x)"])
    agree.to_rounding("the sd", our["sd"], their["sstdev(x)"])
    yield by_time("`mc-mean`, 4e6 normals", median(ours), "datamash", median(theirs), 8)
