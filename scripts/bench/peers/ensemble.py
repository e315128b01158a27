"""Usage: ensemble.py stretch|de DATA CHAINS DRAWS SEED OUTPUT

emcee on the kidiq model, with CHAINS times DRAWS draws in all. Its walkers are handed a start in
the posterior, so they need no warm-up. It prints the seconds that the sampling alone took.
"""

import math
import sys
import time
from collections.abc import Sequence

sys.dont_write_bytecode = True

import emcee  # type: ignore
import numpy as np
from kidiq_likelihood import Likelihood

WALKERS = 32
MOVES = {"stretch": emcee.moves.StretchMove, "de": emcee.moves.DEMove}
COLUMNS = ["b[1]", "b[2]", "b[3]", "b[4]", "sigma", ".chain"]


def main(move: str, data: str, chains: str, draws: str, seed: str, output: str) -> None:
    log_lik = Likelihood(data)

    def log_posterior(unknowns: Sequence[float]) -> float:
        sigma = unknowns[4]
        return log_lik(unknowns) - math.log1p((sigma / 2.5) ** 2) if sigma > 0 else -math.inf

    np.random.seed(int(seed))
    x, y = log_lik.x, log_lik.y
    b, squares = np.linalg.lstsq(x, y, rcond=None)[:2]
    sigma = math.sqrt(squares[0] / len(y))
    start = np.column_stack(
        [
            np.random.multivariate_normal(b, sigma**2 * np.linalg.inv(x.T @ x), WALKERS),
            np.random.normal(sigma, sigma / math.sqrt(2 * len(y)), WALKERS),
        ]
    )

    sampler = emcee.EnsembleSampler(WALKERS, start.shape[1], log_posterior, moves=MOVES[move]())
    began = time.perf_counter()
    sampler.run_mcmc(start, int(chains) * int(draws) // WALKERS)
    print(time.perf_counter() - began)

    by_walker = sampler.get_chain().swapaxes(0, 1)
    rows = [np.column_stack([own, np.full(len(own), k + 1)]) for k, own in enumerate(by_walker)]
    np.savetxt(output, np.vstack(rows), "%.17g", "\t", header="\t".join(COLUMNS), comments="")


if __name__ == "__main__":
    main(*sys.argv[1:])
