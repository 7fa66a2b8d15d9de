#!/bin/sh
# Measures the quality of every search and prints Markdown tables; docs/search.md gives the method.
# Usage: benches/search/run.sh [quality] [few] [modes] [noise] [pattern] [bridge] [cloud] [calibration] [discover]    (all by default)
# Every run is seeded, so the peers run once and are kept in target/search-bench until their scripts change.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
cd "$here/../.."
target=${CARGO_TARGET_DIR:-target}
work=$target/search-bench
driver=$target/release/examples/search-bench
python=$work/venv/bin/python
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1

install_peers() {
    mkdir -p "$work"
    [ -x "$python" ] || python3 -m venv "$work/venv"
    "$python" -m pip install --quiet --requirement "$here/requirements.txt" >&2
}

quality() {
    install_peers
    peers=$work/peers-$(cat "$here/requirements.txt" "$here/cases.py" "$here/peers.py" | cksum | cut -d' ' -f1).jsonl
    if [ ! -f "$peers" ]; then
        echo "running pymoo and pycma, which takes about ten minutes" >&2
        "$python" "$here/peers.py" >"$peers.partial"
        mv "$peers.partial" "$peers"
    fi
    "$python" "$here/ours.py" "$driver" >"$work/ours.jsonl"
    "$python" "$here/summary.py" "$work/ours.jsonl" "$peers"
}

few() {
    install_peers
    peers=$work/few-$(cat "$here/requirements.txt" "$here/few_cases.py" "$here/few_peers.py" | cksum | cut -d' ' -f1).jsonl
    if [ ! -f "$peers" ]; then
        echo "running Optuna, pymoo, pycma and pySOT, which takes about ten minutes" >&2
        { "$python" "$here/few_peers.py" 1 bbob && "$python" "$here/few_peers.py" 1 harder; } >"$peers.partial"
        mv "$peers.partial" "$peers"
    fi
    "$python" "$here/few.py" "$driver" 1 "$peers"
    echo
    "$driver" proposals
}

[ $# -gt 0 ] || set -- quality few modes noise pattern bridge cloud calibration discover
cargo build --quiet --release --package gactl-search --example search-bench
for part; do
    case $part in
        quality) quality ;;
        few) few ;;
        discover) install_peers && "$here/discover.sh" "$driver" "$python" ;;
        calibration) install_peers && "$python" "$here/calibration.py" "$driver" ;;
        modes | noise | pattern | bridge | cloud) "$driver" "$part" ;;
        *) echo "unknown part '$part': choose from quality, few, modes, noise, pattern, bridge, cloud, calibration and discover" >&2; exit 2 ;;
    esac
    echo
done
