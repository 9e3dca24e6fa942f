"""Many tiny games, one after another, where the cost of a call outweighs its arithmetic."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize import linprog

import efg_normcert as en
from efg_normcert.support.arrays import Floats
from scripts.benchmarks.timing import interleaved, print_table, seconds_of, spread, verdict

_GAMES, _SIDE = 1000, 3


def _by_auto(payoffs: Floats) -> float:
    return en.solve(payoffs, algorithm="auto").values[0]


def matrix_value(payoffs: Floats) -> float:
    """Solve the row player's LP, whose duals are the other's strategy.

    It shares no code with the package, so the tests take their answers from it too.
    """
    rows, columns = payoffs.shape
    answer = linprog(
        c=[0] * rows + [-1],
        A_ub=np.hstack([-payoffs.T, np.ones((columns, 1))]),
        b_ub=np.zeros(columns),
        A_eq=[[1] * rows + [0]],
        b_eq=[1],
        bounds=[(0, None)] * rows + [(None, None)],
    )
    return float(-answer.fun)


def _by_two_programs(payoffs: Floats) -> float:
    return (matrix_value(payoffs) - matrix_value(-payoffs.T)) / 2


def tiny_games(rounds: int) -> None:
    games = np.random.default_rng(0).uniform(-1, 1, (_GAMES, _SIDE, _SIDE))
    ours, peer = "`auto`", "`linprog`, once"
    ways = {ours: _by_auto, peer: matrix_value, "`linprog`, for each player": _by_two_programs}

    def values(way: Callable[[Floats], float]) -> list[float]:
        return list(map(way, games))

    if not np.allclose(values(_by_auto), values(matrix_value), rtol=0, atol=1e-7):
        raise RuntimeError("auto and linprog disagree on a value")
    timers = {name: partial(seconds_of, partial(values, way)) for name, way in ways.items()}
    times = interleaved(timers, rounds)
    rows = [[ours, spread(times[ours]), "", ""]]
    for name in list(ways)[1:]:
        ratio = times[ours] / times[name]
        judged = verdict(ratio, at_most=1) if name == peer else ""
        rows.append([name, spread(times[name]), spread(ratio, "×"), judged])
    title = f"Seconds for {_GAMES:,} random games of {_SIDE} × {_SIDE}, each from its array:"
    print_table(title, ["solver", "seconds", "`auto` takes", "target"], rows)
