"""Prints gactl's figures beside its peers', as a Markdown table. Usage: summary.py OURS.jsonl PEERS.jsonl"""

import json
import statistics
import sys
from collections import defaultdict
from pathlib import Path


def figures(path: str) -> dict[tuple[str, str], float]:
    """The mean over the runs for bbob, and the median for every other test."""
    runs: dict[tuple[str, str], list[float]] = defaultdict(list)
    for line in Path(path).read_text().splitlines():
        row = json.loads(line)
        runs[row["test"], row["algorithm"]].append(row["figure"])
    return {key: (statistics.mean if key[0] == "bbob" else statistics.median)(values) for key, values in runs.items()}


if __name__ == "__main__":
    ours, peers = figures(sys.argv[1]), figures(sys.argv[2])
    print("| Test | Algorithm | gactl | Peer | Better is |\n|---|---|---|---|---|")
    for test, algorithm in sorted(ours):
        peer = f"{'pycma' if algorithm == 'cmaes' else 'pymoo'} {peers[test, algorithm]:.3g}"
        better = "higher" if test == "bbob" else "lower"
        print(f"| {test} | {algorithm} | {ours[test, algorithm]:.3g} | {peer} | {better} |")
