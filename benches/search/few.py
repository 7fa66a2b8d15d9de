"""Runs gactl on the problems of few_cases.py with default settings, and prints tables beside the peers' results.

Usage: few.py DRIVER INSTANCE PEER_RESULTS...
"""

import json
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from cases import Array, share_of_targets
from few_cases import BUDGET, Problem, bbob, harder
from ours import read_batch

# By suite and problem, the outputs of each peer's run.
PeerRuns = dict[tuple[str, str], dict[str, Array]]
FURTHER_INSTANCES = 4


def study(problem: Problem, search: str) -> str:
    lines = ["[simulator]", "command = 'true'", "[parameters]"]
    for index, (low, high) in enumerate(zip(problem.lower, problem.upper, strict=True)):
        whole = f"min = {int(low)}, max = {int(high)}, type = 'int'"
        lines.append(f"x{index} = {{ {whole if index < problem.integers else f'min = {low}, max = {high}'} }}")
    lines += ["[outputs]", *(f"cost{goal} = {{ goal = 'minimize' }}" for goal in range(problem.goals))]
    lines += [f"limit{index} = {{ max = 0 }}" for index in range(problem.constraints)]
    return "\n".join([*lines, "[search]", f"seed = {problem.seed}", *search.split("; ")])


def run(driver: str, problem: Problem, search: str) -> Array:
    outputs = []
    command = [driver, "serve", study(problem, search)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin and process.stdout
        while len(points := read_batch(process.stdout, len(problem.lower))):
            outputs.append(np.array([problem.evaluate(point.copy()) for point in points]))
            process.stdin.write(outputs[-1].astype("<f8").tobytes())
            process.stdin.flush()
        process.stdout.read()
    return np.concatenate(outputs)


def least_cost(outputs: Array) -> tuple[float, float]:
    """Lower is better: by how much the best point misses its constraints, and then its cost."""
    return min(zip(np.maximum(outputs[:, 1:], 0).sum(axis=1).tolist(), outputs[:, 0].tolist(), strict=True))


def front_cost(ideal: Array, nadir: Array, outputs: Array) -> tuple[float, float]:
    """COCO's measure: the distance from the region below the nadir, and then the hypervolume in it, negated."""
    scaled = (outputs - ideal) / np.maximum(nadir - ideal, 1e-3 * np.abs(nadir))
    scaled += 1 - (nadir - ideal) / np.maximum(nadir - ideal, 1e-3 * np.abs(nadir))
    volume, ceiling = 0.0, 1.0
    for first, second in sorted(scaled.tolist()):
        if first < 1 and second < ceiling:
            volume, ceiling = volume + (1 - first) * (ceiling - second), second
    return float(np.linalg.norm(np.maximum(scaled - 1, 0), axis=1).min()), -volume


def evaluations_to_match(problem: Problem, ours: Array, peers: list[Array]) -> float:
    """After how many of our evaluations we have what the best of the peers has after all of its own."""
    cost: Callable[[Array], tuple[float, float]] = least_cost
    if problem.goals > 1:
        cost = partial(front_cost, np.concatenate([ours, *peers]).min(axis=0), np.array(problem.nadir))
    wanted = min(cost(outputs) for outputs in peers)
    return next((count for count in range(1, len(ours) + 1) if cost(ours[:count]) <= wanted), np.inf)


def print_bbob(driver: str, instance: int, peers: PeerRuns) -> None:
    def share(search: str, instance: int) -> float:
        return float(np.mean([share_of_targets(each.optimum, run(driver, each, search)) for each in bbob(instance)]))

    print(f"| bbob | Share of targets | On {FURTHER_INSTANCES} further instances |\n|---|---|---|")
    for search, further in [
        (f"algorithm = 'surrogate'; max_evaluations = {BUDGET}", FURTHER_INSTANCES),
        (f"algorithm = 'surrogate'; max_evaluations = {BUDGET}; population = 1", FURTHER_INSTANCES),
        (f"algorithm = 'ga'; max_evaluations = {BUDGET}", FURTHER_INSTANCES),
        ("algorithm = 'auto'; max_evaluations = 3000", 1),
        ("algorithm = 'cmaes'; max_evaluations = 3000; population = 10", 1),
    ]:
        others = np.mean([share(search, instance + 1 + other) for other in range(further)])
        print(f"| {search} | {share(search, instance):.3f} | {others:.3f} (on {further}) |", flush=True)
    shares = defaultdict(list)
    for problem in bbob(instance):
        for method, outputs in peers[problem.suite, problem.name].items():
            shares[method].append(share_of_targets(problem.optimum, outputs))
    for method, each in shares.items():
        print(f"| {method} | {np.mean(each):.3f} | |")


def print_harder(driver: str, instance: int, peers: PeerRuns) -> None:
    needed = defaultdict(list)
    for problem in harder(instance):
        ours = run(driver, problem, f"algorithm = 'surrogate'; max_evaluations = {BUDGET}")
        needed[problem.suite].append(
            evaluations_to_match(problem, ours, [*peers[problem.suite, problem.name].values()])
        )
    print("\n| Suite | Problems | Median evaluations to match the best peer | Within half | Within all |")
    print("|---|---|---|---|---|")
    for suite, counts in needed.items():
        half, whole = (sum(count <= most for count in counts) for most in (BUDGET / 2, BUDGET))
        print(f"| {suite} | {len(counts)} | {np.median(counts):.0f} | {half} | {whole} |")


def read_peers(paths: list[str]) -> PeerRuns:
    peers: PeerRuns = defaultdict(dict)
    for path in paths:
        for line in map(json.loads, Path(path).read_text().splitlines()):
            peers[line["suite"], line["problem"]][line["method"]] = np.array(line["outputs"])
    return peers


if __name__ == "__main__":
    print_bbob(sys.argv[1], int(sys.argv[2]), read_peers(sys.argv[3:]))
    print_harder(sys.argv[1], int(sys.argv[2]), read_peers(sys.argv[3:]))
