"""Rust code that was written against the released crates compiles against main's."""

import json
import os
import shutil
import subprocess
import tomllib
from pathlib import Path
from typing import Any

import rust_api
from versions import RELEASE_TREE, ROOT, TARGET

SOURCE = RELEASE_TREE / "source"
PACKAGE = TARGET / "compat" / "callers"


def inline(value: Any) -> str:
    """A value in TOML."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {inline(part)}" for key, part in value.items()) + " }"
    return json.dumps(str(value) if isinstance(value, Path) else value)


def released_targets(members: list[str]) -> dict[str, list[dict[str, Any]]]:
    """The release's code that calls its crates from outside: tests, benchmarks, examples and the two programs."""
    tests = [file for member in members for file in sorted((SOURCE / member).glob("tests/*/main.rs"))]
    programs = [
        *sorted(SOURCE.glob("*/examples/*.rs")),
        *sorted(SOURCE.glob("benches/**/main.rs")),
        *sorted(SOURCE.glob("src/bin/*.rs")),
        SOURCE / "tests/simulation/src/main.rs",
    ]

    def target(file: Path) -> dict[str, Any]:
        return {"name": "-".join(file.relative_to(SOURCE).with_suffix("").parts), "path": file}

    assert tests and programs
    return {"test": [target(file) for file in tests], "example": [target(file) for file in programs]}


def write_package() -> None:
    """One package with the fault simulation as its library, all other callers as targets, and main's crates."""
    workspace = tomllib.loads((SOURCE / "Cargo.toml").read_text())["workspace"]
    mains = tomllib.loads((ROOT / "Cargo.toml").read_text())["workspace"]["dependencies"]
    dependencies = dict(workspace["dependencies"])
    for name in [name for name in dependencies if name.startswith("gactl-")]:
        dependencies[name] = {"path": ROOT / mains[name]["path"]}
    targets = released_targets(workspace["members"])
    targets["test"].append({"name": "public-api", "path": "public_api.rs"})
    targets["test"].append({"name": "events", "path": Path(__file__).with_name("events.rs")})
    manifest = {
        "package": {"name": "gactl-simulation", "version": "0.0.0", "edition": workspace["package"]["edition"]},
        "workspace": {},
        "profile": {"dev": {"debug": False}},
        "lib": {"path": SOURCE / "tests/simulation/src/lib.rs"},
        "dependencies": dependencies,
    }
    lines = [f"{key} = {inline(value)}" for key, value in manifest.items()]
    lines += [f"{kind} = [{', '.join(map(inline, listed))}]" for kind, listed in targets.items()]
    PACKAGE.mkdir(parents=True, exist_ok=True)
    (PACKAGE / "Cargo.toml").write_text("\n".join(lines) + "\n")
    shutil.copy(ROOT / "Cargo.lock", PACKAGE)
    documents = sorted((RELEASE_TREE / "doc").glob("gactl_*.json"))
    caller = rust_api.caller_of(file for file in documents if file.stem != "gactl_simulation")
    for name in dependencies:
        assert not name.startswith("gactl-") or f"use {name.replace('-', '_')}::" in caller
    (PACKAGE / "public_api.rs").write_text(caller)


def test_every_public_item_and_the_releases_own_callers_compile_against_main() -> None:
    write_package()
    checked = subprocess.run(
        ["cargo", "check", "--quiet", "--all-targets", "--keep-going", "--target-dir", TARGET],
        cwd=PACKAGE,
        env=os.environ | {"CARGO_INCREMENTAL": "0"},
        stderr=subprocess.PIPE,
        text=True,
        check=False,
    )
    assert checked.returncode == 0, f"code written against the release no longer compiles:\n{checked.stderr}"
