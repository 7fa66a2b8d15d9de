"""Rows on the cost of an evaluation, for a program that takes no time."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from bench import PEERS, Bench, Contender, Results, whole_search
from table import Figure, show
from trial import Measures, Trial, Workload


def tiny_runs(bench: Bench) -> Workload:
    return Workload(workers=8, evaluations=bench.scaled(2000, 100), population=100)


def over_xargs(results: Results, contender: str) -> float:
    """For each evaluation, since Dakota overshoots its budget."""
    return results.ratio(contender, "xargs", "evaluation_ms")


def beside(results: Results) -> str:
    peers = [f"{PEERS[name]} {show(over_xargs(results, name))}" for name in results if name in PEERS]
    return ", ".join([f"`xargs` takes {show(results.median('xargs', 'wall_s'), ' s')}", *peers])


def dispatch(bench: Bench) -> Iterator[Figure]:
    workload = tiny_runs(bench)
    tools = ["xargs", "gactl", *bench.chosen(PEERS)]
    results = bench.compare("dispatch", {tool: whole_search(tool, workload) for tool in tools}, repeats=5)
    measure = f"Dispatch: {workload.evaluations:,} tiny evaluations, 8 workers, wall time over `xargs`"
    yield Figure(measure, over_xargs(results, "gactl"), beside=beside(results), at_most=1.5)


def persistent(bench: Bench) -> Iterator[Figure]:
    workload = tiny_runs(bench)
    contenders = {
        "xargs": whole_search("xargs", workload),
        "gactl": whole_search("gactl", replace(workload, persistent=True)),
    }
    results = bench.compare("persistent", contenders, repeats=5)
    speed = 1 / over_xargs(results, "gactl")
    yield Figure("Dispatch to a persistent program: speed over `xargs`", speed, "×", beside(results), at_least=5)


def on_two_mounts(bench: Bench, other_mount: Path) -> Iterator[Figure]:
    """`bench.runs` and `other_mount` are one directory, seen through two clients."""

    def apart(trial: Trial) -> Measures:
        controller = trial.start_controller()
        for number in range(trial.workload.workers):
            trial.start_wrapper(number, directory=other_mount / trial.directory.name)
        return trial.finish(controller)

    workload = tiny_runs(bench)
    contenders = {tool: whole_search(tool, workload) for tool in ["xargs", "gactl", *bench.chosen(["dakota"])]}
    results = bench.compare("dispatch-gluster", contenders | {"gactl-apart": Contender(workload, apart)}, repeats=1)
    for name, where in ("gactl", "one mount"), ("gactl-apart", "controller and wrappers on different mounts"):
        measure = f"Dispatch on GlusterFS, {where}: wall time over `xargs`"
        yield Figure(measure, over_xargs(results, name), beside=beside(results))
