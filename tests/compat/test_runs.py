"""Runs that the release finished or left half done open whole under main, and go on."""

import signal
from collections.abc import Callable
from pathlib import Path

import pytest
from comparison import assert_branch_opens_whole, assert_opens_whole
from project import Json, Project, wait_until
from scenarios import (
    GENERATIONS,
    Scenario,
    end,
    held_evaluation,
    hold_at,
    leave_half_done,
    plain_scenarios,
    rich_scenarios,
)
from versions import MAIN, RELEASE

NewProject = Callable[[], Project]

PLACES = ["same-host", "other-host", "no-database"]
SCENARIOS = plain_scenarios() + rich_scenarios()
# Plain and rich by turns, for the tests that take each algorithm and mode once.
ALTERNATING = [pair[number % 2] for number, pair in enumerate(zip(plain_scenarios(), rich_scenarios()))]


def in_places(turn: int) -> list[tuple[Scenario, str]]:
    """Over turns 0 and 1, each algorithm and mode goes on in each place, with its plain study or its rich one."""
    shifted = [(plain, number) for number, plain in enumerate(plain_scenarios())]
    shifted += [(rich, number + 1) for number, rich in enumerate(rich_scenarios())]
    return [(scenario, PLACES[(shift + turn) % len(PLACES)]) for scenario, shift in shifted]


def go_on(project: Project, place: str, flags: str = "", workers: int = 2) -> list[Json]:
    """Runs main to the end, and checks that no result of the release's is lost, changed or counted twice."""
    earlier = project.results(MAIN)
    if place == "no-database":
        databases = list(project.directory.glob("run/checkpoint*"))
        assert databases
        for database in databases:
            database.unlink()
    said = project.run(MAIN, flags, "second-host" if place == "other-host" else "first-host", workers).stderr
    assert "damaged" not in said
    results = project.results(MAIN)
    numbered = {result["evaluation"]: result for result in results}
    assert len(numbered) == len(results)
    assert [numbered.get(result["evaluation"]) for result in earlier] == earlier
    return results


def assert_is_whole_search(scenario: Scenario, results: list[Json], unbroken: list[Json]) -> None:
    if scenario.is_repeatable:
        assert scenario.essence(results) == scenario.essence(unbroken)
        return
    # A steady search has other points each time, but reaches the same limit, and fails only where the model does.
    assert max(result["generation"] for result in results) >= GENERATIONS
    for result in results:
        if result["status"] == "failed" and "cached_from" not in result:
            assert result["failure"].get("stderr") == "the mesh is tangled" or "x + y < 4" in str(result["failure"])


@pytest.mark.parametrize("scenario", [scenario for scenario in SCENARIOS if scenario.is_repeatable], ids=str)
def test_a_study_gives_the_same_results(new_project: NewProject, shared_directory: Path, scenario: Scenario) -> None:
    project = new_project()
    scenario.write(project.directory)
    project.run(MAIN)
    assert_is_whole_search(scenario, project.results(MAIN), scenario.unbroken_results(shared_directory))


def test_the_scenarios_hold_what_they_are_meant_to(shared_directory: Path) -> None:
    results = Scenario("ga", "generational", is_rich=True, has_two_goals=True).unbroken_results(shared_directory)
    outputs = [result["outputs"] for result in results if result["status"] == "ok"]
    failures = str([result.get("failure") for result in results])
    assert "the mesh is tangled" in failures and "x + y < 4" in failures
    assert any(output["load"] > 3 for output in outputs) and any(output["neighbour"] for output in outputs)
    assert len(results) == 2 * len({result["individual"] for result in results})


@pytest.mark.parametrize(("scenario", "place"), in_places(0), ids=str)
def test_a_finished_run_goes_on_and_branches(
    new_project: NewProject, shared_directory: Path, scenario: Scenario, place: str
) -> None:
    project, unbroken = new_project(), scenario.unbroken_results(shared_directory)
    scenario.write(project.directory, generations=3)
    project.run(RELEASE)
    assert_opens_whole(project)

    scenario.write(project.directory)
    first_branch = go_on(project, place)
    assert_is_whole_search(scenario, first_branch, unbroken)

    # Back into the part of the run that the release wrote.
    project.run(MAIN, "--resume-gen 2")
    second_branch = project.results(MAIN)
    assert_is_whole_search(scenario, second_branch, unbroken)
    assert any(result in first_branch for result in second_branch if result["status"] == "ok")
    assert project.results(MAIN, "--branch 1") == first_branch != second_branch


