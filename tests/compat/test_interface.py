"""The release's commands, flags, study keys, event kinds and exit codes hold. Each list comes from the release."""

import json
import re
import shutil
import signal
import subprocess
from collections.abc import Callable, Iterator

import pytest
from comparison import MOMENTARY, PROSE, assert_covers, assert_same_csv, assert_same_json, assert_same_sqlite_export
from interface import commands_of, help_of, parse
from project import Json, Project, wait_until
from scenarios import Scenario, end, held_evaluation, hold_at
from versions import MAIN, RELEASE, RELEASE_TREE, Version

NewProject = Callable[[], Project]

COMMANDS = commands_of(RELEASE, "gactl") | commands_of(RELEASE, "simwrap")
PLAIN = Scenario("ga", "generational")
RICH = Scenario("ga", "generational", is_rich=True, has_two_goals=True)


def test_every_flag_of_the_releases_help_was_read() -> None:
    for name, command in COMMANDS.items():
        assert set(re.findall(r"(?m)^ {2,6}(?:-\w, )?(--[\w-]+)", help_of(RELEASE, name))) <= set(command.arguments)
    assert COMMANDS["gactl results"].arguments["--format"].choices == {"table", "csv", "jsonl", "sqlite"}
    assert COMMANDS["gactl logs clear"].arguments["argument 1"].takes_many


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_takes_all_that_it_took(name: str) -> None:
    old, new = COMMANDS[name].arguments, parse(help_of(MAIN, name)).arguments
    assert set(old) <= set(new)
    assert {key for key in new if new[key].is_required} <= {key for key in old if old[key].is_required}
    for key, was in old.items():
        now = new[key]
        assert (now.takes_value, now.stands_for) == (was.takes_value, was.stands_for or now.stands_for), key
        assert now.takes_many >= was.takes_many and now.choices >= was.choices, key
        assert was.default in (None, now.default), key


def narrowings(new: Json, old: Json, where: str, roots: tuple[Json, Json]) -> Iterator[str]:
    """The ways in which schema `new` refuses what `old` allowed, or has another default."""

    def resolved(schema: Json, root: Json) -> Json:
        if not isinstance(schema, dict) or "$ref" not in schema:
            return schema
        target = root
        for name in schema["$ref"].split("/")[1:]:
            target = target[name]
        return resolved(target, root) | {key: value for key, value in schema.items() if key != "$ref"}

    def as_set(value: Json) -> set[str]:
        return {json.dumps(each) for each in (value if isinstance(value, list) else [value])}

    new, old = resolved(new, roots[0]), resolved(old, roots[1])
    if old is False or new is True:
        return
    if not (isinstance(new, dict) and isinstance(old, dict)):
        yield where
        return
    for keyword in new.keys() | old.keys():
        now, was, here = new.get(keyword), old.get(keyword), f"{where}/{keyword}"
        if keyword in ("description", "title", "examples", "definitions", "$defs", "$schema"):
            continue
        if keyword == "properties":
            for name, schema in (was or {}).items():
                yield from narrowings((now or {}).get(name, False), schema, f"{here}/{name}", roots)
        elif keyword == "default":
            # A key that algorithms share has their defaults in its description, where those differ.
            is_described = now is None and f"By default {was}." in new.get("description", "")
            yield from [here] * (was is not None and now != was and not is_described)
        elif keyword == "dependencies":
            for name in (now or {}).keys() & old.get("properties", {}).keys():
                needs, needed = (now or {})[name], (was or {}).get(name, True)
                if needs != needed:
                    yield from narrowings(needs, needed, f"{here}/{name}", roots)
        elif now is None:
            continue
        elif was is None:
            # What only speaks of tables or lists cannot refuse a value that had to be neither.
            shape = {"additionalProperties": "object", "required": "object", "items": "array"}.get(keyword)
            yield from [here] * (not shape or "type" not in old or shape in old["type"])
        elif keyword in ("type", "enum"):
            yield from [here] * (not as_set(now) >= as_set(was))
        elif keyword == "required":
            yield from [here] * (not set(now) <= set(was))
        elif keyword in ("anyOf", "oneOf"):
            kept = (any(not list(narrowings(option, each, here, roots)) for option in now) for each in was)
            yield from [here] * (not all(kept))
        elif keyword.lower().startswith(("min", "exclusivemin")):
            yield from [here] * (now > was)
        elif keyword.lower().startswith(("max", "exclusivemax")):
            yield from [here] * (now < was)
        elif isinstance(now, dict | bool) and isinstance(was, dict | bool) and now != was:
            yield from narrowings(now, was, here, roots)
        else:
            yield from [here] * (now != was)


