"""Runs other optimizers on the problems of few_cases.py, and prints a line of JSON with the outputs of each run.

Usage: few_peers.py INSTANCE SUITES, where SUITES is `bbob` or `harder`
"""

import json
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import cma
import numpy as np
import optuna
from cases import Array
from few_cases import BUDGET, DIMENSIONS, Problem, bbob, harder
from poap.controller import SimTeamController
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair
from pymoo.optimize import minimize
from pySOT.experimental_design import SymmetricLatinHypercube
from pySOT.optimization_problems import OptimizationProblem
from pySOT.strategy import DYCORSStrategy
from pySOT.surrogate import CubicKernel, LinearTail, RBFInterpolant

Evaluate = Callable[[Array], Array]
# pymoo's default of 100 would leave it three generations.
PYMOO_POPULATION = 15


def run_optuna(problem: Problem, evaluate: Evaluate, at_a_time: int = 1) -> None:
    constraints = (lambda trial: trial.user_attrs["constraints"]) if problem.constraints else None
    sampler = optuna.samplers.TPESampler(seed=problem.seed, constraints_func=constraints, constant_liar=True)
    study = optuna.create_study(directions=["minimize"] * problem.goals, sampler=sampler)
    middle = enumerate(problem.middle().tolist())
    study.enqueue_trial({f"x{index}": int(value) if index < problem.integers else value for index, value in middle})

    def suggest(trial: optuna.Trial, index: int) -> float:
        low, high = problem.lower[index], problem.upper[index]
        if index < problem.integers:
            return float(trial.suggest_int(f"x{index}", int(low), int(high)))
        return float(trial.suggest_float(f"x{index}", low, high))

    for _ in range(BUDGET // at_a_time):
        batch = []
        for _ in range(at_a_time):
            trial = study.ask()
            batch.append((trial, np.array([suggest(trial, index) for index in range(DIMENSIONS)])))
        for trial, point in batch:
            outputs = evaluate(point).tolist()
            trial.set_user_attr("constraints", outputs[problem.goals :])
            study.tell(trial, outputs[: problem.goals])


def run_pymoo(problem: Problem, evaluate: Evaluate, method: Any) -> None:
    class Wrapped(ElementwiseProblem):
        def _evaluate(self, point: Array, out: dict[str, Array]) -> None:
            outputs = evaluate(point)
            out["F"], out["G"] = outputs[: problem.goals], outputs[problem.goals :]

    class Rounding(Repair):
        def _do(self, _: Any, points: Array, **__: Any) -> Array:
            points[:, : problem.integers] = points[:, : problem.integers].round()
            return points

    sizes = {"n_var": DIMENSIONS, "n_obj": problem.goals, "n_ieq_constr": problem.constraints}
    first = np.random.default_rng(problem.seed).uniform(problem.lower, problem.upper, (PYMOO_POPULATION, DIMENSIONS))
    first[0] = problem.middle()
    algorithm = method(pop_size=PYMOO_POPULATION, repair=Rounding(), sampling=first)
    minimize(Wrapped(xl=problem.lower, xu=problem.upper, **sizes), algorithm, ("n_eval", BUDGET), seed=problem.seed)


def run_lq_cma(problem: Problem, evaluate: Evaluate) -> None:
    options = {"maxfevals": BUDGET, "seed": problem.seed, "verbose": -9, "verb_log": 0}
    evaluate(problem.middle())
    cma.fmin_lq_surr2(lambda point: evaluate(np.array(point))[0], np.zeros(DIMENSIONS), 2, options, restarts=9)


def run_dycors(problem: Problem, evaluate: Evaluate) -> None:
    np.random.seed(problem.seed)
    wrapped = OptimizationProblem()
    wrapped.dim, wrapped.lb, wrapped.ub = DIMENSIONS, problem.lower, problem.upper
    wrapped.int_var, wrapped.cont_var = np.array([]), np.arange(DIMENSIONS)
    model = RBFInterpolant(DIMENSIONS, problem.lower, problem.upper, kernel=CubicKernel(), tail=LinearTail(DIMENSIONS))
    design = SymmetricLatinHypercube(DIMENSIONS, 2 * (DIMENSIONS + 1))
    controller = SimTeamController(lambda point: evaluate(point)[0], lambda *_: 1, 10)
    controller.strategy = DYCORSStrategy(
        BUDGET,
        wrapped,
        design,
        model,
        False,
        10,
        extra_points=np.zeros((1, DIMENSIONS)),
        extra_vals=np.full((1, 1), np.nan),
    )
    controller.run()


def peers(problem: Problem) -> dict[str, Callable[[Problem, Evaluate], None]]:
    if problem.suite == "bbob":
        return {
            "pycma lq-CMA-ES": run_lq_cma,
            "pySOT DYCORS": run_dycors,
            "Optuna TPE": partial(run_optuna, at_a_time=10),
        }
    if problem.goals > 1:
        return {"Optuna TPE": run_optuna, "pymoo NSGA-II": partial(run_pymoo, method=NSGA2)}
    return {
        "Optuna TPE": run_optuna,
        "pymoo GA": partial(run_pymoo, method=GA),
        "pymoo DE": partial(run_pymoo, method=DE),
    }


def outputs_of(problem: Problem, run: Callable[[Problem, Evaluate], None]) -> list[list[float]]:
    outputs = []

    def evaluate(point: Array) -> Array:
        outputs.append(problem.evaluate(point).tolist())
        return np.array(outputs[-1])

    run(problem, evaluate)
    return outputs[:BUDGET]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    optuna.logging.disable_default_handler()
    for problem in {"bbob": bbob, "harder": harder}[sys.argv[2]](int(sys.argv[1])):
        for name, run in peers(problem).items():
            line = {
                "suite": problem.suite,
                "problem": problem.name,
                "method": name,
                "outputs": outputs_of(problem, run),
            }
            print(json.dumps(line), flush=True)
