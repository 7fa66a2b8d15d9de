"""One search by one tool: what it is asked, and how each tool is set up and started."""

import json
import random
import sys
from dataclasses import dataclass, field
from pathlib import Path

from peers import BOUND, DIMENSIONS, write_params
from processes import Process, TrialError
from simlog import SimLog, ideal_wall_s

LIMIT_S = 900
Measures = dict[str, float]


@dataclass(frozen=True)
class Workload:
    workers: int
    evaluations: int
    population: int | None = None  # each tool's own default
    median_s: float = 0
    sigma: float = 0
    # The rest is for gactl alone.
    dimensions: int = DIMENSIONS
    persistent: bool = False
    search: dict[str, str | float] = field(default_factory=dict)


@dataclass
class Trial:
    workload: Workload
    seed: int
    directory: Path
    binaries: Path
    simulator: Path
    # These two stay on the local disk, wherever the search runs.
    log: SimLog
    output: Path

    def spawn(self, *command: str | Path, slowdown: float = 1) -> Process:
        env = {
            "SIM_LOG": str(self.log.path),
            "SIM_MEDIAN": str(self.workload.median_s),
            "SIM_SIGMA": str(self.workload.sigma),
            "SIM_SLOWDOWN": str(slowdown),
        }
        return Process(command, self.directory, env, self.output)

    def gactl(self, *arguments: str) -> Process:
        return self.spawn(self.binaries / "gactl", *arguments)

    def start(self, tool: str) -> Process:
        """Starts a whole search on this machine. The clock starts after its input files are written."""
        workload = self.workload
        if tool == "gactl":
            self.write_study()
            return self.gactl("run", f"--workers={workload.workers}")
        if tool == "dakota":
            self.write_dakota_input()
            return self.spawn("dakota", "-i", "dakota.in")
        if tool in ("xargs", "hyperqueue"):
            self.write_points()
        if tool == "xargs":
            return self.spawn("xargs", "-a", "points", "-n2", f"-P{workload.workers}", self.simulator)
        numbers = (workload.workers, workload.evaluations, workload.population or 0, self.seed)
        command = map(str, (sys.executable, Path(__file__).with_name("peers.py"), tool, self.simulator, *numbers))
        if tool == "hyperqueue":
            # Its server listens on every address, so it gets a network that has only loopback.
            return self.spawn("unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh", *command)
        return self.spawn(*command)

    def start_controller(self) -> Process:
        """Returns once there is a run for wrappers to join."""
        self.write_study()
        controller = self.gactl("start")
        if controller.wait(LIMIT_S, (self.directory / "run/manifest").exists, every_s=0.002):
            raise TrialError("the controller ended before any wrapper had joined")
        return controller

    def start_wrapper(self, number: int, slowdown: float = 1, directory: Path | None = None) -> Process:
        run = (directory or self.directory) / "run"
        return self.spawn(self.binaries / "simwrap", run, f"--id=worker-{number}", slowdown=slowdown)

    def finish(self, process: Process, whole_budget: bool = True) -> Measures:
        """Waits for the search, and checks in the simulator's log that the work was done."""
        if process.child.returncode is None:
            process.wait(LIMIT_S)
        workload, runs = self.workload, self.log.useful_runs()
        # A tool may answer a repeated point from its cache.
        if len(runs) < (0.9 * workload.evaluations if whole_budget else 1):
            raise TrialError(f"only {len(runs)} of {workload.evaluations} evaluations were simulated")
        measures = {
            "wall_s": process.wall_s,
            "cpu_s": process.cpu_s,
            "own_cpu_s": process.own_cpu_s,
            "evaluations": len(runs),
            "evaluation_ms": 1000 * process.wall_s / len(runs),
            "starts": sum(not event.is_end for event in self.log.events()),
            "first_start_s": runs[0].at - runs[0].sleep_s - process.started,
            "last_end_s": max(run.at for run in runs) - process.started,
            "best": min(run.fitness for run in runs),
        }
        if workload.median_s:
            each_worker_s, ideal_s = (
                sum(run.sleep_s for run in runs) / workload.workers,
                ideal_wall_s(runs, workload.workers),
            )
            measures |= {
                "busy": each_worker_s / process.wall_s,
                "ideal_busy": each_worker_s / ideal_s,
                "of_ideal": ideal_s / process.wall_s,
            }
        return measures

    def write_study(self) -> None:
        workload = self.workload
        search = {"seed": self.seed, "max_evaluations": workload.evaluations, "population": workload.population}
        lines = [
            f"simulator.command = [{json.dumps(str(self.simulator), ensure_ascii=False)}]",
            "simulator.persistent = true" if workload.persistent else 'simulator.interface = "dakota"',
            f"parameters.x = {{ min = {-BOUND}, max = {BOUND}, count = {workload.dimensions} }}",
            'outputs.f = { goal = "minimize" }',
            *(f"search.{key} = {json.dumps(value)}" for key, value in (search | workload.search).items() if value),
        ]
        (self.directory / "study.toml").write_text("\n".join(lines) + "\n")

    def write_dakota_input(self) -> None:
        workload = self.workload
        population = f"population_size {workload.population}" if workload.population else ""
        # Only the budget ends the search, as for the other tools.
        (self.directory / "dakota.in").write_text(f"""\
method soga seed {self.seed} {population} max_function_evaluations {workload.evaluations} max_iterations 100000
  convergence_type best_fitness_tracker percent_change 0 num_generations 100000
variables continuous_design {DIMENSIONS} lower_bounds {DIMENSIONS}*{-BOUND} upper_bounds {DIMENSIONS}*{BOUND}
interface fork analysis_drivers '"{self.simulator}"' parameters_file 'params.in' results_file 'results.out' file_tag
  asynchronous evaluation_concurrency {workload.workers}
responses objective_functions 1 no_gradients no_hessians
""")

    def write_points(self) -> None:
        """For the tools that run tasks but do not search."""
        generator, numbers = random.Random(self.seed), range(self.workload.evaluations)
        for number in numbers:
            write_params(self.directory / f"{number}.in", [generator.uniform(-BOUND, BOUND) for _ in range(DIMENSIONS)])
        (self.directory / "points").write_text("".join(f"{number}.in {number}.out\n" for number in numbers))

    def timed(self, *arguments: str) -> float:
        """The wall time of a gactl command."""
        command = self.gactl(*arguments)
        command.wait(LIMIT_S)
        return command.wall_s
