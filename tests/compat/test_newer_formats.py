"""Main meets files that a later release might write: it asks for an upgrade, speaks of no damage, and leaves them be."""

import json
import signal
import sqlite3
import zlib
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import pytest
from interface import commands_of
from project import Finished, Process, Project, wait_until
from scenarios import Scenario, held_evaluation, hold_at
from versions import MAIN, RELEASE

NewProject = Callable[[], Project]

LATER = 99
SCENARIO = Scenario("ga", "generational", is_rich=True)

ARGUMENTS = {
    "run": "--workers 1",
    "submit": "slurm --workers 1",
    "replay": "1",
    "fetch": "1",
    "logs": "clear",
    "add": "x=1 y=1 n=1",
    "skip": "1",
    "steer": "--generations 1",
    "replicate": "1 --no-wait",
}
NOT_ABOUT_A_RUN = {"init", "check", "doctor", "model", "completions", "man", "schema"}
COMMANDS = {name.split()[1] for name in commands_of(RELEASE, "gactl") if " " in name} - NOT_ABOUT_A_RUN - {"simwrap"}
ALL_BUT_CANCEL = COMMANDS - {"cancel"}

# Each stored format: its files, and the commands that must ask for an upgrade. The others may do their work.
FORMATS = {
    "journal": ("journal/*.log", ALL_BUT_CANCEL),
    "manifest": ("manifest", ALL_BUT_CANCEL),
    "lease": ("controller/lease.*/tick", ALL_BUT_CANCEL),
    "summary": ("controller/lease.*/summary", ALL_BUT_CANCEL),
    "request": ("inbox/[0-9]*", ALL_BUT_CANCEL),
    "status": ("simulators/remote/status.signal", {"status", "explain", "stop", "restart"}),
    "kept": ("kept/1.*/attempt.json", {"fetch"}),
    "array": ("jobs/1/array", {"status", "cancel"}),
    "closure": ("jobs/1/closed", {"status", "cancel"}),
    "submission": ("jobs/1/submission.*", set()),
}


def forge(file: Path, reshaped: bool = False) -> bytes:
    """Gives a file a later version, and content that this version cannot read. Returns what it wrote."""
    if file.suffix == ".log":
        start = json.loads(file.read_text().partition("\n")[0][9:])["start"]
        records = [{"start": {"version": LATER, "run": start["run"], "novelty": True}}, {"novel_record": {}}]
        lines = [" " + json.dumps(record) for record in records]
        text = "".join(f"{zlib.crc32(line.encode()):08x}{line}\n" for line in lines)
    elif reshaped or file.suffix == ".json":
        text = json.dumps({"version": LATER, "novel_envelope": []})
    else:
        content = json.dumps({"novelty": True})
        text = f'{{"version": {LATER}, "checksum": "{zlib.crc32(content.encode()):08x}", "content": {content}}}'
    draft = file.with_name(".forged")
    draft.write_text(text)
    draft.replace(file)
    return text.encode()


def asks_for_upgrade(finished: Finished) -> bool:
    said = (finished.stdout + finished.stderr).lower()
    assert "damage" not in said and "panicked" not in said and "writes it again" not in said, str(finished)
    return "upgrade" in said and f"version {LATER}" in said


def run_with_every_format(project: Project) -> None:
    SCENARIO.write(project.directory, generations=1)
    project.gactl(MAIN, "submit slurm --workers 1").exits(0)
    wrapper = project.wrapper(MAIN, "remote")
    project.gactl(MAIN, "start").exits(0)
    wrapper.wait().exits(0)
    project.gactl(MAIN, "cancel").exits(0)
    project.gactl(MAIN, "resume").exits(0)
    project.gactl(MAIN, "steer --generations 1").exits(0)


