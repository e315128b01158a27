"""Where things are, and what a job is given."""

import os
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]
ROOT = HERE.parents[1]
MODELS = HERE / "models"
PEERS = HERE / "peers"
SHIPPED = ROOT / "scripts/examples/data"
CACHE = ROOT / ".build/bench"


class Failure(Exception):
    """A command failed, or the two sides disagree."""


@dataclass(frozen=True)
class Bench:
    scratch: Path  # an empty folder, removed after the job
    seeds: range  # one for each repeat
    data: Path | None  # tables to use in place of the simulated ones


def prepare_environment() -> None:
    os.environ["PATH"] = f"{ROOT / 'bin'}:{os.environ['PATH']}"
    os.environ["LC_ALL"] = "C"
    os.environ["R_MAKEVARS_USER"] = str(PEERS / "Makevars")
    # Each side chooses its own generator, and OpenBLAS its best kernel.
    for name in ("GSL_RNG_TYPE", "GSL_RNG_SEED", "OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
        os.environ.pop(name, None)
    os.environ.pop("PYTHONUNBUFFERED", None)  # it would cut each answer of a likelihood in two
