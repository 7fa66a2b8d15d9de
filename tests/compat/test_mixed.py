"""Processes of both versions on one run."""

import json
import signal
from collections.abc import Callable
from pathlib import Path

import pytest
from project import Process, Project, wait_until
from scenarios import Scenario, held_evaluation, hold_at
from versions import MAIN, RELEASE, Version

NewProject = Callable[[], Project]

SCENARIOS = [
    Scenario("ga", "generational"),
    Scenario("ga", "generational", is_rich=True, has_two_goals=True),
    Scenario("pso", "window"),
]


@pytest.mark.parametrize("scenario", SCENARIOS, ids=str)
@pytest.mark.parametrize(("leader", "servant"), [(MAIN, RELEASE), (RELEASE, MAIN)], ids=lambda version: version.name)
def test_wrappers_serve_a_controller_of_the_other_version(
    new_project: NewProject, shared_directory: Path, scenario: Scenario, leader: Version, servant: Version
) -> None:
    project = new_project()
    scenario.write(project.directory)
    controller = project.spawn(leader, "start")
    wait_until("the manifest", (project / "run/manifest").exists)
    wrappers = [project.wrapper(servant, name, host=f"host-{name}") for name in ("a", "b")]
    controller.wait().exits(0)
    for wrapper in wrappers:
        wrapper.wait().exits(0)
    assert scenario.essence(project.results(MAIN)) == scenario.essence(scenario.unbroken_results(shared_directory))


@pytest.mark.parametrize("scenario", SCENARIOS, ids=str)
@pytest.mark.parametrize("successor", ["start", "start --standby"])
def test_main_takes_over_the_releases_wrappers_in_mid_evaluation(
    new_project: NewProject, shared_directory: Path, scenario: Scenario, successor: str
) -> None:
    project, unbroken = new_project(), scenario.unbroken_results(shared_directory)
    scenario.write(project.directory)
    hold_at(project, len(unbroken) // 2)
    old = project.spawn(RELEASE, "start")
    wait_until("the manifest", (project / "run/manifest").exists)
    wrappers = [project.wrapper(RELEASE, name, host="worker-host") for name in ("a", "b")]
    held_evaluation(project, old)
    old.signal(signal.SIGKILL).wait()

    new = project.spawn(MAIN, successor, host="second-host")
    wrappers.append(project.wrapper(MAIN, "c", host="worker-host"))
    wait_until("the takeover", lambda: (project / "run/journal/000002.log").exists() or new.has_exited())
    (project / "hold").unlink()
    new.wait().exits(0)
    for wrapper in wrappers:
        wrapper.wait().exits(0)
    assert scenario.essence(project.results(MAIN)) == scenario.essence(unbroken)


def test_a_wrapper_of_the_release_is_named_and_refuses_keys_that_it_lacks(new_project: NewProject) -> None:
    def start(key: str) -> tuple[Project, Process]:
        project = new_project()
        SCENARIOS[0].write(project.directory)
        project.edit_study("[simulator]", f"[simulator]\n{key}")
        controller = project.spawn(MAIN, "start")
        wait_until("the manifest", (project / "run/manifest").exists)
        return project, controller

    project, controller = start("")
    project.wrapper(RELEASE, "old", host="old-host").wait().exits(0)
    assert controller.wait().exits(0).stderr.count("a wrapper on old-host is of an earlier gactl") == 1

    project, controller = start("fail_on = 'ERROR'")
    refused = project.wrapper(RELEASE, "old", host="old-host").wait()
    assert refused.code != 0 and "version 2" in refused.stderr
    project.wrapper(MAIN, "new", host="new-host").wait().exits(0)
    assert "earlier gactl" not in controller.wait().exits(0).stderr


def journal_version(project: Project, epoch: int) -> int:
    with (project / f"run/journal/{epoch:06}.log").open() as journal:
        return json.loads(journal.readline()[9:])["start"]["version"]


@pytest.mark.parametrize("first", [RELEASE, MAIN], ids=lambda version: version.name)
def test_the_release_reads_a_run_that_main_went_on_with_or_asks_for_an_upgrade(
    new_project: NewProject, shared_directory: Path, first: Version
) -> None:
    scenario, project, own = SCENARIOS[0], new_project(), new_project()
    scenario.write(own.directory, generations=1)
    own.run(RELEASE)
    for version, generations in [(first, 1), (MAIN, 3)]:
        scenario.write(project.directory, generations)
        project.run(version)
    scenario.write(project.directory)

    if journal_version(project, 2) == journal_version(own, 1):
        assert project.results(RELEASE) == project.results(MAIN)
        project.run(RELEASE)
    else:
        before = project.fingerprint()
        for line in ["run", "start", "run --resume-gen 1", "results", "best", "failures", "analyze", "report"]:
            said = project.gactl(RELEASE, line).exits(1).stderr
            assert "upgrade" in said.lower() and "damaged" not in said, said
            assert project.fingerprint() == before, line
        project.run(MAIN)
    assert scenario.essence(project.results(MAIN)) == scenario.essence(scenario.unbroken_results(shared_directory))