@pytest.mark.parametrize("format", FORMATS)
def test_every_command_on_a_newer_file(new_project: NewProject, format: str) -> None:
    original, (pattern, must_ask) = new_project(), FORMATS[format]
    run_with_every_format(original)
    for file in original.directory.glob(f"run/{pattern}"):
        forge(file, reshaped=format in ("lease", "status", "array"))
    forged = original.fingerprint(pattern)
    assert forged

    # Commands that leave work behind come last, so that `start` never waits for a wrapper.
    silent = set()
    for command in sorted(COMMANDS, key=lambda name: (name != "start", name != "run", name)):
        before = original.fingerprint()
        finished = original.gactl(MAIN, f"{command} {ARGUMENTS.get(command, '')}")
        if not asks_for_upgrade(finished):
            silent.add(command)
        assert original.fingerprint(pattern).items() >= forged.items(), str(finished)
        if format in ("journal", "manifest", "lease", "summary") and command != "cancel":
            assert finished.code == 1 and original.fingerprint() == before, str(finished)
    assert not silent & must_ask


@pytest.mark.parametrize(
    "file",
    [
        "manifest",
        "controller/lease.1/tick",
        *(f"simulators/a/{name}" for name in ("status.signal", "command.signal", "tick")),
    ],
)
def test_a_wrapper_refuses_to_start_on_a_newer_file(new_project: NewProject, file: str) -> None:
    project = new_project()
    SCENARIO.write(project.directory, generations=1)
    first = project.wrapper(MAIN, "a")
    project.gactl(MAIN, "start").exits(0)
    first.wait().exits(0)
    forged = forge(project / f"run/{file}")
    assert asks_for_upgrade(project.wrapper(MAIN, "a").wait().exits(1))
    assert (project / f"run/{file}").read_bytes() == forged


def abandon_a_wrapper(project: Project) -> Process:
    """Leaves a wrapper in mid-evaluation, whose controller has been killed."""
    SCENARIO.write(project.directory)
    hold_at(project, 1)
    controller, wrapper = project.spawn(MAIN, "start"), project.wrapper(MAIN, "a")
    held_evaluation(project, controller)
    controller.signal(signal.SIGKILL).wait()
    return wrapper


@pytest.mark.parametrize("file", ["controller/lease.1/tick", "simulators/a/command.signal"])
def test_a_wrapper_leaves_when_a_later_controller_takes_over(new_project: NewProject, file: str) -> None:
    project = new_project()
    wrapper = abandon_a_wrapper(project)
    forged = forge(project / f"run/{file}")
    assert asks_for_upgrade(wrapper.wait().exits(1))
    assert (project / f"run/{file}").read_bytes() == forged


@pytest.mark.parametrize("name", ["command.signal", "tick"])
def test_commands_warn_of_a_live_simulators_newer_file(new_project: NewProject, name: str) -> None:
    project = new_project()
    abandon_a_wrapper(project).freeze()
    forged = forge(project / f"run/simulators/a/{name}")
    for line in ["status", "explain a", "restart a", "stop a"]:
        assert asks_for_upgrade(project.gactl(MAIN, line)), line
    assert (project / f"run/simulators/a/{name}").read_bytes() == forged


def test_a_standby_leaves_when_a_later_controller_takes_over(new_project: NewProject) -> None:
    project = new_project()
    SCENARIO.write(project.directory)
    project.edit_study("missed_ticks = 30", "missed_ticks = 3000")
    leader = project.spawn(MAIN, "start")
    wait_until("the manifest", (project / "run/manifest").exists)
    standby = project.spawn(MAIN, "start --standby", host="second-host")
    wait_until("the standby to wait", standby.said)
    leader.signal(signal.SIGKILL).wait()
    forge(project / "run/controller/lease.1/tick")
    assert asks_for_upgrade(standby.wait().exits(1))


def test_a_newer_database_is_no_damage_and_the_journal_is_enough(
    new_project: NewProject, shared_directory: Path
) -> None:
    project = new_project()
    SCENARIO.write(project.directory, generations=2)
    project.run(MAIN)
    with closing(sqlite3.connect(project / "run/checkpoint.db")) as database:
        database.execute(f"PRAGMA user_version = {LATER}")
    SCENARIO.write(project.directory)
    said = project.run(MAIN).stderr
    assert f"version {LATER}" in said and "damage" not in said
    assert SCENARIO.essence(project.results(MAIN)) == SCENARIO.essence(SCENARIO.unbroken_results(shared_directory))
