#!/usr/bin/env bash
# Builds a wheel with static binaries, and prints its path.
set -euo pipefail
caller=$PWD
cd "$(dirname "$0")/.."
# shellcheck source=packaging/lib.sh
. packaging/lib.sh
read_arguments "$caller" "$@"
if ! command -v maturin >/dev/null; then
    echo "error: maturin is not on PATH; install it with: pip install maturin" >&2
    exit 1
fi

# maturin adds a directory of this name to the wheel, and pip unpacks its data/ into the prefix.
data=gactl.data
stage=$(mktemp -d)
trap 'rm -rf "$stage" "$data"' EXIT
rm -rf "$data"
build_static "$stage/bin"
write_share "$stage/bin/gactl" "$data/data/share"
# The binaries need no C library. Of the tags that say so, this is the oldest that Rust supports; maturin checks it.
maturin build --profile "$profile" --compatibility manylinux2014 --out "$stage" -- "${STATIC[@]}" >&2
wheel=$(basename "$stage"/*.whl)
mv "$stage/$wheel" "$out"
echo "$out/$wheel"
