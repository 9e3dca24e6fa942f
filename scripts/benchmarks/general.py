"""`auto` on general-sum games, beside Gambit's logit method and QuantEcon's Lemke–Howson."""

import io
import math
import signal
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import efg_normcert as en
from efg_normcert.support.children import ChildLostError, in_child
from scripts.benchmarks.general_games import GAMES_IN_A_SET, SETS
from scripts.benchmarks.timing import geometric_mean, number, print_table, seconds_of, verdict

_TARGET, _LIMIT = 1e-9, 10.0  # of the range; seconds for a peer
_PEER_TARGET = 1e-6  # of the range; Gambit itself stops at 1e-8 for each player
_REPEATED = 1.0  # a solve of fewer seconds is repeated in each round


def _median_seconds(work: Callable[[], object], rounds: int) -> float:
    times = [seconds_of(work)]
    times += [seconds_of(work) for _ in range(rounds - 1 if times[0] < _REPEATED else 0)]
    return float(np.median(times))


def _loaded(source: Any) -> en.Game:
    if not isinstance(source, str):
        return en.load_game(source)
    with tempfile.TemporaryDirectory() as scratch:
        (path := Path(scratch, "tree.efg")).write_text(source)
        return en.load_game(path)


def _ours(source: Any, rounds: int) -> float:
    game = _loaded(source)
    target, statuses = _TARGET * game.scale.range, set()

    def solve() -> None:
        statuses.add(en.solve(game, algorithm="auto", target=target, threads=1).status)

    seconds = _median_seconds(solve, rounds)
    return seconds if statuses == {"converged"} else math.nan


def _gambit(source: Any) -> Callable[[], bool]:
    import pygambit

    if isinstance(source, str):
        game = pygambit.read_efg(io.StringIO(source))
    else:
        game = pygambit.StrategicGame.from_arrays(*source)
    # It has checked the regrets itself if it reports success.
    return lambda: bool(pygambit.nash.logit_solve(game).success)


def _lemke_howson(source: Any) -> Callable[[], bool]:
    from quantecon.game_theory import NormalFormGame, lemke_howson

    first, second = source
    game = NormalFormGame(np.stack(source, axis=-1))
    lemke_howson(NormalFormGame(np.ones((2, 2, 2))))  # which compiles it

    def solve() -> bool:
        row, column = lemke_howson(game)
        gains = (first @ column).max() + (row @ second).max() - row @ (first + second) @ column
        return bool(gains <= _PEER_TARGET * np.ptp(source))

    return solve


def _peer(prepare: Callable[[Any], Callable[[], bool]], source: Any, rounds: int) -> float:
    """Time a peer in this process, which a timer ends at the limit."""
    solve, answers = prepare(source), []

    def limited() -> None:
        signal.setitimer(signal.ITIMER_PROF, _LIMIT)
        try:
            answers.append(solve())
        except Exception:  # Gambit raises where it loses the path
            answers.append(False)
        signal.setitimer(signal.ITIMER_PROF, 0)

    seconds = _median_seconds(limited, rounds)
    return seconds if all(answers) else math.nan


def _in_turn(source: Any, rounds: int) -> list[float]:
    """Return each contender's seconds on one game, or NaN where it does not solve it."""
    found = [_ours(source, rounds)]
    is_bimatrix = not isinstance(source, str) and len(source) == 2
    for library, prepare in (("pygambit", _gambit), ("quantecon", _lemke_howson)):
        found.append(math.nan)
        if find_spec(library) and (is_bimatrix or library == "pygambit"):
            with suppress(ChildLostError):
                found[-1] = in_child(partial(_peer, prepare, source, rounds), may_fork=True)
    return found


def _cells(ours: Any, theirs: Any, ran: bool = False) -> tuple[list[str], Any]:
    solved = np.isfinite(theirs)
    if not solved.any():
        return ["0" * ran, ""], np.zeros(0)
    ratios = theirs[solved] / ours[solved]
    time = f"{solved.sum()} in {number(1e3 * float(np.median(theirs[solved])))}"
    return [time, f"{number(float(geometric_mean(ratios)))}×"], ratios


def general_sum(rounds: int) -> None:
    rows, gains = [], []
    if find_spec("quantecon"):  # compiled once, for the forked children
        _lemke_howson(np.ones((2, 2, 2)))
    for make in SETS.values():  # which compiles
        en.solve(_loaded(make(GAMES_IN_A_SET)), algorithm="auto", target=0, max_iterations=300)
    for name, make in SETS.items():
        ours, gambit, pivoting = np.array(
            [_in_turn(make(seed), rounds) for seed in range(GAMES_IN_A_SET)]
        ).T
        cells, ratios = _cells(ours, gambit, ran=bool(find_spec("pygambit")))
        gains += list(ratios)
        met = verdict(np.array([geometric_mean(ratios)]), 1) if len(ratios) else ""
        rows.append(
            [name, _cells(ours, ours, ran=True)[0][0], *cells, met, *_cells(ours, pivoting)[0]]
        )
    if gains:
        mean = np.array([geometric_mean(gains)])
        rows.append(["geometric mean", "", "", f"{number(mean[0])}×", verdict(mean, 5), "", ""])
    heading = ["set", "auto", "Gambit's logit", "auto is faster by", "target"]
    print_table(
        f"Of {GAMES_IN_A_SET} games a set, those solved, and their median milliseconds. A peer has "
        f"{_LIMIT:g} s, and a ratio is the geometric mean over the games that it solves:",
        [*heading, "Lemke–Howson", "auto is faster by"],
        rows,
    )
