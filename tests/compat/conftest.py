"""Fixtures that all tests share."""

import signal
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

pytest.register_assert_rewrite("comparison", "scenarios")

from project import Project

# Under `nohup`, every program that a test starts would ignore the signal too.
signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture
def new_project(tmp_path: Path) -> Iterator[Callable[[], Project]]:
    """Makes empty projects, and ends what still runs in them after the test."""
    projects: list[Project] = []

    def make() -> Project:
        projects.append(Project(tmp_path / f"project {len(projects) + 1}"))
        return projects[-1]

    yield make
    for project in projects:
        project.close()


@pytest.fixture
def shared_directory(tmp_path_factory: pytest.TempPathFactory, worker_id: str) -> Path:
    """One for all of pytest's processes, new at each start of the suite."""
    own = tmp_path_factory.getbasetemp()
    return own if worker_id == "master" else own.parent
