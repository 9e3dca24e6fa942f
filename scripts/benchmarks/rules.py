"""A user's rule beside the built-in one."""

from functools import partial
from typing import Any

import numpy as np

import efg_normcert as en
from efg_normcert.minimizers.presets import PRESETS, Dynamics
from efg_normcert.operations import operations_on
from efg_normcert.support.arrays import Floats
from scripts.benchmarks.games import SPOTS, compiled
from scripts.benchmarks.timing import interleaved, per_step, print_table, spread, verdict

_TURN = "turn_rainbow.toml"


class CFRPlus(en.Rule):
    """CFR+ as the manual would have it."""

    def __init__(self, actions: int, infosets: int) -> None:
        super().__init__(actions, infosets)
        self.regrets = np.zeros((actions, infosets))

    def update(self, utilities: Floats, value: Floats, iteration: float) -> Floats:
        self.regrets = np.maximum(self.regrets + (utilities - value), 0)
        self.play(self.regrets)
        return value


def rules(rounds: int) -> None:
    games = {name: compiled(name) for name in ("leduc", "liars_dice")}
    own, rows = Dynamics(CFRPlus, alternating=True, gamma=1.0, is_own=True), []
    for name, game in (games | {_TURN: en.load_game(SPOTS / _TURN)}).items():
        kinds = {"ours": (PRESETS["cfr+"], "numba"), "own": (own, "numba"), "plain": (own, "numpy")}
        engines = {key: operations_on(game).engine(*kind, 1) for key, kind in kinds.items()}
        times = interleaved({key: per_step(each.step) for key, each in engines.items()}, rounds)
        compiled_ratio, plain_ratio = (times[key] / times["ours"] for key in ("own", "plain"))
        figures = spread(1e3 * times["ours"]), spread(compiled_ratio, "×"), spread(plain_ratio, "×")
        rows.append([name, *figures, verdict(compiled_ratio, at_most=1.3)])
    heading = ["game", "`cfr+`, ms", "a user's rule", "the same in NumPy", "target"]
    print_table("An iteration of CFR+ on one thread, and as a multiple of that:", heading, rows)

    leduc = games["leduc"]
    starts = {
        name: per_step(partial(_start, leduc, algorithm))
        for name, algorithm in {"ours": "cfr+", "own": CFRPlus}.items()
    }
    times = interleaved(starts, rounds)
    row = ["leduc", spread(1e3 * times["ours"]), spread(1e3 * times["own"])]
    heading = ["game", "`cfr+`", "a user's rule, with its trial"]
    print_table("Milliseconds to start a solver:", heading, [row])


def _start(game: en.Game, algorithm: Any, times: int) -> None:
    for _ in range(times):
        en.Solver(game, algorithm=algorithm)
