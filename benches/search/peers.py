"""Runs pymoo and pycma on every case with their default settings, and prints a line of JSON for each run."""

import json
from typing import Any

import cma
import numpy as np
from cases import Array, Case, pairings
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem
from pymoo.optimize import minimize


class Recorded(Problem):  # type: ignore[misc]
    """A case as pymoo sees it, which keeps every output."""

    def __init__(self, case: Case) -> None:
        super().__init__(n_var=case.dimensions, n_obj=case.goals, xl=case.bounds[0], xu=case.bounds[1])
        self.case = case
        self.batches: list[Array] = []

    def outputs(self, points: Array) -> Array:
        self.batches.append(self.case.evaluate(np.asarray(points)))
        return self.batches[-1]

    def _evaluate(self, points: Array, out: dict[str, Any]) -> None:
        out["F"] = self.outputs(points)


def run(algorithm: str, case: Case) -> Array:
    problem = Recorded(case)
    if algorithm == "cmaes":
        # IPOP restarts from random points, with pycma's own population.
        random = np.random.default_rng(case.seed)
        options = {"maxfevals": case.budget, "bounds": list(case.bounds), "seed": case.seed, "verbose": -9}
        cma.fmin2(
            None,
            lambda: random.uniform(-4, 4, case.dimensions),
            2,
            options,
            restarts=9,
            parallel_objective=lambda points: problem.outputs(points)[:, 0].tolist(),
        )
    else:
        method = NSGA2 if case.goals > 1 else {"ga": GA, "pso": PSO}[algorithm]
        result = minimize(problem, method(pop_size=case.population), ("n_eval", case.budget), seed=case.seed)
        if case.goals > 1:
            return np.asarray(result.F)
    return np.concatenate(problem.batches)[: case.budget]


if __name__ == "__main__":
    for algorithm, case in pairings():
        figure = float(case.figure(run(algorithm, case)))
        print(json.dumps({"test": case.test, "algorithm": algorithm, "figure": figure}), flush=True)
