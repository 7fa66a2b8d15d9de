"""The test problems on which gactl and its peers are compared, and the figure that each run gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

import ioh
import numpy as np
from numpy.typing import NDArray
from pymoo.indicators.igd import IGD
from pymoo.problems import get_problem

Array: TypeAlias = NDArray[np.float64]

BBOB_TARGETS = 10 ** np.linspace(2, -8, 51)


@dataclass(frozen=True)
class Case:
    """One run. `evaluate` gives a row of outputs for each row of points, and all outputs are minimized."""

    test: str
    evaluate: Callable[[Array], Array]
    dimensions: int
    bounds: tuple[float, float]
    budget: int
    population: int
    seed: int
    # From the outputs of all evaluations for one goal, and of the final population for two.
    figure: Callable[[Array], float]
    goals: int = 1


def bbob_outputs(problem: ioh.ProblemType, points: Array) -> Array:
    return np.array(problem(points.tolist())).reshape(-1, 1)


def share_of_targets(optimum: float, outputs: Array) -> float:
    return float(np.mean(outputs.min() - optimum <= BBOB_TARGETS))


def bbob(dimensions: int = 10, instances: tuple[int, ...] = (1, 2, 3)) -> Iterator[Case]:
    for function in range(1, 25):
        for instance in instances:
            problem = ioh.get_problem(function, instance, dimensions, ioh.ProblemClass.BBOB)
            evaluate, figure = partial(bbob_outputs, problem), partial(share_of_targets, problem.optimum.y)
            yield Case("bbob", evaluate, dimensions, (-5, 5), 1000 * dimensions, 50, 100 * function + instance, figure)


def sphere(points: Array) -> Array:
    return np.asarray((points**2).sum(axis=1, keepdims=True))


def rastrigin(points: Array) -> Array:
    return np.asarray((points**2 + 10 - 10 * np.cos(2 * np.pi * points)).sum(axis=1, keepdims=True))


def classic() -> Iterator[Case]:
    for function in (sphere, rastrigin):
        for seed in range(1, 12):
            yield Case(function.__name__, function, 20, (-5.12, 5.12), 20_000, 100, seed, np.min)


def zdt() -> Iterator[Case]:
    for name in ("zdt1", "zdt2", "zdt3"):
        problem = get_problem(name, n_var=30)
        for seed in range(1, 6):
            yield Case(name, problem.evaluate, 30, (0, 1), 25_000, 100, seed, IGD(problem.pareto_front()), goals=2)


def pairings() -> Iterator[tuple[str, Case]]:
    """Every case with each algorithm that runs on it."""
    for algorithm, families in (("ga", (bbob, classic, zdt)), ("pso", (bbob, classic)), ("cmaes", (bbob,))):
        for family in families:
            for case in family():
                yield algorithm, case
