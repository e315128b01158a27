"""Usage: kidiq_likelihood.py DATA

The log likelihood of models/kidiq.mc, in NumPy. emcee imports it, and mc-mh runs it as a program.
"""

import csv
import math
import sys
from collections.abc import Sequence

import numpy as np


class Likelihood:
    def __init__(self, path: str) -> None:
        with open(path, encoding="utf-8") as table:
            rows = list(csv.DictReader(table, delimiter="\t"))
        self.y, hs, iq = (
            np.array([float(row[name]) for row in rows])
            for name in ("kid_score", "mom_hs", "mom_iq")
        )
        self.x = np.column_stack([np.ones_like(hs), hs, iq, hs * iq])

    def __call__(self, unknowns: Sequence[float]) -> float:
        """Of b[1] to b[4] and sigma."""
        z = (self.y - self.x @ np.asarray(unknowns[:4])) / unknowns[4]
        return -len(z) * math.log(unknowns[4]) - float(z @ z) / 2


if __name__ == "__main__":
    log_lik = Likelihood(sys.argv[1])
    sys.stdin.readline()
    for line in sys.stdin:
        print(log_lik([float(cell) for cell in line.split()]), flush=True)
