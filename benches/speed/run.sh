#!/usr/bin/env bash
# Measures gactl's speed beside its peers', and prints a Markdown table.
# Usage: [GACTL=DIRECTORY] benches/speed/run.sh [OPTION...] [ROW...]    (--help lists both)
# GACTL names a directory that holds gactl and simwrap; without it, the release binaries are built.
set -euo pipefail
caller=$PWD
[[ -z ${GACTL-} ]] || GACTL=$(realpath "$GACTL")
cd "$(dirname "$0")/../.."
# shellcheck source=tests/support/install.sh
. tests/support/install.sh

here=$PWD/benches/speed
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export SPEED_BENCH=$target/speed-bench OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
[[ ${GACTL-} ]] || cargo build --locked --quiet --release --bins
export GACTL=${GACTL:-$target/release}
need_python speed --requirement "$here/requirements.txt"
mkdir -p "$SPEED_BENCH"
cc -O2 -Wall -Wextra -o "$SPEED_BENCH/sim.$$" "$here/sim.c" -lm
mv "$SPEED_BENCH/sim.$$" "$SPEED_BENCH/sim"
cd "$caller"
exec python "$here/measure.py" "$@"
