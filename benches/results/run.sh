#!/usr/bin/env bash
# Times `results`, `analyze` and `report` on a real run of 100,000 evaluations, and pandas on the same table.
# The run is made once, and kept in target/results-bench. docs/results.md has the figures.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=tests/support/install.sh
. tests/support/install.sh

need_python results-bench pandas
cargo build --quiet --release --bin gactl
mkdir -p target/results-bench
cp benches/results/{study.toml,model.py} target/results-bench
target/release/gactl -C target/results-bench run --workers 8
python3 benches/results/measure.py target/release/gactl target/results-bench
