"""Rows on size: many simulators, and many evaluations."""

import os
import shutil
import statistics
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from bench import Bench, Contender
from processes import Process, TrialError, kill_descendants
from simlog import simulated_s
from table import Figure, show
from trial import LIMIT_S, Measures, Trial, Workload

ROUNDS = 3
LONG_LIMIT_S = 4 * 3600
DISK_BYTES_AN_EVALUATION = 10_000


def watch_slots(trial: Trial) -> Measures:
    workload, controller = trial.workload, trial.start("gactl")
    status_s = []
    for run_times in 0.75, 1.5, 2.25:
        due = controller.started + run_times * workload.median_s
        if controller.wait(LIMIT_S, partial(lambda due: time.monotonic() >= due, due), every_s=0.1):
            break
        status_s.append(trial.timed("status"))
    measures = trial.finish(controller)
    runs = trial.log.useful_runs()
    # From when the last slot got its first run, until the last run was handed out.
    since, until = (run.at - run.sleep_s for run in (runs[workload.workers - 1], runs[-1]))
    return measures | {
        "busy_under_way": simulated_s(runs, since, until) / (until - since) / workload.workers,
        "controller_share": controller.own_cpu_s / controller.wall_s,
        "status_s": statistics.median(status_s),
    }


def slots(bench: Bench) -> Iterator[Figure]:
    workers, run_s = bench.scaled(2000), bench.scaled(30)
    workload = Workload(workers, ROUNDS * workers, median_s=run_s, search={"mode": "steady"})
    median = partial(bench.compare("slots", {"gactl": Contender(workload, watch_slots)}, repeats=1).median, "gactl")
    name = f"{workers:,} slots, {run_s} s runs"
    yield Figure(f"{name}: busy, once all have started", median("busy_under_way"), "%", at_least=0.95)
    yield Figure(f"{name}: busy over {ROUNDS} rounds, from launch to exit", median("busy"), "%", at_least=0.95)
    yield Figure(f"{name}: the controller's share of a core", median("controller_share"), "%", at_most=0.25)
    yield Figure(f"{name}: `status`", median("status_s"), " s", at_most=1)


def count_files(directory: Path) -> int:
    return sum(len(directories) + len(files) for _, directories, files in os.walk(directory))


def watch_growth(trial: Trial) -> Measures:
    evaluations, run = trial.workload.evaluations, trial.directory / "run"
    if shutil.disk_usage(trial.directory).free < evaluations * DISK_BYTES_AN_EVALUATION:
        raise TrialError(f"this needs {evaluations * DISK_BYTES_AN_EVALUATION / 1e9:.0f} GB of disk; choose a --dir")
    controller = trial.start("gactl")
    measures: Measures = {}

    def look() -> bool:
        measures["memory_mb"] = max(measures.get("memory_mb", 0), controller.peak_memory_mb())
        if "early_files" not in measures and len(trial.log) / 2 >= evaluations / 10:
            measures["early_files"] = count_files(run)
        return False

    controller.wait(LONG_LIMIT_S, look)
    if "early_files" not in measures:
        raise TrialError("the search was too short to watch; raise --scale")
    measures["files"] = count_files(run)
    measures["disk_mb"] = sum(path.lstat().st_size for path in run.rglob("*")) / 1e6
    return measures | trial.finish(controller)


def resume(trial: Trial) -> tuple[Process, float]:
    """The time is from the launch to the start of the first new simulation."""
    seen = len(trial.log)
    controller = trial.start("gactl")
    if controller.wait(LIMIT_S, lambda: len(trial.log) > seen):
        raise TrialError("the search did not go on")
    return controller, trial.log.events(skip=seen)[0].at - controller.started


def take_over_elsewhere(trial: Trial) -> float:
    """As `resume`, on another host, where the dead controller's database may not be used.

    A successor there first waits out `missed_ticks`, which is a setting and no cost, so the leases are removed.
    """
    shutil.rmtree(trial.directory / "run/controller")
    shutil.rmtree(trial.directory / "run/simulators")
    os.environ["GACTL_HOST"] = "elsewhere"
    try:
        return resume(trial)[1]
    finally:
        del os.environ["GACTL_HOST"]


def grow_read_and_resume(trial: Trial) -> Measures:
    measures, evaluations = watch_growth(trial), trial.workload.evaluations
    for kind in "csv", "jsonl":
        table = trial.directory / f"results.{kind}"
        measures[f"{kind}_s"] = trial.timed("results", f"--format={kind}", f"--output={table}")
        with table.open("rb") as lines:
            if sum(1 for _ in lines) < evaluations:
                raise TrialError(f"`results` left evaluations out of its {kind}")
        table.unlink()
    os.sync()
    trial.workload = replace(trial.workload, evaluations=2 * evaluations)
    controller, measures["resume_s"] = resume(trial)
    controller.wait(LIMIT_S, lambda: len(trial.log) / 2 >= 1.05 * evaluations)
    kill_descendants()
    controller, measures["crash_resume_s"] = resume(trial)
    controller.wait(LIMIT_S, lambda: len(trial.log) / 2 >= 1.1 * evaluations)
    kill_descendants()
    measures["takeover_s"] = take_over_elsewhere(trial)
    return measures


def wide(evaluations: int) -> Workload:
    return Workload(workers=8, evaluations=evaluations, population=200, dimensions=130, persistent=True)


def large(bench: Bench) -> Iterator[Figure]:
    workload = wide(bench.scaled(100_000, 200))
    results = bench.compare("large", {"gactl": Contender(workload, grow_read_and_resume)}, repeats=1)
    median, name = partial(results.median, "gactl"), f"{workload.evaluations:,} evaluations × 130 parameters"
    yield Figure(f"{name}: wall time", median("wall_s"), " s", f"{show(median('disk_mb'), ' MB')} on disk")
    yield Figure(f"{name}: the controller's peak memory", median("memory_mb"), " MB", at_most=200)
    yield Figure(f"{name}: resume after a clean end", median("resume_s"), " s", at_most=5)
    yield Figure(f"{name}: resume after `kill -9`", median("crash_resume_s"), " s", at_most=5)
    yield Figure(f"{name}: takeover on another host", median("takeover_s"), " s", at_most=5)
    yield Figure(f"{name}: `results` as CSV", median("csv_s"), " s", at_most=5)
    yield Figure(f"{name}: `results` as JSON Lines", median("jsonl_s"), " s", at_most=5)
    early = median("early_files")
    yield Figure(f"{name}: files at the end", median("files"), "", f"{show(early)} after a tenth", at_most=early)


def larger(bench: Bench) -> Iterator[Figure]:
    evaluations = bench.scaled(100_000, 200)
    sizes = {"large": evaluations, "larger": 10 * evaluations}
    results = bench.compare("larger", {name: Contender(wide(size), watch_growth) for name, size in sizes.items()}, 1)
    median = partial(results.median, "larger")
    measure = f"{10 * evaluations:,} evaluations: time for each, over that of {evaluations:,}"
    beside = (
        f"{show(median('evaluation_ms'), ' ms')} against {show(results.median('large', 'evaluation_ms'), ' ms')}; "
        f"{show(median('memory_mb'), ' MB')} of memory, {show(median('files'))} files"
    )
    yield Figure(measure, results.ratio("larger", "large", "evaluation_ms"), "×", beside, at_most=1.3)