def schema_of(version: Version) -> Json:
    return json.loads(subprocess.check_output([version.programs / "gactl", "schema"]))


def test_the_schema_allows_all_that_it_allowed() -> None:
    new, old = schema_of(MAIN), schema_of(RELEASE)
    assert list(narrowings(new, old, "", (new, old))) == []


def test_a_narrower_schema_is_noticed() -> None:
    new, old = schema_of(RELEASE), schema_of(RELEASE)
    search = new["properties"]["search"]["properties"]
    del search["window"]
    search["algorithm"]["enum"].remove("pso")
    search["population"]["maximum"] = 10
    assert len(list(narrowings(new, old, "", (new, old)))) == 3


def test_exports_and_queries_give_the_same(new_project: NewProject) -> None:
    project = new_project()
    RICH.write(project.directory)
    project.run(RELEASE)
    sound = next(result["evaluation"] for result in project.results(RELEASE) if result["status"] == "ok")
    project.gactl(RELEASE, f"replicate {sound} --count 3 --no-wait").exits(0)
    project.run(RELEASE)
    assert_same_sqlite_export(project)
    for flags in ["--top 4", "--pareto", f"--near {sound}", "--where 'cost < 9 and n > 2'", "--where status=failed"]:
        assert_same_csv(project, f"results {flags}")
    assert_same_csv(project, "results --columns evaluation,parameters,outputs")
    assert_same_json(project, f"replicate {sound} --count 3 --json")
    assert_same_json(project, "analyze --extreme 'cost < 5' --confirm --samples 4 --workers 1 --json")
    assert_same_json(project, f"events --json --evaluation {sound} --kind started,finished")
    for version in (RELEASE, MAIN):
        project.gactl(version, f"fetch {sound} --to {version.name}").exits(0)
    old, new = ({file.name: file.read_bytes() for file in (project / name).iterdir()} for name in ("release", "main"))
    assert old and new == old


def fields_of(value: Json, where: str = "") -> set[str]:
    """The path and type of each value that is not null."""
    if isinstance(value, dict):
        return {path for name, part in value.items() for path in fields_of(part, f"{where}.{name}")}
    if isinstance(value, list):
        return {path for part in value for path in fields_of(part, f"{where}[]")}
    kind = "number" if type(value) in (int, float) else type(value).__name__
    return set() if value is None else {f"{where}: {kind}"}


def test_a_run_that_main_makes_has_the_releases_json_fields(new_project: NewProject) -> None:
    def fields(version: Version) -> dict[str, set[str]]:
        project = new_project()
        PLAIN.write(project.directory)
        hold_at(project, 13)
        controller = project.spawn(version, "run --workers 1")
        held = held_evaluation(project, controller)

        def is_under_way() -> bool:
            status = project.status(version)
            has_progress = status["simulators"][0]["progress"] and status["simulators"][0]["evaluation"] == held
            return has_progress and status["search"]["generations_completed"] == 2

        wait_until("the status to show the evaluation", is_under_way)
        status = project.status(version)
        found = {"live": fields_of([status["controller"], status["simulators"], status["search"]["best"]])}
        (project / "hold").unlink()
        controller.wait().exits(0)
        for line in ["status", "explain", "explain 1", "best", "failures", "events", "analyze"]:
            found[line] = fields_of(project.gactl(version, f"{line} --json").exits(0).documents())
        return found | {"results": fields_of(project.results(version))}

    old, new = fields(RELEASE), fields(MAIN)
    assert all(old.values())
    assert {name: old[name] - new[name] for name in old} == {name: set() for name in old}


def test_doctor_and_submitted_jobs_keep_their_json_fields(new_project: NewProject) -> None:
    project = new_project()
    PLAIN.write(project.directory)
    old, new = (project.gactl(version, "doctor --json").documents() for version in (RELEASE, MAIN))
    # Which findings there are depends on measured times.
    assert {path for path in fields_of(old) if "advice" not in path} <= fields_of(new) != set()
    project.gactl(RELEASE, "submit slurm --workers 2").exits(0)
    old, new = project.status(RELEASE), project.status(MAIN)
    assert old["arrays"]
    assert_covers(new, old, "status", frozenset(PROSE | MOMENTARY))
    project.gactl(MAIN, "cancel").exits(0)


