#!/bin/sh
# The real controller and wrapper in virtual time; docs/performance.md gives the method. Every run is seeded.
# Usage: benches/virtual/run.sh [campaign] [controls] [scale] [operations] [order]    (all by default, about ten minutes)
set -eu
cd "$(dirname "$0")/../.."
[ $# -gt 0 ] || set -- campaign controls scale operations order
cargo run --quiet --profile simulation --package gactl-simulation --example virtual-bench -- "$@"
