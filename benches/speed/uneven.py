"""Rows on heavy-tailed run times: how busy the workers are, and how soon a fitness is reached."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from bench import PEERS, Bench, Contender, whole_search
from processes import TrialError
from table import Figure, show
from trial import LIMIT_S, Measures, Trial, Workload

STEADY: dict[str, str | float] = {"mode": "steady"}
SEARCHING_PEERS = ["dakota", "pymoo", "optuna"]
SEEDS = 11
# The peers alone set the target: it is the best median fitness that any of them has after this many evaluations.
# It is rounded, since threads make Optuna's vary. The row `fitness-target` derives it again.
TARGET_EVALUATIONS = 1000
TARGET_FITNESS = 10
CUT_OFF_S = 12


def heavy_tailed(evaluations: int) -> Workload:
    return Workload(workers=32, evaluations=evaluations, population=64, median_s=0.1, sigma=1, search=STEADY)


def busy(bench: Bench) -> Iterator[Figure]:
    workload, peers = heavy_tailed(bench.scaled(640, 64)), bench.chosen(["dakota", "libensemble"])
    # One long run near the end moves a trial's figure by a fifth, so it takes many.
    results = bench.compare("busy", {tool: whole_search(tool, workload) for tool in ["gactl", *peers]}, SEEDS)
    shares = [f"{PEERS[peer]} {show(results.median(peer, 'busy'))}" for peer in peers]
    beside = ", ".join([*shares, f"ideal for gactl's runs {show(results.median('gactl', 'ideal_busy'))}"])
    measure = f"Busy share: 32 workers, {workload.evaluations:,} heavy-tailed runs, steady mode"
    yield Figure(measure, results.median("gactl", "busy"), beside=beside, at_least=0.72)


def busy_long(bench: Bench) -> Iterator[Figure]:
    workload = heavy_tailed(bench.scaled(6400, 64))
    results = bench.compare("busy-long", {"gactl": whole_search("gactl", workload)}, repeats=1)
    median = partial(results.median, "gactl")
    measure = f"Busy share with {workload.evaluations:,} such runs, as a share of the ideal"
    beside = f"busy {show(median('busy'))}, ideal {show(median('ideal_busy'))}"
    yield Figure(measure, median("of_ideal"), "%", beside, at_least=0.95)


def race(tool: str, cut_off_s: float, trial: Trial) -> Measures:
    """From the tool's launch to the end of the first run that meets the target."""
    process = trial.start(tool)
    seen, reached_s = 0, math.inf

    def is_over() -> bool:
        nonlocal seen, reached_s
        events = trial.log.events(skip=seen)
        seen += len(events)
        hits = (event.at - process.started for event in events if event.is_end and event.fitness <= TARGET_FITNESS)
        reached_s = min(hits, default=math.inf)
        return reached_s < math.inf or time.monotonic() - process.started > cut_off_s

    if process.wait(LIMIT_S, is_over, every_s=0.1):
        raise TrialError(f"{tool} gave up before the cut-off")
    runs = [run for run in trial.log.useful_runs() if run.at - process.started <= reached_s]
    return {"wall_s": min(reached_s, cut_off_s), "evaluations": len(runs)}


def time_to_target(bench: Bench) -> Iterator[Figure]:
    workload, peers = Workload(workers=32, evaluations=100_000, median_s=0.05, sigma=1), bench.chosen(SEARCHING_PEERS)
    cut_off_s = bench.scaled(CUT_OFF_S)

    def median_is_cut_off(trials: list[Measures], repeats: int) -> bool:
        return sum(trial["wall_s"] >= cut_off_s for trial in trials) > repeats / 2

    contenders = {tool: Contender(workload, partial(race, tool, cut_off_s)) for tool in ["gactl", *peers]}
    contenders["gactl-steady"] = contenders["gactl"]._replace(workload=replace(workload, search=STEADY))
    results = bench.compare("time-to-target", contenders, SEEDS, median_is_cut_off)
    wall_s = {name: results.median(name, "wall_s") for name in results}
    shown = {name: "over " * (taken >= cut_off_s) + show(taken, " s") for name, taken in wall_s.items()}
    peers_s = [wall_s[peer] for peer in peers]
    best_s = math.nan if any(map(math.isnan, peers_s)) else min(peers_s, default=math.nan)
    for name, mode in ("gactl", "generational"), ("gactl-steady", "steady"):
        measure = f"Time to a fitness of {TARGET_FITNESS:g}, heavy-tailed runs, {mode}: sooner than the best peer"
        beside = ", ".join([f"gactl {shown[name]}", *(f"{PEERS[peer]} {shown[peer]}" for peer in peers)])
        yield Figure(measure, best_s / wall_s[name], "×", beside, at_least=2)


def fitness_target(bench: Bench) -> Iterator[Figure]:
    def best_within_budget(tool: str, trial: Trial) -> Measures:
        measures = trial.finish(trial.start(tool))
        return measures | {"best": min(run.fitness for run in trial.log.useful_runs()[: workload.evaluations])}

    workload, peers = (
        Workload(workers=4, evaluations=bench.scaled(TARGET_EVALUATIONS, 100)),
        bench.chosen(SEARCHING_PEERS),
    )
    contenders = {tool: Contender(workload, partial(best_within_budget, tool)) for tool in ["gactl", *peers]}
    results = bench.compare("fitness-target", contenders, SEEDS)
    beside = ", ".join(f"{PEERS[peer]} {show(results.median(peer, 'best'))}" for peer in peers)
    yield Figure(
        f"Best fitness after {workload.evaluations:,} evaluations", results.median("gactl", "best"), "", beside
    )