def test_events_of_every_released_kind_are_shown_and_can_be_asked_for(new_project: NewProject) -> None:
    sources = "".join(file.read_text() for file in (RELEASE_TREE / "source").glob("*/src/**/*.rs"))
    kinds = set(re.findall(r'Event::new\(\s*"([a-z-]+)"', sources))
    for choice in re.findall(r"let kind = (?:if|match) [^;]*;", sources):
        kinds |= set(re.findall(r'"([a-z-]+)"', choice))
    assert {"assigned", "defaulted", "handed-back"} <= kinds
    project = new_project()
    PLAIN.write(project.directory, generations=1)
    project.run(RELEASE)
    log = project / "run/controller/events.log"
    time, clock = log.read_text().split()[:2]
    log.write_text("".join(f"{time} {clock} {kind} - - some text\n" for kind in sorted(kinds)))
    line = f"events --json --grep 'some text' --kind {','.join(kinds)}"
    assert {event["kind"] for event in project.gactl(MAIN, line).exits(0).documents()} == kinds
    assert_same_json(project, line)


def test_the_same_session_logs_the_same_kinds_of_event(new_project: NewProject) -> None:
    def kinds(version: Version) -> set[tuple[str, str]]:
        project = new_project()
        PLAIN.write(project.directory)
        hold_at(project, 13)
        controller = project.spawn(version, "run --workers 1")
        held_evaluation(project, controller)
        for line in ["restart", "pause", "resume", "add x=1 y=1 n=1"]:
            project.gactl(version, line).exits(0)
        end(project, controller, signal.SIGINT)
        project.edit_study("generations = 5", "generations = 4")
        project.gactl(version, "run --workers 1 --resume-gen 1").exits(0)
        project.wait_for_wrappers_to_end()
        return {(event["source"], event["kind"]) for event in project.gactl(version, "events --json").documents()}

    # Whether these happen is a matter of timing.
    racy = {"exited", "handed-back", "cancelled", "dead", "lost", "resurrected", "adopted", "lock", "paused"}
    old = {(source, kind) for source, kind in kinds(RELEASE) if kind not in racy}
    assert len(old) >= 10
    assert old <= kinds(MAIN)


def no_study(project: Project) -> None:
    pass


def bad_study(project: Project) -> None:
    PLAIN.write(project.directory)
    project.edit_study("[search]", "[search]\npopulaton = 3")


def no_run(project: Project) -> None:
    PLAIN.write(project.directory, generations=1)


def broken_program(project: Project) -> None:
    PLAIN.write(project.directory)
    (project / "model.sh").write_text("exit 1\n")


def finished_run(project: Project) -> None:
    RICH.write(project.directory, generations=1)
    project.run(RELEASE)


def changed_study(project: Project) -> None:
    finished_run(project)
    project.edit_study("seed = 7", "seed = 8")


def damaged_journal(project: Project) -> None:
    finished_run(project)
    journal = project / "run/journal/000001.log"
    journal.write_text(journal.read_text().replace('{"asked":', '{"askew":', 1))


def command_lines(state: Callable[[Project], None]) -> list[str]:
    """Each command alone; and on a run, each example of the help, also for an evaluation that the run has."""
    names = [name.removeprefix("gactl").strip() for name in COMMANDS if name.startswith("gactl")]
    examples = [line for command in COMMANDS.values() for line in command.examples]
    if state is broken_program:
        return ["check", "check --no-run", "run"]
    if state is finished_run:
        names += ["run --no-such-flag", *examples, *(re.sub(r"\b(1?412|137)\b", "1", line) for line in examples)]
    # These wait for a person or for another process, or write outside the project.
    waits = r"--watch|--follow|--detach|--debug|--under|^simwrap run|^start --resume|--workers [1-9]\d*$|~|^-C "
    if state in (no_run, finished_run):
        waits += r"|^doctor" + r"|^start$" * (state is no_run)
    return [line for line in dict.fromkeys(names) if not re.search(waits, line)]


@pytest.mark.parametrize(
    "state", [no_study, bad_study, no_run, broken_program, finished_run, changed_study, damaged_journal]
)
def test_commands_exit_as_they_did(new_project: NewProject, state: Callable[[Project], None]) -> None:
    original, project = new_project(), new_project()
    state(original)

    def code(version: Version, line: str) -> int:
        shutil.rmtree(project.directory)
        return project.copy_from(original).gactl(version, line).code

    lines = command_lines(state)
    assert {line: code(MAIN, line) for line in lines} == {line: code(RELEASE, line) for line in lines}


@pytest.mark.parametrize("by", ["SIGINT", "SIGTERM", "SIGHUP", "stop"])
def test_a_run_that_is_ended_exits_as_it_did(new_project: NewProject, by: str) -> None:
    def code(version: Version) -> int:
        project = new_project()
        PLAIN.write(project.directory)
        hold_at(project, 1)
        controller = project.spawn(version, "run --workers 1")
        held_evaluation(project, controller)
        if by == "stop":
            project.gactl(version, "stop").exits(0)
        else:
            controller.signal(signal.Signals[by])
        return controller.wait().code

    assert code(MAIN) == code(RELEASE)
