"""Runs one of the peers that have a Python interface, in the current directory.

Usage: peers.py PEER SIMULATOR WORKERS EVALUATIONS POPULATION SEED    (a population of 0 is the peer's default)
Each peer imports only its own packages, since its start-up is timed.
"""

import subprocess
import sys
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

DIMENSIONS = 20
BOUND = 5.12


def write_params(path: Path, point: Iterable[float]) -> None:
    lines = (f"{value:.17g} x{index}\n" for index, value in enumerate(point))
    path.write_text(f"{DIMENSIONS} variables\n" + "".join(lines))


class Search(NamedTuple):
    simulator: str
    workers: int
    evaluations: int
    population: int
    seed: int

    def evaluate(self, point: Iterable[float]) -> float:
        name = uuid.uuid4().hex
        params, result = Path(f"{name}.in"), Path(f"{name}.out")
        write_params(params, point)
        subprocess.run([self.simulator, params, result], check=True)
        fitness = float(result.read_text().split()[0])
        params.unlink()
        result.unlink()
        return fitness


def run_pymoo(search: Search) -> None:
    from multiprocessing.pool import ThreadPool

    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.optimize import minimize
    from pymoo.parallelization.starmap import StarmapParallelization
    from pymoo.problems.functional import FunctionalProblem

    with ThreadPool(search.workers) as pool:
        # In chunks of one, so that no point waits behind a long run while a worker is free.
        runner = StarmapParallelization(lambda function, points: pool.starmap(function, points, 1))
        problem = FunctionalProblem(DIMENSIONS, search.evaluate, xl=-BOUND, xu=BOUND, elementwise_runner=runner)
        algorithm = GA(pop_size=search.population) if search.population else GA()
        minimize(problem, algorithm, ("n_eval", search.evaluations), seed=search.seed)


def run_optuna(search: Search) -> None:
    """Threads and storage in memory: its default, and its fastest, though a crash loses everything."""
    import optuna

    def objective(trial: optuna.Trial) -> float:
        return search.evaluate([trial.suggest_float(f"x{index}", -BOUND, BOUND) for index in range(DIMENSIONS)])

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    settings = {"population_size": search.population} if search.population else {}
    study = optuna.create_study(sampler=optuna.samplers.NSGAIISampler(seed=search.seed, **settings))
    study.optimize(objective, n_trials=search.evaluations, n_jobs=search.workers)


def run_libensemble(search: Search) -> None:
    """Its own uniform sampler, which answers each result with a new point at once."""
    import numpy as np
    from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
    from libensemble.gen_funcs.persistent_sampling import persistent_uniform
    from libensemble.libE import libE

    def simulate(history: Any, state: Any, specs: Any, _: Any) -> tuple[Any, Any]:
        return np.array([(search.evaluate(history["x"][0]),)], dtype=specs["out"]), state

    bounds = {"lb": np.full(DIMENSIONS, -BOUND), "ub": np.full(DIMENSIONS, BOUND)}
    generator = {
        "gen_f": persistent_uniform,
        "persis_in": ["sim_id", "f"],
        "out": [("x", float, (DIMENSIONS,))],
        "user": {"initial_batch_size": search.population, **bounds},
    }
    workers = search.workers + 1  # one of them hosts the generator
    libE(
        {"sim_f": simulate, "in": ["x"], "out": [("f", float)]},
        generator,
        {"sim_max": search.evaluations},
        {
            worker: {"rand_stream": np.random.default_rng([search.seed, worker]), "worker_num": worker}
            for worker in range(workers + 1)
        },
        {"alloc_f": only_persistent_gens, "user": {"async_return": True}},
        {"comms": "local", "nworkers": workers},
    )


def run_hyperqueue(search: Search) -> None:
    """Its parameter files are there already."""
    from hyperqueue import Job
    from hyperqueue.cluster import LocalCluster, WorkerConfig

    with LocalCluster(str(Path("server").resolve()), WorkerConfig(cores=search.workers)) as cluster:
        client, job = cluster.client(), Job()
        for number in range(search.evaluations):
            job.program([search.simulator, f"{number}.in", f"{number}.out"], stdout=None, stderr=None)
        client.wait_for_jobs([client.submit(job)])


if __name__ == "__main__":
    peers = {"pymoo": run_pymoo, "optuna": run_optuna, "libensemble": run_libensemble, "hyperqueue": run_hyperqueue}
    peers[sys.argv[1]](Search(sys.argv[2], *map(int, sys.argv[3:])))
