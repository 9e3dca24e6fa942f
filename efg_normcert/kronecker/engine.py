"""The compiled engine on a game too large to walk: its tree passes, around another product."""

from dataclasses import replace
from typing import Any

import numpy as np

from efg_normcert.engine import gaps
from efg_normcert.engine.kernels.block_rows import BlockRows
from efg_normcert.engine.kernels.joints import Joints
from efg_normcert.engine.kernels.layout import UTILITY, Layout
from efg_normcert.engine.kernels.machine import PRODUCT, REACH
from efg_normcert.engine.numba_engine import NumbaEngine
from efg_normcert.games.game import Game
from efg_normcert.kronecker.game import KroneckerGame
from efg_normcert.kronecker.payoffs import Multiplier
from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.sources.matrix import Matrix, compile_matrix
from efg_normcert.support.arrays import Floats, Ints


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

    def _arrange_reaches(self) -> None:
        return None

    def run_passes(self, program: Ints, repeats: int = 1) -> None:
        age = self.age
        products: Any = np.flatnonzero(np.isin(program[:, 0], (PRODUCT, REACH)))
        for self.age in range(age, age + repeats):
            start = 0
            for line in products:
                super().run_passes(program[start:line])
                (operation, player, source, target), start = program[line].tolist(), line + 1
                if operation == PRODUCT:
                    self._multiply(player, self.machine.state[source])
                else:
                    self._reach(player, source, self.machine.values[target])
            super().run_passes(program[start:])
        self.age = age

    def _multiply(self, player: int, plans: Floats) -> None:
        utilities, bounds = self.machine.state[UTILITY], self.layout.bounds
        utilities[bounds[player] : bounds[player + 1]] = 0.0
        if (restriction := self._game.restriction) is None:
            self._multiplier.add_to(utilities, player, plans)
            return
        slots = self.layout.slots[restriction.player]
        if player == restriction.player:
            self._multiplier.add_to(utilities, player, plans)
            utilities[slots] = restriction.of_restricted(utilities[slots])
        else:
            plans = plans.copy()
            plans[slots] = restriction.mixed(plans[slots])
            self._multiplier.add_to(utilities, player, plans)

    def _reach(self, player: int, source: int, found: Floats) -> None:
        reach = gaps.others_reach(self._game, player, self._vectors(source))
        firsts = [block.view(reach)[0] for block in self._game.treeplexes[player].blocks]
        found[self.layout.sets[player]] = np.concatenate([[], *firsts])
