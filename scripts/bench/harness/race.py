"""A chain sampler beside its peer, in effective draws a second. mc-ess judges both."""

import math
from dataclasses import dataclass
from statistics import median

from harness import agree, tables
from harness.bench import MODELS, Bench, Failure
from harness.process import Command, output_of, self_timed, timed
from harness.report import Row, comparison, figure

CHAINS = 4


@dataclass(frozen=True)
class Run:
    seconds: float
    unknowns: tables.Summary

    def rate(self) -> float:
        return min(measures["ess_bulk"] for measures in self.unknowns.values()) / self.seconds


def sd_error(measures: dict[str, float]) -> float:
    """sd * sqrt((kurtosis - 1) / (4 ESS)), allowing for an exponential's kurtosis of 9."""
    return measures["sd"] * math.sqrt(2 / min(measures["ess_bulk"], measures["ess_tail"]))


def check(model: str, ours: Run, theirs: Run) -> None:
    for name, their in theirs.unknowns.items():
        our, what = ours.unknowns[name], f"{model}'s {name}"
        agree.by_chance(
            f"the mean of {what}", our["mean"], their["mean"], our["mcse_mean"], their["mcse_mean"]
        )
        agree.by_chance(f"the sd of {what}", our["sd"], their["sd"], sd_error(our), sd_error(their))


class Race:
    def __init__(self, bench: Bench, tool: str, model: str, draws: int, ours: str = "") -> None:
        """`ours` names mc's model, if that is another form of the peer's."""
        self.tool, self.model, self.draws = tool, ours or model, draws
        self.seeds = bench.seeds
        self.data = tables.data_for(bench, model)
        self.input: Command = [self.data]  # how mc is given the data
        self.output = bench.scratch / "draws.tsv"

    def summary(self) -> tables.Summary:
        return tables.summary(output_of(["mc-ess", self.output]))

    def run_peer(self, form: Command, seed: int) -> Run:
        seconds = self_timed([*form, self.data, CHAINS, self.draws, seed, self.output])
        return Run(seconds, self.summary())

    def run_ours(self, seed: int, unknowns: list[str]) -> Run:
        options = ["-j", 1, "--chains", CHAINS, "-n", self.draws, "-s", seed]
        model = MODELS / f"{self.model}.mc"
        seconds = timed([self.tool, *options, "-f", model, *self.input], self.output)
        written = self.summary()
        if missing := set(unknowns) - set(written):
            raise Failure(f"{self.tool} wrote no {min(missing)} for {self.model}")
        return Run(seconds, {name: written[name] for name in unknowns})

    def against(self, forms: dict[str, Command], target: float) -> tuple[Row, float]:
        """The row and the ratio. `forms` are the ways to run the peer, of which the first seed
        picks the best. Each is a command to which DATA CHAINS DRAWS SEED OUTPUT are added."""
        pilots = {name: self.run_peer(form, self.seeds[0]) for name, form in forms.items()}
        best = max(pilots, key=lambda name: pilots[name].rate())
        our_rates, their_rates = [], []
        for seed in self.seeds:
            theirs = pilots[best] if seed == self.seeds[0] else self.run_peer(forms[best], seed)
            ours = self.run_ours(seed, list(theirs.unknowns))
            check(self.model, ours, theirs)
            our_rates.append(ours.rate())
            their_rates.append(theirs.rate())

        our_rate, their_rate = median(our_rates), median(their_rates)
        others = (f" ({name}: {figure(pilots[name].rate())})" for name in forms if name != best)
        row = comparison(
            f"`{self.tool} -j 1`, {self.model}",
            f"{figure(our_rate)} ESS/s",
            best,
            f"{figure(their_rate)} ESS/s{''.join(others)}",
            our_rate / their_rate,
            target,
        )
        return row, our_rate / their_rate
