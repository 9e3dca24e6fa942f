"""Hold'em spots: their times, their memory and their precision."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import efg_normcert as en
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.machine import GIB
from scripts.benchmarks.games import SPOTS
from scripts.benchmarks.processes import solve_command
from scripts.benchmarks.timing import (
    interleaved,
    number,
    print_table,
    seconds_of,
    spread,
    verdict,
)

_ENDGAMES, _LARGEST = ("subgame3.txt", "subgame2.txt"), "flop_two_tone.toml"
# The exploitability to reach, and the iterations that postflop-solver took in our runs of it.
_PEER = {
    "subgame3.txt": ("0.1%", 860),
    "turn_two_tone.toml": ("0.5%", 90),
    "subgame2.txt": ("0.5%", 80),
    "flop_small.toml": ("0.5%", 60),
    _LARGEST: ("0.5%", 80),
}
_STANDARD, _STANDARD_GIB = "standard_flop.toml", 11.2  # what postflop-solver needs, compressed
_COMPARED = {"river_wide.toml": 3000, "turn_rainbow.toml": 1000}


def endgames_in(folder: Path | None) -> list[Path]:
    paths = [folder / name for name in _ENDGAMES] if folder else []
    for path in paths:
        if not path.is_file():
            raise InputError(f"there is no {quoted(path)}; give --libratus the endgames' folder")
    return paths


def spots(rounds: int, endgames: Sequence[Path] = ()) -> None:
    paths = {path.name: path for path in (*SPOTS.iterdir(), *endgames)}
    names, iterations = [name for name in _PEER if name in paths], {}

    def solve(name: str, threads: int) -> float:
        def work() -> None:
            result = en.solve(paths[name], target=_PEER[name][0], threads=threads)
            assert result.status == "converged"
            iterations[name] = result.iterations

        return seconds_of(work)

    en.solve(SPOTS / "river_polar.toml")  # loads the compiled kernels
    timers = {name: partial(solve, name, 1) for name in names}
    times = interleaved(timers | {"two": partial(solve, _LARGEST, 2)}, rounds)
    rows = [
        [name, _PEER[name][0], str(iterations[name]), str(_PEER[name][1]), spread(times[name])]
        for name in names
    ]
    heading = ["spot", "to", "iterations", "postflop-solver's", "seconds"]
    print_table("From the file to the result on one thread:", heading, rows)

    gain = times[_LARGEST] / times["two"]
    print(f"\nOn {_LARGEST}, two threads give {spread(gain, '×')} ({verdict(gain, 1.6)}).")

    rows = []
    for name in (name for name in names if name.startswith("flop")):
        runs = [solve_command(str(paths[name]), "--threads", "1") for _ in range(rounds)]
        whole = np.array([run.seconds for run in runs])
        ratios = whole / [run.result["seconds"]["solve"] for run in runs]
        peak = solve_command(str(paths[name]), watch_memory=True).peak_bytes / GIB
        rows.append(
            [
                *(name, spread(whole), spread(ratios, "×"), verdict(ratios, at_most=1.2)),
                *(number(peak), verdict(np.array([peak]), at_most=0.6)),
            ]
        )
    heading = ["spot", "seconds", "of its solve", "target", "GiB", "target"]
    print_table("The whole command, from start to exit, with the run folder:", heading, rows)


def precisions(_rounds: int, endgames: Sequence[Path] = ()) -> None:
    paths, rows = {path.name: path for path in (*SPOTS.iterdir(), *endgames)}, []
    for name in (name for name in _PEER if name in paths):
        game = en.load_game(paths[name])
        full, short = (_iterations_to(game, 0.001, bits) for bits in (32, 16))
        ratio = np.array([short / full])
        rows.append([name, f"{full}", f"{short}", f"{ratio[0]:.2f}×", verdict(ratio, at_most=1.15)])
    heading = ["spot", "32 bits", "16 bits", "ratio", "target"]
    print_table("Iterations of `auto` to 0.1% of the pot, checked at every fifth:", heading, rows)


def _iterations_to(game: en.Game, share: float, bits: int) -> int:
    result = en.solve(game, target=f"{100 * share}%", precision=bits, schedule="every:5")
    assert result.status == "converged"
    return result.iterations


def standard_flop(rounds: int) -> None:
    """Time an iteration beside a small flop's, and then solve it whole under a cap."""
    costs = costs_per_sequence({name: (SPOTS / name, 1) for name in (_STANDARD, _LARGEST)}, rounds)
    ratio = costs[_STANDARD] / costs[_LARGEST]
    rows = [[name, spread(own)] for name, own in costs.items()]
    title = "Nanoseconds for each hand, action and iteration, on one thread:"
    print_table(title, ["spot", "nanoseconds"], rows)
    print(f"\nThe ratio is {spread(ratio, '×')} ({verdict(ratio, at_most=1.3)}).")

    run = solve_command(str(SPOTS / _STANDARD), watch_memory=True, cap=int(_STANDARD_GIB * GIB))
    peak, result = np.array([run.peak_bytes / GIB]), run.result
    print(
        f"With its address space capped at {_STANDARD_GIB} GiB, the whole command on all cores "
        f"reaches {result['exploitability_share']:.3%} of the pot in {result['iterations']} "
        f"iterations and {run.seconds / 60:.1f} minutes, of which "
        f"{result['seconds']['solve'] / 60:.1f} are the solve. Its peak is {number(peak[0])} GiB "
        f"({verdict(peak, at_most=_STANDARD_GIB)})."
    )


def costs_per_sequence(runs: Mapping[str, tuple[Any, int]], rounds: int) -> dict[str, Any]:
    """Time some games' iterations, each on so many threads, in nanoseconds for a sequence."""

    def timer(game: Any, threads: int) -> Callable[[], float]:
        solver = en.Solver(game, threads=threads, schedule=f"every:{10**9}")
        count = max(1, 10**9 // solver.game.sequences)
        solver.step(2)  # which takes the memory
        return lambda: 1e9 * seconds_of(lambda: solver.step(count)) / count / solver.game.sequences

    return interleaved({name: timer(*run) for name, run in runs.items()}, rounds)


def algorithms(_rounds: int) -> None:
    rows = []
    for name, limit in _COMPARED.items():
        game = en.load_game(SPOTS / name)
        for algorithm in ("ireg-prm+", "air-prm+", "dcfr", "auto"):
            settings: dict[str, Any] = {"algorithm": algorithm, "threads": 1}
            row = [name, algorithm]
            for target in ("0.5%", "0.05%", "0.01%"):
                result = en.solve(game, target=target, **settings)
                row.append(f"{result.iterations:,} in {result.seconds['solve']:.2g} s")
            last = en.solve(game, target=0, max_iterations=limit, **settings).trace[-1]
            gaps = (
                50 * last[f"nash_conv_{each}"] / (game.pot or 1) for each in ("average", "last")
            )
            rows.append([*row, f"{limit:,}", *(f"{gap:.2g}%" for gap in gaps)])
    heading = [
        "spot",
        "algorithm",
        "to 0.5%",
        "to 0.05%",
        "to 0.01%",
        "after",
        "the average",
        "the last iterate",
    ]
    print_table("Iterations to an exploitability, on one thread, once each:", heading, rows)
