"""The cost of a log density with its gradient, over that of the log density alone."""

import os
import shlex
from collections.abc import Iterator

from harness import tables
from harness.bench import HERE, MODELS, ROOT, Bench
from harness.process import output_of
from harness.report import Row, figure, verdict
from jobs.nuts import NAMES

TARGET = 3


def rows(bench: Bench) -> Iterator[Row]:
    program = bench.scratch / "gradient"
    compiler = shlex.split(os.environ.get("CC", "cc"))
    sources = [HERE / "gradient.c", ROOT / ".build/release/libmc.a"]
    libraries = ["-lgsl", "-lgslcblas", "-lm", "-pthread"]
    output_of([*compiler, "-O2", "-I", ROOT / "lib", "-o", program, *sources, *libraries])

    for name in NAMES:
        data = tables.data_for(bench, name)
        output = output_of([program, "-s", 1, "-f", MODELS / f"{name}.mc", data])
        value, both = map(float, output.split())
        yield {
            "model": name,
            "value": f"{figure(value)} ns",
            "value and gradient": f"{figure(both)} ns",
            "ratio": figure(both / value),
            f"at most {TARGET}": verdict(both / value <= TARGET),
        }
