"""The problems on which searches are compared when evaluations are few: four suites of the COCO platform."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import cocoex
import ioh
import numpy as np
from cases import Array

BUDGET = 300
DIMENSIONS = 10


@dataclass(frozen=True)
class Problem:
    """`evaluate` gives the goals, which are minimized, and then the constraints, which are met at 0 and below."""

    suite: str
    name: str
    evaluate: Callable[[Array], Array]
    lower: Array
    upper: Array
    seed: int
    # The first values are whole numbers.
    integers: int = 0
    goals: int = 1
    constraints: int = 0
    optimum: float = 0.0
    # With two goals, each one's value at the optimum of the other.
    nadir: list[float] = field(default_factory=list)

    def middle(self) -> Array:
        """gactl begins there, which these suites reward. So the peers begin there too."""
        middle = (self.lower + self.upper) / 2
        middle[: self.integers] = middle[: self.integers].round()
        return middle


def bbob(instance: int) -> Iterator[Problem]:
    for function in range(1, 25):
        problem = ioh.get_problem(function, instance, DIMENSIONS, ioh.ProblemClass.BBOB)

        def evaluate(point: Array, problem: Any = problem) -> Array:
            return np.array([problem(point.tolist())])

        lower, upper, name = np.full(DIMENSIONS, -5.0), np.full(DIMENSIONS, 5.0), f"f{function} i{instance}"
        yield Problem("bbob", name, evaluate, lower, upper, 100 * function + instance, optimum=problem.optimum.y)


def coco(suite: str, name: str, functions: list[int], instance: int) -> Iterator[Problem]:
    options = f"dimensions: {DIMENSIONS} instance_indices: {instance} function_indices: {','.join(map(str, functions))}"
    problems = cocoex.Suite(name, "", options)
    for index, function in enumerate(functions):
        problem = problems.get_problem(index)

        def evaluate(point: Array, problem: Any = problem) -> Array:
            return np.append(problem(point), problem.constraint(point) if problem.number_of_constraints else [])

        yield Problem(
            suite,
            f"f{function} i{instance}",
            evaluate,
            # With two goals COCO states ±100, though the optima of both lie within ±5.
            np.maximum(problem.lower_bounds, -5),
            np.minimum(problem.upper_bounds, 5 if problem.number_of_objectives > 1 else np.inf),
            100 * function + instance,
            problem.number_of_integer_variables,
            problem.number_of_objectives,
            problem.number_of_constraints,
            nadir=list(problem.largest_fvalues_of_interest) if problem.number_of_objectives > 1 else [],
        )


def harder(instance: int) -> Iterator[Problem]:
    """Eight of ten values whole; nine goals under 1, 3 and 9 constraints; every third pair of goals."""
    yield from coco("mixed-integer", "bbob-mixint", list(range(1, 25)), instance)
    yield from coco("constrained", "bbob-constrained", [f for f in range(1, 55) if (f - 1) % 6 < 3], instance)
    yield from coco("two goals", "bbob-biobj", list(range(1, 56, 3)), instance)
