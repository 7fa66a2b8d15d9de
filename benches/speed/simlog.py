"""Reads the simulator's own log, from which every tool is judged alike."""

import heapq
from pathlib import Path
from typing import NamedTuple

LINE_BYTES = 65


class Event(NamedTuple):
    is_end: bool
    point: str
    at: float  # on the clock of time.monotonic()
    sleep_s: float
    fitness: float


class SimLog:
    def __init__(self, path: Path) -> None:
        self.path = path
        path.write_bytes(b"")

    def __len__(self) -> int:
        return self.path.stat().st_size // LINE_BYTES

    def events(self, skip: int = 0) -> list[Event]:
        with self.path.open("rb") as file:
            file.seek(skip * LINE_BYTES)
            lines = [line.decode().split() for line in file if len(line) == LINE_BYTES]
        return [Event(tag == "E", point, *map(float, numbers)) for tag, point, *numbers in lines]

    def useful_runs(self) -> list[Event]:
        """The first run of each point to end, in order of start. Backups, repeats and killed runs are waste."""
        first: dict[str, Event] = {}
        for event in self.events():
            if event.is_end:
                first.setdefault(event.point, event)
        return sorted(first.values(), key=lambda run: run.at - run.sleep_s)


def ideal_wall_s(runs: list[Event], workers: int) -> float:
    """How long these runs take if each starts, in order, the moment that a worker is free."""
    free_at = [0.0] * workers
    for run in runs:
        heapq.heapreplace(free_at, free_at[0] + run.sleep_s)
    return max(free_at)


def simulated_s(runs: list[Event], since: float, until: float) -> float:
    """The time that these runs spent sleeping between two moments."""
    return sum(max(0, min(run.at, until) - max(run.at - run.sleep_s, since)) for run in runs)
