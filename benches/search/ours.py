"""Runs gactl's searches on every case with their default settings, and prints a line of JSON for each run.

Usage: ours.py DRIVER
"""

import json
import subprocess
import sys
from typing import IO

import numpy as np
from cases import Array, Case, pairings


def study(algorithm: str, case: Case) -> str:
    lines = [
        "[simulator]",
        "command = 'true'",
        "[parameters]",
        f"x = {{ min = {case.bounds[0]}, max = {case.bounds[1]}, count = {case.dimensions} }}",
        "[outputs]",
        *(f"cost{goal} = {{ goal = 'minimize' }}" for goal in range(case.goals)),
        "[search]",
        f"algorithm = '{algorithm}'",
        f"max_evaluations = {case.budget}",
        f"seed = {case.seed}",
    ]
    # Like pycma, CMA-ES chooses its own population.
    return "\n".join(lines if algorithm == "cmaes" else [*lines, f"population = {case.population}"])


def read_batch(pipe: IO[bytes], dimensions: int) -> Array:
    count = int(np.frombuffer(pipe.read(8), "<f8")[0])
    return np.frombuffer(pipe.read(8 * count * dimensions), "<f8").reshape(count, dimensions)


def run(driver: str, text: str, case: Case) -> Array:
    batches = []
    with subprocess.Popen([driver, "serve", text], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as search:
        assert search.stdin and search.stdout
        while len(points := read_batch(search.stdout, case.dimensions)):
            batches.append(case.evaluate(points))
            search.stdin.write(batches[-1].astype("<f8").tobytes())
            search.stdin.flush()
        population = read_batch(search.stdout, case.dimensions)
    return case.evaluate(population) if case.goals > 1 else np.concatenate(batches)


if __name__ == "__main__":
    for algorithm, case in pairings():
        figure = float(case.figure(run(sys.argv[1], study(algorithm, case), case)))
        print(json.dumps({"test": case.test, "algorithm": algorithm, "figure": figure}), flush=True)
