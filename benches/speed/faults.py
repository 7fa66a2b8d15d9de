"""Rows on what slow and dying wrappers cost, against the same search without them."""

import random
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bench import Bench, Contender
from table import Figure, show
from trial import LIMIT_S, Measures, Trial, Workload

SLOWDOWN = 10
EVEN_SIGMA = 0.1
# As in Hough, Kolda and Torczon's fault experiment: 17 parameters, 34 workers, 20 s runs and a kill every 30 s.
RUNS_BETWEEN_KILLS = 1.5
PAPER_LOSS = 0.21


def with_stragglers(count: int, trial: Trial) -> Measures:
    controller = trial.start_controller()
    workers = trial.workload.workers
    slow = random.Random(trial.seed).sample(range(workers), count)
    for number in range(workers):
        trial.start_wrapper(number, SLOWDOWN if number in slow else 1)
    return trial.finish(controller)


def stragglers(bench: Bench) -> Iterator[Figure]:
    for kind, sigma, repeats in ("even", EVEN_SIGMA, 3), ("heavy-tailed", 1, 1):
        workload = Workload(workers=32, evaluations=bench.scaled(1280, 128), population=128, median_s=0.1, sigma=sigma)
        contenders = {
            name: Contender(workload, partial(with_stragglers, count)) for name, count in (("healthy", 0), ("slow", 4))
        }
        results = bench.compare(f"stragglers-{kind}", contenders, repeats)
        measure = f"Generations of 128, {kind} runs, 4 of 32 workers {SLOWDOWN}× slower: wall time over all healthy"
        beside = f"all healthy {show(results.median('healthy', 'wall_s'), ' s')}"
        yield Figure(measure, results.ratio("slow", "healthy", "wall_s"), "×", beside, at_most=1.5)


def with_kills(period_s: float | None, trial: Trial) -> Measures:
    """A wrapper that is killed is started again at once, under its name."""
    controller = trial.start_controller()
    wrappers = [trial.start_wrapper(number) for number in range(trial.workload.workers)]
    generator, kills, began = random.Random(trial.seed), 0, time.monotonic()

    def kill_when_due() -> bool:
        nonlocal kills
        if period_s and time.monotonic() - began >= (kills + 1) * period_s:
            victim = generator.randrange(len(wrappers))
            wrappers[victim].kill()
            wrappers[victim] = trial.start_wrapper(victim)
            kills += 1
        return False

    controller.wait(LIMIT_S, kill_when_due)
    # A pattern search ends when it has converged, long before its budget.
    return trial.finish(controller, whole_budget="algorithm" not in trial.workload.search) | {"kills": kills}


def kills(bench: Bench) -> Iterator[Figure]:
    even = Workload(34, bench.scaled(2040, 136), population=136, median_s=0.2, sigma=EVEN_SIGMA, dimensions=17)
    pattern = replace(even, evaluations=bench.scaled(20_000), search={"algorithm": "apps", "tolerance": 0.02})
    searches = [
        # The path of a pattern search turns on timing, so it needs repeats.
        ("apps", "pattern search to convergence", pattern, 3),
        ("steady", "steady mode", replace(even, search={"mode": "steady"}), 1),
        ("generational", "generations of 136", even, 1),
    ]
    for name, description, workload, repeats in searches:
        contenders = {
            "calm": Contender(workload, partial(with_kills, None)),
            "killed": Contender(workload, partial(with_kills, RUNS_BETWEEN_KILLS * workload.median_s)),
        }
        results = bench.compare(f"kills-{name}", contenders, repeats)
        measure = f"One of 34 wrappers killed every {RUNS_BETWEEN_KILLS} run times, {description}: wall time lost"
        beside = (
            f"{show(results.median('killed', 'kills'))} kills; {show(results.median('calm', 'wall_s'), ' s')} without"
        )
        yield Figure(measure, results.ratio("killed", "calm", "wall_s") - 1, "%", beside, at_most=PAPER_LOSS)
