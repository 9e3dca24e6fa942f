"""The compiled engine on a game too large to walk: its tree passes, around another product."""

from dataclasses import replace
from typing import Any

import numpy as np

from efg_normcert.engine.kernels.block_rows import BlockRows
from efg_normcert.engine.kernels.joints import Joints
from efg_normcert.engine.kernels.layout import UTILITY, Layout
from efg_normcert.engine.kernels.machine import PRODUCT
from efg_normcert.engine.numba_engine import NumbaEngine
from efg_normcert.games.game import Game
from efg_normcert.kronecker.game import KroneckerGame
from efg_normcert.kronecker.payoffs import Multiplier
from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.sources.matrix import Matrix, compile_matrix
from efg_normcert.support.arrays import Ints


class KroneckerEngine(NumbaEngine):
    """Runs `NumbaEngine`'s programs, and makes each of their products itself."""

    def __init__(self, game: KroneckerGame, dynamics: Dynamics, threads: int | None = None) -> None:
        super().__init__(game, dynamics, threads)
        pairs = zip(self.layout.slots, game.payoffs.places, strict=True)
        places = tuple(slots.astype(np.int32)[own] for slots, own in pairs)
        self._multiplier = Multiplier(replace(game.payoffs, places=places), self.threads)

    def _arrange(self, game: Game) -> tuple[Layout, BlockRows, Joints, int]:
        # The machine's own product is never run, so those of any small game will do.
        _, block_rows, joints, _ = super()._arrange(compile_matrix("", Matrix(np.eye(2))))
        layout = Layout.of(game.treeplexes)
        return layout, block_rows, joints, layout.bounds[-1]

    def run_passes(self, program: Ints, repeats: int = 1) -> None:
        state, bounds, age = self.machine.state, self.layout.bounds, self.age
        products: Any = np.flatnonzero(program[:, 0] == PRODUCT)
        for self.age in range(age, age + repeats):
            start = 0
            for line in products:
                super().run_passes(program[start:line])
                (_, player, source, _), start = program[line].tolist(), line + 1
                state[UTILITY, bounds[player] : bounds[player + 1]] = 0.0
                self._multiplier.add_to(state[UTILITY], player, state[source])
            super().run_passes(program[start:])
        self.age = age
