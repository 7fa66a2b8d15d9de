"""Measures gactl's speed beside its peers', and prints a Markdown table. Each trial's figures go to stderr."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import dispatch
import faults
import size
import uneven
from bench import PEERS, Bench
from processes import adopt_orphans, kill_descendants
from table import HEADER, Figure, describe_machine


def dispatch_gluster(bench: Bench) -> Iterator[str]:
    """Runs this script again, in the namespaces that hold the mounts."""
    # The path is short, since the daemon's socket lies below it.
    with tempfile.TemporaryDirectory(prefix="gactl.", dir="/var/tmp") as state:
        again = [sys.executable, *sys.argv, f"--raw={bench.raw}", f"--mounts={state}"]
        command = [str(Path(__file__).with_name("gluster.sh")), state, *again]
        inner = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    bench.failures += inner.returncode != 0
    yield from inner.stdout.splitlines()


ROWS: dict[str, Callable[[Bench], Iterator[Figure | str]]] = {
    "dispatch": dispatch.dispatch,
    "persistent": dispatch.persistent,
    "busy": uneven.busy,
    "busy-long": uneven.busy_long,
    "time-to-target": uneven.time_to_target,
    "stragglers": faults.stragglers,
    "kills": faults.kills,
    "slots": size.slots,
    "large": size.large,
    "larger": size.larger,
    "dispatch-gluster": dispatch_gluster,
    "fitness-target": uneven.fitness_target,
}
ON_REQUEST = ["larger", "dispatch-gluster", "fitness-target"]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/speed/run.sh", description=__doc__)
    usual = [row for row in ROWS if row not in ON_REQUEST]
    rows = f"by default {', '.join(usual)}; on request {', '.join(ON_REQUEST)}"
    parser.add_argument("rows", nargs="*", metavar="ROW", default=usual, help=rows)
    parser.add_argument("--peers", default=",".join(PEERS), help="'none', or some of %(default)s")
    parser.add_argument("--dir", type=Path, help="run the searches below this directory, to try its filesystem")
    parser.add_argument("--repeats", type=int, help="trials of each contender, in place of each row's own number")
    parser.add_argument("--scale", type=float, default=1, help="multiplies sizes and repeats; 0.05 is a smoke test")
    parser.add_argument("--keep", action="store_true", help="keep each trial's directory and logs")
    parser.add_argument("--raw", type=Path, help="append each trial's figures to this JSON Lines file")
    parser.add_argument("--mounts", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_intermixed_args()
    arguments.peers = [] if arguments.peers == "none" else arguments.peers.lower().split(",")
    for kind, names, known in ("row", arguments.rows, list(ROWS)), ("peer", arguments.peers, list(PEERS)):
        if unknown := [name for name in names if name not in known]:
            parser.error(f"there is no {kind} '{unknown[0]}'; choose from {', '.join(known)}")
    if not 0 < arguments.scale <= 100 or (arguments.repeats is not None and arguments.repeats < 1):
        parser.error("--scale must be above 0 and at most 100, and --repeats at least 1")
    if arguments.dir and not arguments.dir.is_dir():
        parser.error(f"{arguments.dir} is not a directory")
    return arguments


def print_table(bench: Bench, rows: list[str]) -> None:
    machine, lines = describe_machine(bench.runs), [HEADER]
    try:
        for row in rows:
            began = time.monotonic()
            lines += map(str, ROWS[row](bench))
            print(f"{row} took {time.monotonic() - began:.0f} s", file=sys.stderr)
    finally:
        print(*lines, "", machine, sep="\n")
        if bench.scale != 1:
            print(f"At a scale of {bench.scale:g}, the figures say nothing about the targets.")
        print(f"Every trial is in {bench.raw}; {bench.failures} failed.", file=sys.stderr)


def main() -> int:
    arguments = parse_arguments()
    binaries, work = Path(os.environ["GACTL"]), Path(os.environ["SPEED_BENCH"])
    if not all((binaries / name).is_file() for name in ("gactl", "simwrap")):
        sys.exit(f"{binaries} lacks gactl or simwrap; set GACTL to the directory that holds both")
    for name in "runs", "logs":
        (work / name).mkdir(exist_ok=True)
    runs = arguments.mounts / "a" if arguments.mounts else (arguments.dir or work / "runs").resolve()
    raw = (arguments.raw or work / time.strftime("%Y%m%d-%H%M%S.jsonl")).resolve()
    bench = Bench(binaries, work, runs, raw, arguments.peers, arguments.scale, arguments.repeats, arguments.keep)
    adopt_orphans()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if arguments.mounts:
            print(*dispatch.on_two_mounts(bench, arguments.mounts / "b"), sep="\n")
        else:
            print_table(bench, arguments.rows)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    finally:
        kill_descendants()
    return 1 if bench.failures else 0


if __name__ == "__main__":
    sys.exit(main())
