"""A study in a directory of its own, and real processes of either version on it."""

import hashlib
import json
import os
import shlex
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from versions import Version

Json = Any

# Only a broken test waits this long; it allows for a very busy machine.
PATIENCE_S = 180
# Stand-ins that come first on PATH, so that no test reaches a scheduler that this machine may have.
SCHEDULER = Path(__file__).resolve().parent / "scheduler"


def wait_until(what: str, is_true: Callable[[], object]) -> None:
    started = time.monotonic()
    while not is_true():
        waited_s = time.monotonic() - started
        assert waited_s < PATIENCE_S, f"gave up waiting for {what}"
        time.sleep(min(max(waited_s / 8, 0.02), 0.5))


def is_running(pid: int) -> bool:
    try:
        return not Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2].startswith("Z")
    except OSError:
        return False


@dataclass(frozen=True)
class Finished:
    command: str
    # As a shell reports it.
    code: int
    stdout: str
    stderr: str

    def __str__(self) -> str:
        return f"{self.command} exited with {self.code}\n{self.stdout[-2000:]}\n{self.stderr[-4000:]}"

    def exits(self, code: int) -> Self:
        assert self.code == code, str(self)
        return self

    def documents(self) -> list[Json]:
        """Stdout as JSON values, whether it has one on many lines or one on each."""
        documents, rest = [], self.stdout.strip()
        while rest:
            document, end = json.JSONDecoder().raw_decode(rest)
            documents.append(document)
            rest = rest[end:].lstrip()
        return documents


class Process:
    """Leads a process group, as a shell's job does."""

    def __init__(self, name: str, command: list[str], directory: Path, environment: dict[str, str]) -> None:
        self.name = name
        self.outputs = tempfile.TemporaryDirectory()
        self.stdout, self.stderr = Path(self.outputs.name, "stdout"), Path(self.outputs.name, "stderr")
        with self.stdout.open("w") as stdout, self.stderr.open("w") as stderr:
            self.child = subprocess.Popen(
                command,
                cwd=directory,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                process_group=0,
            )

    def has_exited(self) -> bool:
        return self.child.poll() is not None

    def said(self) -> str:
        return self.stderr.read_text()

    def signal(self, number: signal.Signals) -> Self:
        if not self.has_exited():
            os.killpg(self.child.pid, number)
        return self

    def freeze(self) -> None:
        """Returns once every thread has stopped, which on a busy machine is well after the signal was sent."""
        self.signal(signal.SIGSTOP)
        threads = Path(f"/proc/{self.child.pid}/task")
        wait_until("a process to freeze", lambda: all(") T " in it.read_text() for it in threads.glob("*/stat")))

    def wait(self) -> Finished:
        code = self.child.wait(PATIENCE_S)
        return Finished(self.name, code if code >= 0 else 128 - code, self.stdout.read_text(), self.said())

    def close(self) -> None:
        if not self.has_exited():
            print(self.signal(signal.SIGKILL).wait())
        self.outputs.cleanup()


class Project:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self.processes: list[Process] = []
        directory.mkdir(parents=True)

    def close(self) -> None:
        for process in self.processes:
            process.close()

    def __truediv__(self, relative: str) -> Path:
        return self.directory / relative

    def copy_from(self, other: "Project") -> Self:
        shutil.copytree(other.directory, self.directory, symlinks=True, dirs_exist_ok=True)
        return self

    def edit_study(self, old: str, new: str) -> None:
        study = (self / "study.toml").read_text()
        assert old in study
        (self / "study.toml").write_text(study.replace(old, new))

    def spawn(self, version: Version, line: str, host: str = "first-host", program: str = "gactl") -> Process:
        """Processes with different `host` take each other to be on different machines, and go by ticks alone."""
        environment = {name: value for name, value in os.environ.items() if not name.startswith(("GACTL_", "SLURM"))}
        environment |= {"GACTL_HOST": host, "PATH": f"{SCHEDULER}:{version.programs}:{os.environ['PATH']}"}
        command = [str(version.programs / program), *shlex.split(line)]
        self.processes.append(Process(f"{version.name}: {program} {line}", command, self.directory, environment))
        return self.processes[-1]

    def gactl(self, version: Version, line: str, host: str = "first-host") -> Finished:
        return self.spawn(version, line, host).wait()

    def wrapper(self, version: Version, name: str, host: str = "first-host") -> Process:
        return self.spawn(version, f"run --id {name}", host, program="simwrap")

    def run(self, version: Version, flags: str = "", host: str = "first-host", workers: int = 2) -> Finished:
        """Runs the search to its end."""
        finished = self.gactl(version, f"run --workers {workers} {flags}", host).exits(0)
        self.wait_for_wrappers_to_end()
        return finished

    def results(self, version: Version, flags: str = "") -> list[Json]:
        return self.gactl(version, f"results --format jsonl {flags}").exits(0).documents()

    def status(self, version: Version) -> Json:
        return self.gactl(version, "status --json").documents()[0]

    def wait_for_wrappers_to_end(self) -> None:
        def has_ended(status: Path) -> bool:
            return not is_running(json.loads(status.read_text())["content"]["state"]["owner"]["pid"])

        statuses = "run/simulators/*/status.signal"
        wait_until("the wrappers to end", lambda: all(map(has_ended, self.directory.glob(statuses))))

    def fingerprint(self, *patterns: str) -> dict[str, str]:
        """A digest of each file of the run that matches a pattern; by default, of all."""
        run = self / "run"
        files = {file for pattern in patterns or ["**/*"] for file in run.glob(pattern) if file.is_file()}
        # A killed wrapper's program may still write there for a moment.
        files = {file for file in files if "work" not in file.relative_to(run).parts}
        return {str(file.relative_to(run)): hashlib.sha1(file.read_bytes()).hexdigest() for file in files}
