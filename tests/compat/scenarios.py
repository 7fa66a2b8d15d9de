"""Small studies for every algorithm and mode that the release has, and what the release makes of them."""

import fcntl
import functools
import json
import shutil
import signal
import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from project import Json, Process, Project, wait_until
from versions import RELEASE

GENERATIONS = 5
MODES = {"generational": 'mode = "generational"', "steady": 'mode = "steady"', "window": "window = 4"}
# What an algorithm needs to have more than `GENERATIONS` to do, and a hypercube that does not depend on the limit.
SETTINGS = {"grid": "resolution = 4", "lhs": "samples = 12", "list": 'list = "points.csv"'}

# A false death on a busy machine only moves an evaluation, so the silence can be short.
COORDINATION = """
[coordination]
tick = "100ms"
missed_ticks = 30
reassignments = 100
lazy_poll = "100ms"
aggressive_poll = "100ms"
controller_wait = "3m"
backups = false
"""


@dataclass(frozen=True)
class Scenario:
    """Each has a constraint, a `require` and failing points."""

    algorithm: str
    mode: str
    # With replicates, warm starts, kept files, starting points and no default fitness.
    is_rich: bool = False
    has_two_goals: bool = False

    def __str__(self) -> str:
        return f"{self.algorithm}-{self.mode}" + "-rich" * self.is_rich + "-goals" * self.has_two_goals

    @property
    def is_repeatable(self) -> bool:
        return self.mode != "steady"

    def write(self, directory: Path, generations: int = GENERATIONS) -> None:
        simulator = ['warm_start = { files = ["state"] }', 'keep = "all"'] if self.is_rich else []
        search = [MODES[self.mode], SETTINGS.get(self.algorithm, ""), "replicates = 2" * self.is_rich]
        if self.is_rich and self.algorithm in ("ga", "pso", "apps", "cmaes", "frontier"):
            search.append("start = [{ x = 0.5, y = 0.25, n = 4 }]")
        lines = [
            "[simulator]",
            'command = "sh model.sh {{ x }} {{ y }} {{ n }}"',
            'link = ["model.sh"]',
            'require = ["x + y < 4"]',
            'grace = "1s"',
            "attempts = 2",
            *simulator,
            "[parameters]",
            "x = { min = -3, max = 4 }",
            "y = { min = -3, max = 3 }",
            'n = { min = 1, max = 20, type = "int" }',
            "[outputs]",
            'cost = { goal = "minimize" }' if self.is_rich else 'cost = { goal = "minimize", on_failure = 1e6 }',
            'mass = { goal = "minimize" }' if self.has_two_goals else "mass = {}",
            "load = { max = 3 }",
            "neighbour = {}",
            "[search]",
            f'algorithm = "{self.algorithm}"',
            "seed = 7",
            "population = 6",
            f"generations = {generations}",
            *search,
        ]
        (directory / "study.toml").write_text("\n".join(lines) + COORDINATION)
        shutil.copy(Path(__file__).with_name("model.sh"), directory)
        rows = [f"{row * 37 % 71 / 10 - 3:.1f},{row * 23 % 61 / 10 - 3:.1f},{row % 20 + 1}\n" for row in range(60)]
        (directory / "points.csv").write_text("x,y,n\n" + "".join(rows))

    def essence(self, results: list[Json]) -> list[Json]:
        """The results without what depends on where and when they were simulated."""
        fields = ["evaluation", "generation", "individual", "status", "parameters", "outputs", "seed", "origin"]
        kept = [{field: result.get(field) for field in fields} for result in results]
        if self.mode != "generational":
            # Only there do warm starts come from the same neighbours every time.
            kept = [row | {"outputs": (row["outputs"] or {}) | {"neighbour": None}} for row in kept]
        return kept

    def unbroken_results(self, shared_directory: Path) -> list[Json]:
        """Of one undisturbed run of the release, which the first test to ask for them makes."""
        with (shared_directory / f"{self}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            file = shared_directory / f"{self}.json"
            if not file.exists():
                project = Project(shared_directory / str(self))
                try:
                    self.write(project.directory)
                    project.run(RELEASE)
                    file.write_text(json.dumps(project.results(RELEASE)))
                finally:
                    project.close()
            return json.loads(file.read_text())


def is_accepted(scenario: Scenario) -> bool:
    with tempfile.TemporaryDirectory() as directory:
        scenario.write(Path(directory))
        check = [RELEASE.programs / "gactl", "-C", directory, "check", "--no-run"]
        return subprocess.run(check, capture_output=True, check=False).returncode == 0


@functools.cache
def plain_scenarios() -> list[Scenario]:
    """Each algorithm of the release's schema, in each mode that the release accepts for it."""
    schema = json.loads(subprocess.check_output([RELEASE.programs / "gactl", "schema"]))
    algorithms = schema["properties"]["search"]["properties"]["algorithm"]["enum"]
    accepted = list(filter(is_accepted, (Scenario(name, mode) for name in algorithms for mode in MODES)))
    assert {scenario.algorithm for scenario in accepted} == set(algorithms)
    assert {scenario.mode for scenario in accepted} == set(MODES)
    return accepted


@functools.cache
def rich_scenarios() -> list[Scenario]:
    """The same with all else that a study can have, and two goals where the algorithm takes them."""
    with_two_goals = [replace(plain, is_rich=True, has_two_goals=True) for plain in plain_scenarios()]
    return [rich if is_accepted(rich) else replace(rich, has_two_goals=False) for rich in with_two_goals]


def hold_at(project: Project, evaluation: int) -> None:
    """Makes the model wait at this evaluation, so that a run cannot finish."""
    (project / "held").write_text("")
    (project / "hold").write_text(f"{evaluation}\n")


def held_evaluation(project: Project, controller: Process) -> int:
    """Waits until the model waits."""
    wait_until("the model to wait", lambda: (project / "held").read_text() or controller.has_exited())
    assert not controller.has_exited(), str(controller.wait())
    return int((project / "held").read_text().split()[0])


def end(project: Project, controller: Process, by: signal.Signals) -> None:
    """Ends a `gactl run` whose model waits, and lets the model go on in later runs."""
    controller.signal(by).wait().exits(128 + by)
    project.wait_for_wrappers_to_end()
    (project / "hold").unlink()


def leave_half_done(project: Project, at: int, by: signal.Signals, flags: str = "") -> None:
    """Has the release run until evaluation `at` is under way, and ends it there."""
    hold_at(project, at)
    controller = project.spawn(RELEASE, f"run --workers 2 {flags}")
    held_evaluation(project, controller)
    wait_until("a result", lambda: project.results(RELEASE))
    end(project, controller, by)
