"""Usage: numpy_filter.py DATA PARTICLES SEED OUTPUT

The bootstrap filter for models/volatility.mc, with mc-pf's estimates and resampling rule. It works
in place, with NumPy's fastest generator, and prints the seconds that the filter alone took.
"""

import math
import sys
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]


def resample(x: Vector, weight: Vector, offset: float) -> Vector:
    """Systematic resampling in linear time."""
    edges = np.cumsum(weight)
    edges /= edges[-1]
    edges *= len(x)
    edges += offset
    return np.repeat(x, np.diff(edges.astype(np.int64), prepend=0))


def estimates(returns: Vector, n: int, seed: int) -> Iterator[tuple[float, ...]]:
    rng = np.random.Generator(np.random.SFC64(seed))
    x = rng.normal(0, 0.6, n)
    log_weight, weight, work = np.zeros(n), np.empty(n), np.empty(n)
    log_lik, log_total = 0.0, math.log(n)
    for observed in returns:
        rng.standard_normal(out=work)
        work *= 0.2
        x *= 0.96
        x += work

        # log density = -(x + y^2 exp(-x) + log(2 pi)) / 2
        np.exp(np.negative(x, out=work), out=work)
        work *= observed**2
        work += x
        work *= 0.5
        log_weight -= work
        peak = log_weight.max()
        log_weight -= peak
        total = np.exp(log_weight, out=weight).sum()
        log_lik += peak + math.log(total) - log_total - math.log(2 * math.pi) / 2
        log_total = math.log(total)

        mean = np.multiply(weight, x, out=work).sum() / total
        ess = total**2 / np.dot(weight, weight)
        yield mean, math.sqrt(np.dot(work, x) / total - mean**2), ess, log_lik

        if ess < n / 2:
            x = resample(x, weight, rng.random())
            log_weight.fill(0)
            log_total = math.log(n)


def main(data: str, particles: str, seed: str, output: str) -> None:
    returns = np.loadtxt(data, skiprows=1)
    start = time.perf_counter()
    rows = list(estimates(returns, int(particles), int(seed)))
    print(time.perf_counter() - start)
    np.savetxt(output, rows, delimiter="\t", header="x_mean\tx_sd\tess\tlog_lik", comments="")


if __name__ == "__main__":
    main(*sys.argv[1:])
