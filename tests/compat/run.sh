#!/usr/bin/env bash
# Tests main beside the released commit, which it builds from git history; docs/install.md says what must hold.
# Arguments go to pytest, as in: tests/compat/run.sh -k rust_api
# GACTL_RELEASE_BIN may name a directory with the release's `gactl` and `simwrap`, to save building them.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=tests/support/install.sh
. tests/support/install.sh

GACTL_RELEASE_TREE=$(tests/compat/release.sh)
export GACTL_RELEASE_TREE
cargo build --locked --bins
need_packages ngspice gfortran python3-venv
need_python compat pytest==9.2.0 pytest-xdist==3.9.0
# The tests mostly wait for processes, so more of them run at once than a small machine has cores.
PYTHONDONTWRITEBYTECODE=1 pytest -p no:cacheprovider --quiet --tb=short --numprocesses 4 --dist worksteal tests/compat "$@"
