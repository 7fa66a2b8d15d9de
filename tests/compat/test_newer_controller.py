"""A running controller meets files that a later release might write."""

import sqlite3
from collections.abc import Callable
from contextlib import closing

import pytest
from project import Process, Project
from scenarios import held_evaluation, hold_at
from test_newer_formats import LATER, SCENARIO, forge
from versions import MAIN

NewProject = Callable[[], Project]


def finish_and_tell(project: Project, controller: Process) -> str:
    (project / "hold").unlink()
    return (controller.wait().exits(0).stderr + (project / "run/controller/events.log").read_text()).lower()


@pytest.mark.parametrize("file", ["inbox/1.1", "simulators/later/status.signal", "simulators/later/tick"])
def test_a_controller_tells_of_a_newer_file_and_leaves_it(new_project: NewProject, file: str) -> None:
    project = new_project()
    SCENARIO.write(project.directory)
    hold_at(project, 1)
    controller, later = project.spawn(MAIN, "start"), project.wrapper(MAIN, "later", host="second-host")
    held_evaluation(project, controller)
    later.freeze()
    forged = forge(project / f"run/{file}")
    project.wrapper(MAIN, "a")
    said = finish_and_tell(project, controller)
    assert "upgrade" in said and f"version {LATER}" in said and "damage" not in said
    assert (project / f"run/{file}").read_bytes() == forged


def test_a_newer_database_is_kept(new_project: NewProject) -> None:
    project = new_project()
    SCENARIO.write(project.directory, generations=2)
    project.run(MAIN)
    file = (project / "run/checkpoint.db").resolve()
    with closing(sqlite3.connect(file)) as database:
        database.execute(f"PRAGMA user_version = {LATER}")
    forged = file.read_bytes()
    SCENARIO.write(project.directory)
    assert "later gactl" in project.run(MAIN).stderr
    assert file.read_bytes() == forged
