"""Runs pyribs on the generated models of the discovery benchmark, and prints a table row for each of its methods.

Besides the damage it gets two outputs that tell which cause is nearest, as the measures of its archive. `discover`
gets the damage alone.

Usage: ribs_peer.py DRIVER FIRST..LAST
"""

import subprocess
import sys

import numpy as np
from ribs.archives import GridArchive
from ribs.emitters import EvolutionStrategyEmitter, IsoLineEmitter
from ribs.schedulers import Scheduler

BATCH = 50
CELLS = [10, 10]
RANGES = [(-1.0, 1.0), (-1.0, 1.0)]


def map_elites(dimensions: int, seed: int) -> Scheduler:
    archive = GridArchive(solution_dim=dimensions, dims=CELLS, ranges=RANGES, seed=seed)
    emitter = IsoLineEmitter(
        archive,
        iso_sigma=0.2,
        line_sigma=0.2,
        initial_solutions=np.random.default_rng(seed).random((BATCH, dimensions)),
        bounds=[(0.0, 1.0)] * dimensions,
        batch_size=BATCH,
        seed=seed,
    )
    return Scheduler(archive, [emitter])


def cma_mae(dimensions: int, seed: int) -> Scheduler:
    archive = GridArchive(
        solution_dim=dimensions, dims=CELLS, ranges=RANGES, learning_rate=0.05, threshold_min=0.0, seed=seed
    )
    # Without bounds: the driver moves a point outside the space to its edge.
    emitters = [
        EvolutionStrategyEmitter(
            archive,
            x0=np.full(dimensions, 0.5),
            sigma0=0.5,
            es="sep_cma_es",
            ranker="imp",
            selection_rule="mu",
            restart_rule="basic",
            batch_size=BATCH // 2,
            seed=2 * seed + index,
        )
        for index in range(2)
    ]
    return Scheduler(archive, emitters)


def main(driver: str, seeds: str) -> None:
    first, last = map(int, seeds.split(".."))
    for name, method in [("pyribs MAP-Elites", map_elites), ("pyribs CMA-MAE", cma_mae)]:
        command = [driver, "serve-generated", name, seeds]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as models:
            assert models.stdin and models.stdout
            for seed in range(first, last + 1):
                dimensions, budget = map(int, models.stdout.readline().split())
                scheduler = method(dimensions, seed)
                for _ in range(budget // BATCH):
                    np.savetxt(models.stdin, scheduler.ask(), fmt="%.6f")
                    models.stdin.flush()
                    outputs = np.array([models.stdout.readline().split() for _ in range(BATCH)], dtype=float)
                    scheduler.tell(outputs[:, 0], outputs[:, 1:])
            print(models.stdout.readline(), end="", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
