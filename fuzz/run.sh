#!/usr/bin/env bash
# Fuzzes each target in turn. Needs `cargo install cargo-fuzz` and a C++ compiler.
# Usage: fuzz/run.sh [SECONDS [TARGET...]]
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-600}
targets=("${@:2}")
((${#targets[@]})) || targets=(study inputs outputs tables)

for target in "${targets[@]}"; do
    mkdir -p "fuzz/corpus/$target"
    # The parsers have no unsafe code, and without a sanitizer this works on stable Rust.
    cargo fuzz run --sanitizer none --debug-assertions --codegen-units 16 "$target" "fuzz/corpus/$target" "fuzz/seeds/$target" -- \
        -max_total_time="$seconds" -timeout=30 -max_len=4096 -print_final_stats=1 < /dev/null
done
