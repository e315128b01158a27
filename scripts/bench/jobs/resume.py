"""What --resume costs: each chain tool writes a file with it and without it."""

import filecmp
from collections.abc import Iterator
from statistics import median

from harness import tables
from harness.bench import MODELS, Bench, Failure
from harness.process import timed
from harness.report import Row, figure, verdict

MOST_COST = 0.02

# Each runs for several seconds: the tool, the model, the rows of each chain and the thinning.
RUNS = [
    ("mc-nuts", "wells", 30_000, 1),
    ("mc-gibbs", "radon", 10_000, 50),
    ("mc-mh", "kidiq", 100_000, 200),
    ("mc-mh", "kidiq", 2_500_000, 1),
]


def rows(bench: Bench) -> Iterator[Row]:
    plain, saved = bench.scratch / "plain.tsv", bench.scratch / "saved.tsv"
    for tool, model, draws, thin in RUNS:
        command = [tool, "--chains", 4, "-n", draws, "--thin", thin, "-f", MODELS / f"{model}.mc"]
        command.append(tables.data_for(bench, model))
        pairs = []
        for seed in bench.seeds:
            without = timed([*command, "-s", seed, "-o", plain])
            pairs.append((without, timed([*command, "-s", seed, "-o", saved, "--resume"])))
            if not filecmp.cmp(plain, saved, shallow=False):
                raise Failure(f"--resume changed the draws of {tool}")
            megabytes = plain.stat().st_size / 1e6
            plain.unlink()
            saved.unlink()
        cost = median(with_it / without for without, with_it in pairs) - 1
        yield {
            "job": f"`{tool}`, {model}",
            "draws": f"{figure(megabytes)} MB",
            "with `-o`": f"{figure(median(without for without, _ in pairs))} s",
            "`--resume` adds": f"{100 * cost:.1f}%",
            f"under {MOST_COST:.0%}": verdict(cost < MOST_COST),
        }
