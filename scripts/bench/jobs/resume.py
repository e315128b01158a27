"""What --resume costs. The machine's speed drifts by far more than that, so a run with it and a run
without it share one core at the same time, and their processor times are compared."""

import filecmp
import os
import subprocess
from collections.abc import Iterator
from statistics import median

from harness import tables
from harness.bench import MODELS, Bench, Failure
from harness.process import Command, start
from harness.report import Row, figure, verdict

MOST_COST = 0.02

# The tool, the model, the rows of each chain and the thinning. The last does little but write.
RUNS = [
    ("mc-nuts", "wells", 25_000, 1),
    ("mc-gibbs", "radon", 5_000, 50),
    ("mc-mh", "kidiq", 25_000, 200),
    ("mc-mh", "kidiq", 2_000_000, 1),
]


def processor_seconds(process: subprocess.Popen[str]) -> float:
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        raise Failure(f"status {process.returncode} from {process.args!r}")
    return float(usage.ru_utime + usage.ru_stime)


def side_by_side(commands: list[Command]) -> list[float]:
    core = min(os.sched_getaffinity(0))
    processes = [start(["taskset", "-c", core, *command]) for command in commands]
    return [processor_seconds(process) for process in processes]


def rows(bench: Bench) -> Iterator[Row]:
    plain, saved = bench.scratch / "plain.tsv", bench.scratch / "saved.tsv"
    for tool, model, draws, thin in RUNS:
        fit = [tool, "--chains", 4, "-n", draws, "--thin", thin, "-f", MODELS / f"{model}.mc"]
        fit.append(tables.data_for(bench, model))
        pairs = []
        for seed in bench.seeds:
            command = [*fit, "-s", seed, "-o"]
            pairs.append(side_by_side([[*command, plain], [*command, saved, "--resume"]]))
            if not filecmp.cmp(plain, saved, shallow=False):
                raise Failure(f"--resume changed the draws of {tool}")
            megabytes = plain.stat().st_size / 1e6
            plain.unlink()
            saved.unlink()
        cost = median(with_it / without - 1 for without, with_it in pairs)
        yield {
            "job": f"`{tool}`, {model}",
            "draws": f"{figure(megabytes)} MB",
            "processor time": f"{figure(median(without for without, _ in pairs))} s",
            "`--resume` adds": f"{cost:.1%}",
            f"under {MOST_COST:.0%}": verdict(cost < MOST_COST),
        }
