"""Prints a Markdown table of the time and memory that each command takes: the least of three tries."""

import os
import subprocess
import sys
import time
from pathlib import Path

PANDAS = "import pandas; pandas.read_csv('results.csv').to_csv('/dev/null')"


def measure(name: str, command: list[str], directory: Path) -> None:
    tries = []
    for _ in range(3):
        started = time.monotonic()
        with subprocess.Popen(command, cwd=directory, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            sys.exit(f"{name} failed")
        tries.append((usage.ru_utime + usage.ru_stime, time.monotonic() - started, usage.ru_maxrss / 1024))
    cpu_s, wall_s, megabytes = (min(column) for column in zip(*tries, strict=True))
    print(f"| {name} | {cpu_s:.1f} s | {wall_s:.1f} s | {megabytes:.0f} MB |", flush=True)


def main() -> None:
    gactl, directory = str(Path(sys.argv[1]).resolve()), Path(sys.argv[2])
    print("| Command | CPU | Wall | Memory |\n|---|---|---|---|")
    formats = [f"results --format {name}" for name in ("csv", "jsonl", "table", "sqlite")]
    for arguments in [*formats, "results --where damage=0.9..1", "results --top 10", "analyze", "report"]:
        measure(f"`{arguments}`", [gactl, *arguments.split()], directory)
    subprocess.run([gactl, "results", "--output", "results.csv"], cwd=directory, check=True)
    measure("pandas, reading and writing that CSV", [sys.executable, "-c", PANDAS], directory)
    print(f"\nreport.html has {(directory / 'report.html').stat().st_size / 1e6:.1f} MB.")


if __name__ == "__main__":
    main()
