"""The release's studies give the same results under main: its examples, and settings that the scenarios lack."""

import re
import subprocess
from collections.abc import Callable

import pytest
from interface import commands_of
from project import Json, Project
from scenarios import Scenario
from versions import MAIN, RELEASE

EXAMPLES = sorted(commands_of(RELEASE, "gactl")["gactl init"].arguments["--example"].choices)


def shorten(project: Project) -> None:
    """Three generations of at most 16 show the same as the whole search would, much sooner."""
    study = re.sub(r"(?m)^generations *=.*$", "", (project / "study.toml").read_text())
    study = re.sub(r"(?m)^population *=.*$", "", study)
    (project / "study.toml").write_text(study.replace("[search]", "[search]\ngenerations = 3\npopulation = 16"))


def essence(results: list[Json]) -> list[Json]:
    fields = ["evaluation", "generation", "individual", "status", "parameters", "outputs", "seed"]
    return [{field: result[field] for field in fields} for result in results]


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_gives_the_same_results(new_project: Callable[[], Project], example: str) -> None:
    old = new_project()
    old.gactl(RELEASE, f"init --example {example}").exits(0)
    shorten(old)
    for source in old.directory.glob("*.f"):
        subprocess.run(["gfortran", "-o", source.with_suffix(""), source], check=True)
    new = new_project().copy_from(old)
    old.run(RELEASE)
    new.run(MAIN)
    expected = old.results(RELEASE)
    assert sum(result["status"] == "ok" for result in expected) >= 16
    assert essence(new.results(MAIN)) == essence(expected)


@pytest.mark.parametrize("algorithm", ["ga", "apps"])
def test_a_search_starts_from_a_run_of_the_release(new_project: Callable[[], Project], algorithm: str) -> None:
    rough, old = new_project(), new_project()
    Scenario("ga", "generational").write(rough.directory, generations=2)
    rough.run(RELEASE)
    Scenario(algorithm, "generational").write(old.directory, generations=2)
    old.edit_study("[search]", f"[search]\nstart_from = '{rough / 'run'}'")
    new = new_project().copy_from(old)
    old.run(RELEASE)
    new.run(MAIN)
    assert essence(new.results(MAIN)) == essence(old.results(RELEASE)) != []


@pytest.mark.parametrize(
    ("algorithm", "settings"),
    [
        ("ga", 'encoding = "binary"; selection = "sus"; elites = 2; mutation = "adaptive"; restart_after = 1'),
        ("ga", 'encoding = "binary"; crossover = "uniform"; replicates = 3; aggregate = "median"; common_seeds = true'),
        ("ga", 'replicates = 2; aggregate = "worst"; max_evaluations = 40; stall = 3; target = 0.5'),
        ("pso", 'topology = "small-world"; constriction = true'),
        ("apps", 'directions = "simplex"; random_directions = 2; step = 0.3'),
        ("grid", "levels = 2"),
    ],
)
def test_settings_keep_their_effect(new_project: Callable[[], Project], algorithm: str, settings: str) -> None:
    old = new_project()
    Scenario(algorithm, "generational").write(old.directory)
    old.edit_study("[search]", "[search]\n" + settings.replace("; ", "\n"))
    new = new_project().copy_from(old)
    old.run(RELEASE)
    new.run(MAIN)
    assert essence(new.results(MAIN)) == essence(old.results(RELEASE)) != []
