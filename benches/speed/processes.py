"""Starts, times and ends the benchmark's own processes. It needs Linux."""

import contextlib
import ctypes
import os
import re
import select
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import psutil

PR_SET_CHILD_SUBREAPER = 36


class TrialError(Exception):
    """A tool crashed, hung or left work undone, so its time means nothing."""


class Process:
    def __init__(self, command: Sequence[str | Path], directory: Path, env: Mapping[str, str], output: Path) -> None:
        self.name = " ".join(Path(word).name for word in command[:2])
        with output.open("a") as file:
            self.started = time.monotonic()
            self.child = subprocess.Popen(
                command, cwd=directory, env={**os.environ, **env}, stdin=subprocess.DEVNULL, stdout=file, stderr=file
            )
        self.wall_s = self.own_cpu_s = self.cpu_s = 0.0

    def wait(self, limit_s: float, until: Callable[[], bool] | None = None, every_s: float = 0.02) -> bool:
        """Returns True once the process has succeeded, or False as soon as `until` holds."""
        exited = os.pidfd_open(self.child.pid)
        try:
            while not select.select([exited], [], [], every_s if until else 1)[0]:
                if until and until():
                    return False
                if time.monotonic() - self.started > limit_s:
                    raise TrialError(f"`{self.name}` was still running after {limit_s:.0f} s")
        finally:
            os.close(exited)
        self.wall_s = time.monotonic() - self.started
        # Until it is reaped, its own CPU time can be told from its children's.
        times = psutil.Process(self.child.pid).cpu_times()
        self.own_cpu_s = times.user + times.system
        self.cpu_s = self.own_cpu_s + times.children_user + times.children_system
        if self.child.wait() != 0:
            raise TrialError(f"`{self.name}` exited with {self.child.returncode}")
        return True

    def peak_memory_mb(self) -> float:
        """So far; 0 once it is exiting."""
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.child.pid}/status").read_text())
        return int(peak[1]) * 1024 / 1e6 if peak else 0

    def kill(self) -> None:
        self.child.kill()
        self.child.wait()


def adopt_orphans() -> None:
    """Keeps whatever a tool leaves behind among this process's descendants."""
    ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def kill_descendants() -> None:
    while descendants := psutil.Process().children(recursive=True):
        for process in descendants:
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(descendants, timeout=1)