@pytest.mark.parametrize(
    ("scenario", "place", "by"),
    [(scenario, place, "SIGINT" if scenario in ALTERNATING else "SIGKILL") for scenario, place in in_places(1)],
    ids=str,
)
def test_a_half_done_run_goes_on(
    new_project: NewProject, shared_directory: Path, scenario: Scenario, place: str, by: str
) -> None:
    project, unbroken = new_project(), scenario.unbroken_results(shared_directory)
    scenario.write(project.directory)
    leave_half_done(project, len(unbroken) // 2, signal.Signals[by])
    assert_opens_whole(project)
    assert_is_whole_search(scenario, go_on(project, place), unbroken)


@pytest.mark.parametrize("scenario", ALTERNATING, ids=str)
def test_a_half_done_branch_goes_on(new_project: NewProject, shared_directory: Path, scenario: Scenario) -> None:
    project, unbroken = new_project(), scenario.unbroken_results(shared_directory)
    scenario.write(project.directory, generations=2)
    project.run(RELEASE)
    first_branch = project.results(RELEASE)
    scenario.write(project.directory)
    leave_half_done(project, len(unbroken) // 2, signal.SIGKILL, "--resume-gen 1")
    assert_branch_opens_whole(project, "--branch 1")
    assert_opens_whole(project)
    assert_is_whole_search(scenario, go_on(project, "same-host"), unbroken)
    assert scenario.essence(project.results(MAIN, "--branch 1")) == scenario.essence(first_branch)


def queue_steering(project: Project, scenario: Scenario) -> int:
    """Has the release finish two generations and then queue every kind of steering. Returns the number of results."""
    scenario.write(project.directory, generations=2)
    project.run(RELEASE)
    results = project.results(RELEASE)
    sound = next(result["evaluation"] for result in results if result["status"] == "ok")
    # A search starts again from an added point that is the best so far. With a window, how far it has got by then is
    # a matter of timing, so there the point is a poor one.
    added = "x=-2 y=-2.9 n=12" if scenario.mode == "window" else "x=1 y=-0.5 n=1"
    lines = [f"steer --range x=-2..3 --generations {GENERATIONS + 1}", f"add {added}"]
    lines.append(f"replicate {sound} --count 2 --no-wait")
    if scenario.algorithm not in ("grid", "random", "lhs", "list"):
        lines.append("steer --interest load=..2" + " --priority mass" * scenario.has_two_goals)
    for line in lines:
        project.gactl(RELEASE, line).exits(0)
    return len(results)


def assert_goes_on_as_under_the_release(project: Project, twin: Project, scenario: Scenario, place: str) -> None:
    """A steered search depends on when it was steered, so what it must equal is a copy that the release finishes."""
    # With one worker, the added point's result cannot be overtaken by the generation after it.
    twin.copy_from(project).run(RELEASE, workers=1)
    results, expected = go_on(project, place, workers=1), twin.results(RELEASE)
    for origin in ("added", "replicate"):
        steered = [
            [it["parameters"] for it in found if origin in it.get("origin", "")] for found in (results, expected)
        ]
        assert steered[0] == steered[1] != []
    assert len(project.status(MAIN)["steering"]["in_force"]) == len(twin.status(RELEASE)["steering"]["in_force"]) > 0
    if scenario.is_repeatable:
        assert scenario.essence(results) == scenario.essence(expected)
    else:
        assert project.status(MAIN)["search"]["stop_reason"] == twin.status(RELEASE)["search"]["stop_reason"]


@pytest.mark.parametrize("scenario", ALTERNATING, ids=str)
def test_steering_that_the_release_queued_is_applied(new_project: NewProject, scenario: Scenario) -> None:
    project = new_project()
    queue_steering(project, scenario)
    assert_goes_on_as_under_the_release(project, new_project(), scenario, "same-host")


@pytest.mark.parametrize(("scenario", "place"), [case for case in in_places(0) if case[0] not in ALTERNATING], ids=str)
def test_a_steered_and_paused_run_goes_on(new_project: NewProject, scenario: Scenario, place: str) -> None:
    project = new_project()
    hold_at(project, queue_steering(project, scenario) + 8)
    controller = project.spawn(RELEASE, "run --workers 2")
    held_evaluation(project, controller)

    def skip_the_latest() -> bool:
        """Pattern search may have cancelled it meanwhile, and then another comes to wait."""
        return project.gactl(RELEASE, f"skip {(project / 'held').read_text().split()[-1]}").code == 0

    wait_until("an evaluation to be skipped", skip_the_latest)
    project.gactl(RELEASE, "pause").exits(0)
    end(project, controller, signal.SIGINT)

    assert_opens_whole(project)
    assert project.status(MAIN)["steering"]["paused"]
    project.gactl(RELEASE, "resume").exits(0)
    assert_goes_on_as_under_the_release(project, new_project(), scenario, place)
