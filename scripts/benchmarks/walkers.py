"""The two walkers, from a small tree to one that fills the machine."""

from functools import partial
from typing import Any

import numpy as np

import efg_normcert as en
from efg_normcert.support.machine import GIB
from scripts.benchmarks.games import SPECS
from scripts.benchmarks.processes import Outcome, solve_command
from scripts.benchmarks.timing import (
    geometric_mean,
    interleaved,
    number,
    print_table,
    seconds_of,
    spread,
    verdict,
)

_GAMES, _LARGEST = ("liars_dice", "leduc12", "goofspiel5r"), "goofspiel5r"
_ROUGHLY = "--algorithm", "dcfr", "--target", "1e-2", "--no-cache"
_HEADING = ["game", "nodes", "walker", "command, s", "compile, s", "solve, s", "peak, GiB"]
_CAP = 16 * GIB  # of address space, for the largest game


def _load(name: str, **options: Any) -> float:
    options = {"cache": False} | options
    return seconds_of(lambda: en.load_game(SPECS[name], **options))


def compiling(rounds: int) -> None:
    _load(_LARGEST, walker="native", cache=True)  # builds the walker, and fills the cache
    timers = {
        f"{name} {walker}": partial(_load, name, walker=walker, workers=1)
        for name in _GAMES
        for walker in ("python", "native")
    }
    timers["two"] = partial(_load, _LARGEST, walker="native", workers=2)
    timers["cached"] = partial(_load, _LARGEST, cache=True)
    times = interleaved(timers, rounds)
    gains = {name: times[f"{name} python"] / times[f"{name} native"] for name in _GAMES}
    rows = [
        [
            name,
            spread(times[f"{name} python"]),
            spread(times[f"{name} native"]),
            spread(gain, "×"),
            "",
        ]
        for name, gain in gains.items()
    ]
    mean = geometric_mean(gains.values())
    rows.append(["geometric mean", "", "", spread(mean, "×"), verdict(mean, 4)])
    heading = ["game", "Python, s", "native, s", "faster by", "target"]
    print_table("From the game's string to the compiled game, with one worker:", heading, rows)
    gain = times[f"{_LARGEST} native"] / times["two"]
    print(
        f"\nOn {_LARGEST}, two native workers give {spread(gain, '×')} ({verdict(gain, 1.6)}). "
        f"From the cache it takes {spread(times['cached'], ' s')}."
    )


def _row(name: str, run: Outcome) -> list[str]:
    stages = (run.result["seconds"][stage] for stage in ("compile", "solve"))
    figures = map(number, (run.seconds, *stages, run.peak_bytes / GIB))
    return [name, f"{run.nodes:,}", run.result["walker"], *figures]


def large(_rounds: int) -> None:
    solve_command("kuhn", "--walker", "native")  # compiles all that is compiled once
    rows = []
    for name in ("large", "large battleship"):
        before, after = (
            solve_command(name, *_ROUGHLY, "--walker", walker, watch_memory=True)
            for walker in ("python", "native")
        )
        memory = np.array([after.peak_bytes / before.peak_bytes])
        gain = f"{number(before.seconds / after.seconds)}× as fast"
        rows.append([*_row(name, before), ""])
        rows.append([*_row(name, after), f"{gain}, in {spread(memory, '×')} the memory"])
    print_table("`dcfr` to NashConv 1e-2 as one command, once each:", [*_HEADING, ""], rows)


def huge(_rounds: int) -> None:
    limits = "--max-nodes", "1e9", "--max-memory", "20"
    run = solve_command(
        "huge", *_ROUGHLY, *limits, "--walker", "native", watch_memory=True, cap=_CAP
    )
    title = f"The same under `ulimit -v` of {_CAP // GIB} GiB:"
    print_table(title, _HEADING, [_row("huge", run)])
