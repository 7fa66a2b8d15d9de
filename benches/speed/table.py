"""The figures as a Markdown table, and the machine that they were taken on."""

import math
import os
import platform
import re
import subprocess
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import psutil

HEADER = "| Measure | gactl | Peer or limit | Target | Met |\n|---|---|---|---|---|"


def show(value: float, unit: str = "") -> str:
    if math.isnan(value):
        return "not measured"
    value *= 100 if unit == "%" else 1
    return (f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}") + unit


class Figure(NamedTuple):
    measure: str
    value: float
    unit: str = ""
    beside: str = ""
    at_least: float | None = None
    at_most: float | None = None

    def __str__(self) -> str:
        target, met = "", ""
        if self.at_least is not None:
            target, met = f"at least {show(self.at_least, self.unit)}", "yes" if self.value >= self.at_least else "no"
        if self.at_most is not None:
            target, met = f"at most {show(self.at_most, self.unit)}", "yes" if self.value <= self.at_most else "no"
        met = "" if math.isnan(self.value) else met
        return f"| {self.measure} | {show(self.value, self.unit)} | {self.beside} | {target} | {met} |"


def describe_machine(runs: Path) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    filesystem = subprocess.check_output(["findmnt", "-no", "FSTYPE", "--target", runs], text=True).split()[-1]
    packages = [line.partition("==")[0] for line in Path(__file__).with_name("requirements.txt").read_text().split()]
    return (
        f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, Linux {platform.release()}, runs on {filesystem}; "
        f"load {os.getloadavg()[0]:.1f} at the start. Python {platform.python_version()}, "
        + ", ".join(f"{package} {version(package)}" for package in packages)
        + "."
    )
