"""Metropolis-Hastings on a likelihood in Python, beside emcee on the same function."""

import shlex
import sys
from collections.abc import Iterator

from harness.bench import Bench
from harness.race import Race
from harness.report import Row


def rows(bench: Bench) -> Iterator[Row]:
    race = Race(bench, "mc-mh", "kidiq", draws=50_000, ours="kidiq-priors")
    program = [sys.executable, "kidiq_likelihood.py", str(race.data)]
    race.input = ["--likelihood", shlex.join(program)]
    forms = {"emcee": "stretch", "emcee, differential evolution": "de"}
    row, _ = race.against(
        {name: [sys.executable, "ensemble.py", move] for name, move in forms.items()}, target=3
    )
    yield row | {"job": "`mc-mh -j 1 --likelihood`, kidiq in NumPy"}
