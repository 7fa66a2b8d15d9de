"""Runs trials side by side, records each, and takes their medians."""

import json
import math
import os
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import psutil
from processes import TrialError, kill_descendants
from simlog import SimLog
from trial import Measures, Trial, Workload

PEERS = {
    "dakota": "Dakota",
    "pymoo": "pymoo",
    "libensemble": "libEnsemble",
    "hyperqueue": "HyperQueue",
    "optuna": "Optuna",
}


class Contender(NamedTuple):
    workload: Workload
    measure: Callable[[Trial], Measures]


def whole_search(tool: str, workload: Workload) -> Contender:
    return Contender(workload, lambda trial: trial.finish(trial.start(tool)))


class Results(dict[str, list[Measures]]):
    """Each contender's trials. One that failed has no measures."""

    def median(self, contender: str, measure: str) -> float:
        """NaN if any trial failed."""
        trials = self[contender]
        return statistics.median(trial[measure] for trial in trials) if all(trials) else math.nan

    def ratio(self, contender: str, baseline: str, measure: str) -> float:
        return self.median(contender, measure) / self.median(baseline, measure)


@dataclass
class Bench:
    binaries: Path
    work: Path
    runs: Path
    raw: Path
    peers: list[str]
    scale: float
    repeats: int | None
    keep: bool
    failures: int = 0

    def scaled(self, count: int, step: int = 1) -> int:
        """A positive multiple of `step`."""
        return step * max(1, round(count * self.scale / step))

    def chosen(self, peers: Iterable[str]) -> list[str]:
        return [peer for peer in peers if peer in self.peers]

    def compare(
        self,
        row: str,
        contenders: dict[str, Contender],
        repeats: int,
        is_settled: Callable[[list[Measures], int], bool] = lambda _trials, _repeats: False,
    ) -> Results:
        """Each repeat has a seed of its own and runs every contender, so that a drift in load hits all alike."""
        repeats = self.repeats or self.scaled(repeats)
        results = Results({name: [] for name in contenders})
        for seed in range(1, repeats + 1):
            for name, contender in contenders.items():
                if all(results[name]) and not is_settled(results[name], repeats):
                    results[name].append(self.run_trial(row, name, contender, seed))
        return results

    def run_trial(self, row: str, name: str, contender: Contender, seed: int) -> Measures:
        directory = Path(tempfile.mkdtemp(prefix=f"{row}-{name}-{seed}-", dir=self.runs))
        log, output = (self.work / "logs" / f"{directory.name}.{kind}" for kind in ("sim", "out"))
        trial = Trial(contender.workload, seed, directory, self.binaries, self.work / "sim", SimLog(log), output)
        # No trial pays for writing out what the last one left in the cache.
        os.sync()
        record = {"row": row, "contender": name, "seed": seed, "scale": self.scale, "load": os.getloadavg()[0]}
        measures: Measures = {}
        before = psutil.cpu_times()
        try:
            measures = contender.measure(trial)
        except TrialError as error:
            self.failures += 1
            record["error"] = f"{error}; see {output}"
        finally:
            # What a virtual machine's host gave to other guests meanwhile.
            record["stolen_s"] = round(psutil.cpu_times().steal - before.steal, 2)
            kill_descendants()
            if not self.keep:
                shutil.rmtree(directory, ignore_errors=True)
        if measures and not self.keep:
            log.unlink()
            output.unlink()
        line = json.dumps(record | {key: float(f"{value:.6g}") for key, value in measures.items()})
        with self.raw.open("a") as raw:
            print(line, file=raw)
        print(line, file=sys.stderr)
        return measures
