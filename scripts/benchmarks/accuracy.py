"""The time to a given NashConv."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import efg_normcert as en
from efg_normcert.support.arrays import Floats
from scripts.benchmarks.games import compiled
from scripts.benchmarks.timing import interleaved, print_table, seconds_of, spread

_SOLVE_SECONDS = 10
_CONTENDERS = ("ireg-prm+", "air-prm+", "cfr+", "dcfr", "pcfr+", "pdcfr+", "ir-pcfr+", "auto", "lp")


def solve_seconds(game: en.Game, algorithm: str, target: float, limit: float, **more: Any) -> float:
    """Infinite if the target is not reached. A copy of the game has its layout built anew."""
    results = []
    settings = {"target": target, "threads": 1, "max_iterations": 10**9, "max_seconds": limit}
    solve = partial(en.solve, replace(game), algorithm=algorithm, **settings, **more)  # type: ignore[arg-type]
    seconds = seconds_of(lambda: results.append(solve()))
    return seconds if results[0].status == "converged" else math.inf


def seconds_cell(samples: Floats, limit: float) -> str:
    return spread(samples) if np.isfinite(samples).all() else f"over {limit}"


def algorithms(rounds: int) -> None:
    for algorithm in _CONTENDERS:  # loads the kernels
        solve_seconds(compiled("kuhn"), algorithm, 1e-3, _SOLVE_SECONDS)
    rows = []
    for name in ("leduc", "goofspiel5", "liars_dice", "battleship"):
        for target in (1e-3, 1e-6):
            timers = {
                algorithm: partial(solve_seconds, compiled(name), algorithm, target, _SOLVE_SECONDS)
                for algorithm in _CONTENDERS
            }
            medians = np.median(list(interleaved(timers, rounds).values()), axis=1)
            rows.append(
                [
                    name,
                    f"{target:.0e}",
                    *(seconds_cell(np.array([m]), _SOLVE_SECONDS) for m in medians),
                ]
            )
    print_table(
        "Median seconds to a NashConv, on one thread:", ["game", "NashConv", *_CONTENDERS], rows
    )
