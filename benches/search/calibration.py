"""Runs `calibrate` beside SciPy and DFO-LS, and prints Markdown tables. docs/search.md gives the method.

Usage: calibration.py DRIVER [more-wild] [circuit] [aquifer]    (all by default)
"""

import contextlib
import functools
import statistics
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import dfols
import more_wild
import numpy as np
import scipy.linalg
import scipy.optimize
from more_wild import Array

CIRCUIT = Path(__file__).parents[2] / "examples" / "circuit"
# A problem is solved when all but this share of the possible decrease has been made.
TOLERANCE = 1e-6
SIMULATORS = 32
# What the peers get where a function overflows, since they cannot be told of a failure.
HUGE = 1e100


@dataclass
class Problem:
    """Every search starts in the middle of the box."""

    name: str
    residuals: Callable[[Array], Array]
    low: Array
    high: Array

    @property
    def middle(self) -> Array:
        return (self.low + self.high) / 2

    @property
    def budget(self) -> int:
        return 100 * (len(self.low) + 1)

    def sum_of_squares(self, x: Array) -> float:
        return float(np.sum(self.residuals(x) ** 2))


class Spent(Exception):
    pass


def peer(problem: Problem, method: str, is_scaled: bool, enough: float = -1) -> list[float]:
    """The sum of squares of each evaluation, until one is `enough`."""
    sums: list[float] = []

    def residuals(x: Array) -> Array:
        if len(sums) == problem.budget or sums and sums[-1] <= enough:
            raise Spent
        values = np.clip(np.nan_to_num(problem.residuals(x), nan=HUGE), -HUGE, HUGE)
        sums.append(float(values @ values))
        return values

    bounds = (problem.low, problem.high)
    with contextlib.suppress(Spent, np.linalg.LinAlgError):
        if method == "SciPy":
            tolerances = {"ftol": 1e-12, "xtol": 1e-12, "gtol": 1e-12}
            scale = "jac" if is_scaled else 1.0
            scipy.optimize.least_squares(residuals, problem.middle, bounds=bounds, x_scale=scale, **tolerances)
        else:
            # Scaled, its first radius is a tenth of the start, as it is by default without scaling.
            default = 0.1 * max(np.abs(problem.middle).max(), 1)
            radius = 0.005 if is_scaled else min(default, (problem.high - problem.low).min() / 2.01)
            options = {"scaling_within_bounds": is_scaled, "rhobeg": radius, "rhoend": 1e-10, "do_logging": False}
            dfols.solve(residuals, problem.middle, bounds=bounds, maxfun=problem.budget, **options)
    return sums


