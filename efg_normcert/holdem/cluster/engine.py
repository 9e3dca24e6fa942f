"""The compiled engine on a cluster. It walks the first street, and the workers walk the parts.

Their sums come back part by part and are added in that order, as on one machine. So the result is
the same, bit for bit.
"""

import gc
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from efg_normcert.holdem.cluster.spread import Spread, SpreadEvaluator, named
from efg_normcert.holdem.cluster.worker import LearningHolder
from efg_normcert.holdem.engine.numba_engine import SpotEngine
from efg_normcert.holdem.engine.workspace import ASCENT, DESCENT
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.profile import Weights
from efg_normcert.holdem.tree import Node
from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.support.archives import Arrays
from efg_normcert.support.arrays import Floats
from efg_normcert.support.crew import Crew


class ClusterEngine(SpotEngine):
    """Its state is `SpreadVector`s, so checkpoints and policies stream through it."""

    def __init__(
        self, game: HoldemGame, dynamics: Dynamics, threads: int | None, bits: int, held: float
    ) -> None:
        """`held` is the bytes that the rule keeps for each sequence."""
        assert game.scheduler is not None
        self._crew = Crew(game.scheduler)
        try:
            self._spread = Spread(game, self._crew, held)
            super().__init__(game, dynamics, 1, bits, SpreadEvaluator(self._spread))
            maker = partial(LearningHolder, dynamics=dynamics, bits=bits)
            self._spread.start(threads, lambda _parts: maker)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._crew.close()

    @cached_property
    def vectors(self) -> Arrays:
        return {
            name: self._spread.vector(name, player, home, by_action)
            for name, player, by_action, home in self._tables()
        }

    def _before_change(self) -> None:
        if self._lent and self._game.is_large:
            gc.collect()  # Dask's time-outs leave cycles, which keep a profile that no one uses
        super()._before_change()

    def _iterate(self, count: int) -> None:
        if not count:  # to compile
            super()._iterate(0)
        for _ in range(count):
            for walk in self._learner.walks:
                self.walk(np.array([walk]), 1, DESCENT)
                given = int(walk[1]), walk, self.age, self._given
                sums = self._spread.walk_parts(self.workspace, "walk", *given)
                np.concatenate(sums, out=self.part_sums)
                self.walk(np.array([walk]), 1, ASCENT)
            self.age += 1

    def over_parts(self, index: int) -> Floats:
        theirs = self._crew.call("over_parts", index, self._given)
        return np.concatenate([*theirs, super().over_parts(index)[-1:]])

    def move(self, node: Node, weights: Any) -> Floats:
        if not node.street:
            return super().move(node, weights)
        cuts = (self._game.cards.slots_in(node.street, node.kind, own) for own in self._spread.runs)
        theirs = self._crew.call_each("move", [(node.index, weights[:, own]) for own in cuts])
        return np.append(np.concatenate(theirs), 0.0)

    def _are_finite(self, weights: Sequence[Weights]) -> bool:
        home = [replace(own, stored=own.stored.home) for own in weights]
        return super()._are_finite(home) and all(self._crew.call("are_finite", named(weights)))
