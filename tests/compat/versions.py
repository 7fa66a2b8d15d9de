"""The two versions of gactl under test, which run.sh builds."""

import os
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TARGET = (ROOT / os.environ.get("CARGO_TARGET_DIR", "target")).resolve()
RELEASE_TREE = Path(os.environ["GACTL_RELEASE_TREE"])


@dataclass(frozen=True)
class Version:
    name: str
    # Holds `gactl` and `simwrap`.
    programs: Path


RELEASE = Version("release", Path(os.environ.get("GACTL_RELEASE_BIN") or RELEASE_TREE / "bin").resolve())
MAIN = Version("main", TARGET / "debug")
