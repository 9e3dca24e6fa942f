"""Hold'em spots, against our own earlier timings of postflop-solver."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyspiel

import efg_normcert as en
from efg_normcert.support.errors import InputError, quoted
from efg_normcert.support.machine import GIB
from scripts.benchmarks.games import SPOTS
from scripts.benchmarks.processes import solve_command
from scripts.benchmarks.timing import (
    geometric_mean,
    interleaved,
    number,
    print_table,
    seconds_of,
    spread,
    verdict,
)

_ENDGAMES, _LARGEST = ("subgame3.txt", "subgame2.txt"), "flop_two_tone.toml"
# The exploitability to reach, and postflop-solver's iterations and yardsticks on one thread.
_PEER = {
    "subgame3.txt": ("0.1%", 860, 79),
    "turn_two_tone.toml": ("0.5%", 90, 570),
    "subgame2.txt": ("0.5%", 80, 426),
    "flop_small.toml": ("0.5%", 60, 2800),
    _LARGEST: ("0.5%", 80, 6990),
}
_COMPARED = {"river_wide.toml": 3000, "turn_rainbow.toml": 1000}


def endgames_in(folder: Path | None) -> list[Path]:
    paths = [folder / name for name in _ENDGAMES] if folder else []
    for path in paths:
        if not path.is_file():
            raise InputError(f"there is no {quoted(path)}; give --libratus the endgames' folder")
    return paths


def _yardstick() -> float:
    """The fastest of 40 iterations of OpenSpiel's C++ CFR+ on Leduc poker."""
    solver = pyspiel.CFRPlusSolver(pyspiel.load_game("leduc_poker"))
    return min(seconds_of(solver.evaluate_and_update_policy) for _ in range(40))


def against_peer(rounds: int, endgames: Sequence[Path] = ()) -> None:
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
    times = interleaved(
        {"yardstick": _yardstick, **timers, "two": partial(solve, _LARGEST, 2)}, rounds
    )
    sticks = {name: times[name] / times["yardstick"] for name in names}
    gains = {name: _PEER[name][2] / sticks[name] for name in names}
    rows = [
        [
            *(name, _PEER[name][0], f"{iterations[name]} ({_PEER[name][1]})", spread(times[name])),
            *(
                f"{number(float(np.median(sticks[name])))} ({_PEER[name][2]:,})",
                spread(gains[name], "×"),
            ),
            verdict(gains[name], 1),
        ]
        for name in names
    ]
    if endgames:
        mean = geometric_mean(gains.values())
        rows.append(["geometric mean", "", "", "", "", spread(mean, "×"), verdict(mean, 2)])
    heading = ["spot", "to", "iterations", "seconds", "yardsticks", "faster by", "target"]
    title = "From the file to the result on one thread, with postflop-solver's figures in brackets"
    print_table(
        f"{title}; a yardstick is {spread(1e3 * times['yardstick'], ' ms')}:", heading, rows
    )
    if not endgames:
        print("\nThe mean of all five spots needs --libratus.")

    gain = times[_LARGEST] / times["two"]
    print(f"\nOn {_LARGEST}, two threads give {spread(gain, '×')} ({verdict(gain, 1.6)}).")
    command = solve_command(str(paths[_LARGEST]), "--threads", "1", watch_memory=True)
    peak = np.array([command.peak_bytes / GIB])
    print(
        f"Its whole command, with the run folder, takes {number(command.seconds)} s and "
        f"{number(peak[0])} GiB ({verdict(peak, at_most=1.5)})."
    )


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
