"""The time to a given NashConv."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

import efg_normcert as en
from efg_normcert.exact.lp import MaxMinProgram
from efg_normcert.support.arrays import Floats
from scripts.benchmarks.games import compiled
from scripts.benchmarks.timing import interleaved, print_table, seconds_of, spread, verdict

_TARGETS = {"leduc": 0.5, "leduc12": 1.5, "liars_dice": 1.5, "battleship": 10}
_LP_SECONDS, _SOLVE_SECONDS = 90, 10
_CONTENDERS = ("ireg-prm+", "cfr+", "dcfr", "pcfr+", "pdcfr+", "ir-pcfr+", "auto")


def _games() -> dict[str, en.Game]:
    names = ("kuhn", "leduc", "goofspiel5", "leduc12", "liars_dice", "battleship")
    random = np.random.default_rng(0)
    matrices = {f"random {n}×{n}": en.load_game(random.normal(size=(n, n))) for n in (50, 500)}
    return {name: compiled(name) for name in names} | matrices


def _solve_seconds(game: en.Game, algorithm: str, target: float, limit: float) -> float:
    """Infinite if the target is not reached. A copy of the game has its layout built anew."""
    results = []
    settings = {"target": target, "threads": 1, "max_iterations": 10**9, "max_seconds": limit}
    solve = partial(en.solve, replace(game), algorithm=algorithm, **settings)  # type: ignore[arg-type]
    seconds = seconds_of(lambda: results.append(solve()))
    return seconds if results[0].status == "converged" else math.inf


class _Highs:
    """One full LP, whose duals are the second strategy. Building it is not timed."""

    def __init__(self, game: en.Game, method: str) -> None:
        self._program, self._method, self._gave_up = MaxMinProgram(game, 0), method, False
        _ = self._program.problem  # built now, off the clock

    def __call__(self) -> float:
        answers = []
        if not self._gave_up:
            solve = partial(self._program.solve, self._method, time_limit=_LP_SECONDS)
            seconds = seconds_of(lambda: answers.append(solve().strategy))
            self._gave_up = answers[0] is None
        return math.inf if self._gave_up else seconds


def _cell(samples: Floats, limit: float) -> str:
    return spread(samples) if np.isfinite(samples).all() else f"over {limit}"


def against_lp(rounds: int) -> None:
    _solve_seconds(compiled("leduc"), "auto", 1e-9, _LP_SECONDS)  # loads the kernels and HiGHS
    rows = []
    for name, game in _games().items():
        timers = {
            "auto": partial(_solve_seconds, game, "auto", 1e-9, _LP_SECONDS),
            "simplex": _Highs(game, "highs-ds").__call__,
            "interior": _Highs(game, "highs-ipm").__call__,
        }
        times = interleaved(timers, rounds)  # type: ignore[arg-type]
        faster = min(times["simplex"], times["interior"], key=lambda each: float(np.median(each)))
        gains = np.minimum(faster, _LP_SECONDS) / times["auto"]
        gain = spread(gains, "×") if np.isfinite(faster).all() else f"over {spread(gains, '×')}"
        cells = [_cell(each, _LP_SECONDS) for each in times.values()]
        rows.append(
            [name, *cells, gain, verdict(gains, _TARGETS[name]) if name in _TARGETS else ""]
        )
    heading = [
        "game",
        "`auto`",
        "HiGHS simplex",
        "HiGHS interior point",
        "`auto` is faster by",
        "target",
    ]
    print_table("Seconds to NashConv 1e-9, on one thread, without the tree walk:", heading, rows)


def algorithms(rounds: int) -> None:
    _solve_seconds(compiled("leduc"), "auto", 1e-9, _LP_SECONDS)
    rows = []
    for name in ("leduc", "goofspiel5", "liars_dice", "battleship"):
        for target in (1e-3, 1e-6):
            timers = {
                algorithm: partial(
                    _solve_seconds, compiled(name), algorithm, target, _SOLVE_SECONDS
                )
                for algorithm in _CONTENDERS
            }
            medians = np.median(list(interleaved(timers, rounds).values()), axis=1)
            rows.append(
                [name, f"{target:.0e}", *(_cell(np.array([m]), _SOLVE_SECONDS) for m in medians)]
            )
    print_table(
        "Median seconds to a NashConv, on one thread:", ["game", "NashConv", *_CONTENDERS], rows
    )
