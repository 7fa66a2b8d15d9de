"""What it takes for main's output to stand in for the release's: all that was there, and perhaps more."""

import csv
import io
import sqlite3
from contextlib import closing

from project import Json, Project
from versions import MAIN, RELEASE

# Fields whose wording is for people, and fields that depend on when the command ran. They keep only their type.
PROSE = {"cause", "evidence", "purpose", "hold", "left_because", "trouble", "in_force"}
MOMENTARY = {"at", "remaining_s"}


def kind_of(value: Json) -> type:
    return float if type(value) is int else type(value)


def assert_covers(new: Json, old: Json, where: str, loose: frozenset[str] = frozenset()) -> None:
    """`new` equals `old`, but for added fields and for the text, numbers and lists in fields named in `loose`."""
    assert kind_of(new) is kind_of(old), f"{where} was {old!r}, and is {new!r}"
    if isinstance(old, dict):
        for name, value in old.items():
            assert name in new, f"{where}.{name} is gone"
            if name == "effect" and new[name] == "goes both ways":
                # The release took an effect that turns for one that only rises or falls.
                assert not value.startswith("highest at"), f"{where}.effect was {value!r}"
            elif name in loose and not isinstance(value, dict):
                is_absent = value is None or new[name] is None
                assert is_absent or kind_of(new[name]) is kind_of(value), f"{where}.{name} changed its type"
            else:
                assert_covers(new[name], value, f"{where}.{name}", loose)
    elif isinstance(old, list):
        assert len(new) == len(old), f"{where} was {old!r}, and is {new!r}"
        for position, value in enumerate(old):
            assert_covers(new[position], value, f"{where}[{position}]", loose)
    else:
        assert new == old, f"{where} was {old!r}, and is {new!r}"


def assert_same_json(project: Project, line: str, loose: set[str] | None = None) -> None:
    old, new = project.gactl(RELEASE, line), project.gactl(MAIN, line)
    assert_covers(new.exits(old.code).documents(), old.documents(), line, frozenset(loose or ()))


def assert_new_columns_come_last(new: list[Json], old: list[Json]) -> None:
    assert old and [row[: len(old[0])] for row in new] == old


def assert_same_csv(project: Project, line: str) -> None:
    old, new = (project.gactl(version, line).exits(0).stdout for version in (RELEASE, MAIN))
    assert_new_columns_come_last(list(csv.reader(io.StringIO(new))), list(csv.reader(io.StringIO(old))))


def assert_same_sqlite_export(project: Project) -> None:
    def tables(name: str) -> dict[str, list[Json]]:
        with closing(sqlite3.connect(project / name)) as database:
            names = [name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
            queries = {name: database.execute(f'SELECT * FROM "{name}"') for name in names}
            return {name: [tuple(it[0] for it in rows.description), *rows] for name, rows in queries.items()}

    for version in (RELEASE, MAIN):
        project.gactl(version, f"results --output {version.name}.db").exits(0)
    old, new = tables("release.db"), tables("main.db")
    assert old
    for name, rows in old.items():
        assert_new_columns_come_last(new[name], rows)


def assert_branch_opens_whole(project: Project, flags: str = "") -> None:
    assert_same_csv(project, f"results {flags}")
    for line in ["results --format jsonl", "best --json --top 5", "failures --json", "analyze --json"]:
        assert_same_json(project, f"{line} {flags}")
    project.gactl(MAIN, f"report --output report.html {flags}").exits(0)
    page = (project / "report.html").read_text()
    assert page.rstrip().endswith("</html>") and "neighbour" in page


def assert_opens_whole(project: Project) -> None:
    """Main tells of a run at rest all that the release tells, and does not change it."""
    before = project.fingerprint()
    assert_branch_opens_whole(project)
    assert_same_json(project, "events --json")
    results = project.results(RELEASE)
    telling = next((result for result in results if result["status"] == "failed"), results[-1])
    for line in ["status", "explain", f"explain {telling['evaluation']}", "explain local-1"]:
        assert_same_json(project, f"{line} --json", PROSE | MOMENTARY)
    assert project.fingerprint() == before