def ours(driver: str, problem: Problem, search: str, workers: int, enough: float = -1) -> list[list[float]]:
    """The sums of squares of each round, until one is `enough`."""
    dimensions, count = len(problem.low), len(problem.residuals(problem.middle))
    ranges = [f"x{axis} = {{ min = {problem.low[axis]}, max = {problem.high[axis]} }}" for axis in range(dimensions)]
    output = "fit = { goal = 'minimize', measured = 'zeros.csv' }"
    tables = ["[simulator]", "command = 'true'", "[parameters]", *ranges, "[outputs]", output, "[search]"]
    rounds: list[list[float]] = []
    with tempfile.TemporaryDirectory() as directory:
        study = Path(directory, "study.toml")
        study.write_text("\n".join([*tables, "algorithm = 'calibrate'", search]))
        study.with_name("zeros.csv").write_text("".join(f"{row},0\n" for row in range(count)))
        command = [driver, "calibrate", str(study), str(workers)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            assert process.stdin and process.stdout
            while size := int(np.frombuffer(process.stdout.read(8), "<f8")[0]):
                points = np.frombuffer(process.stdout.read(8 * size * dimensions), "<f8").reshape(size, dimensions)
                residuals = np.array([problem.residuals(point) for point in points])
                rounds.append(list(np.nan_to_num((residuals**2).sum(axis=1), nan=np.inf)))
                if min(rounds[-1]) <= enough:
                    break
                process.stdin.write(residuals.astype("<f8").tobytes())
                process.stdin.flush()
    return rounds


def first(sums: list[float], target: float) -> float:
    return next((number for number, value in enumerate(sums, 1) if value <= target), np.inf)


def peers(problem: Problem) -> tuple[float, dict[str, float]]:
    """The target, from the least that any peer finds, and what each needs for it with its better scaling."""
    runs = {method: [peer(problem, method, is_scaled) for is_scaled in (False, True)] for method in ("SciPy", "DFO-LS")}
    least = min(min(sums) for both in runs.values() for sums in both)
    target = least + TOLERANCE * (problem.sum_of_squares(problem.middle) - least)
    return target, {method: min(first(sums, target) for sums in both) for method, both in runs.items()}


def rounds_needed(driver: str, problem: Problem, target: float, workers: int) -> float:
    search = f"population = {workers}\nmax_evaluations = {problem.budget * min(workers, 4)}"
    return first([min(sums) for sums in ours(driver, problem, search, workers, target)], target)


def compare(driver: str, title: str, problems: list[Problem]) -> None:
    rows = []
    for problem in problems:
        target, row = peers(problem)
        row["the better peer"] = min(row.values())
        row["calibrate, one at a time"] = rounds_needed(driver, problem, target, 1)
        row[f"calibrate, {SIMULATORS} at a time"] = rounds_needed(driver, problem, target, SIMULATORS)
        print(problem.name, *row.values(), file=sys.stderr)
        rows.append(row)
    print(f"| {title} | Solved | Median rounds | Against the better peer |\n|---|---|---|---|")
    for method in rows[0]:
        ratios = [row[method] / row["the better peer"] for row in rows if row[method] < np.inf]
        median, mean = statistics.median(row[method] for row in rows), statistics.geometric_mean(ratios or [np.inf])
        print(f"| {method} | {len(ratios)} of {len(rows)} | {median:g} | {mean:.2f} |")
    print()


def more_wild_problems() -> Iterator[Problem]:
    for name, function, count, start in more_wild.problems():
        reach = 10 * np.where(start == 0, 1, np.abs(start))
        yield Problem(name, functools.partial(function, m=count), start - reach, start + reach)  # type: ignore[call-arg]


def circuit() -> Problem:
    """The example, with ngspice. All searches work on the logarithms of its parameters."""
    times, volts = np.loadtxt(CIRCUIT / "measured.csv", delimiter=",", skiprows=1).T

    def residuals(logarithms: Array) -> Array:
        netlist = (CIRCUIT / "circuit.tpl").read_text()
        for name, value in zip(["r1", "l1", "r2", "c1"], np.exp(logarithms), strict=True):
            netlist = netlist.replace(f"{{{{ {name} }}}}", f"{value:.12g}")
        with tempfile.TemporaryDirectory() as directory:
            Path(directory, "circuit.cir").write_text(netlist)
            subprocess.run(["ngspice", "-b", "circuit.cir"], cwd=directory, capture_output=True, check=True)
            return np.asarray(np.interp(times, *np.loadtxt(Path(directory, "response.txt")).T) - volts)

    return Problem("circuit", residuals, np.log([20, 5e-3, 20, 2e-8]), np.log([2000, 0.5, 2000, 2e-6]))


def aquifer(seed: int, shape: tuple[int, int] = (20, 15), tests: int = 10, wells: int = 200) -> Problem:
    """Steady flow through cells of unknown conductivity, with a fixed head all round. Each pumping test gives the
    drawdown in some wells, with noise of 1% of the mean. The residuals are in units of that noise."""
    random = np.random.default_rng(seed)
    cells = np.indices(shape).reshape(2, -1).T
    count, width = len(cells), shape[1]
    correlation = np.exp(-np.linalg.norm(cells[:, None] - cells[None], axis=2) / 4)
    truth = np.clip(np.linalg.cholesky(correlation) @ random.normal(size=count), -3.5, 3.5)
    pumped, observed = np.eye(count)[:, random.choice(count, tests, replace=False)], random.permutation(count)[:wells]

    def drawdowns(logarithms: Array) -> Array:
        resistance = np.pad(np.exp(-logarithms).reshape(shape), 1)
        down, across = (
            2 / (resistance[1:] + resistance[:-1])[:, 1:-1],
            2 / (resistance[:, 1:] + resistance[:, :-1])[1:-1],
        )
        bands = np.zeros((width + 1, *shape))
        bands[0] = down[1:] + down[:-1] + across[:, 1:] + across[:, :-1]
        bands[1, :, :-1], bands[width, :-1] = -across[:, 1:-1], -down[1:-1]
        return np.asarray(scipy.linalg.solveh_banded(bands.reshape(-1, count), pumped, lower=True)[observed].ravel())

    noise = 0.01 * drawdowns(truth).mean()
    measured = drawdowns(truth) + noise * random.normal(size=tests * wells)
    return Problem("aquifer", lambda x: (drawdowns(x) - measured) / noise, np.full(count, -4.0), np.full(count, 4.0))


def many_parameters(driver: str) -> None:
    """The noise level is a sum of squares of one for each observation."""
    print("| Aquifer | Evaluations to the noise level: one at a time | 32 at a time | SciPy |\n|---|---|---|---|")
    for seed in (1, 2, 3):
        problem, cells = aquifer(seed), []
        level = len(problem.residuals(problem.middle))
        for workers in (1, SIMULATORS):
            rounds = ours(driver, problem, f"population = {workers}\nmax_evaluations = 3000", workers, level)
            cells.append(first([value for sums in rounds for value in sums], level))
        cells.append(min(first(peer(problem, "SciPy", is_scaled, level), level) for is_scaled in (False, True)))
        print(f"| {seed} | {' | '.join(f'{cell:g}' for cell in cells)} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = sys.argv[2:] or ["more-wild", "circuit", "aquifer"]
    if "more-wild" in parts:
        compare(sys.argv[1], "Moré–Wild", list(more_wild_problems()))
    if "circuit" in parts:
        compare(sys.argv[1], "The circuit", [circuit()])
    if "aquifer" in parts:
        many_parameters(sys.argv[1])
