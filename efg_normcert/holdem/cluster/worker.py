"""What a Dask worker holds of a game: some parts of it, as a small game of their own."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from efg_normcert.holdem.engine.compiled_evaluator import CompiledEvaluator
from efg_normcert.holdem.engine.numba_engine import SpotEngine
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.profile import SpotProfile, Weights
from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.support.arrays import Floats, Ints, aligned_zeros

Named = Sequence[tuple[str, int]]  # each player's weights, as a vector's name and its shift


class Holder:
    """Keeps vectors by name, and evaluates its parts under the weights in them."""

    def __init__(self, piece: HoldemGame, threads: int, fixed: Mapping[int, Any]) -> None:
        self._piece, self._fixed, self._vectors = piece, fixed, dict[str, Any]()
        self._evaluator = CompiledEvaluator(piece, threads)

    def allocate(self, name: str, player: int, dtype: str) -> None:
        self._vectors[name] = aligned_zeros(self._piece.payoffs.bounds[player][-1] - 1, dtype)

    def read(self, name: str, runs: Ints) -> Any:
        return np.concatenate([self._vectors[name][start:stop] for start, stop in runs])

    def write(self, name: str, runs: Ints, values: Any) -> None:
        for start, stop in runs:
            self._vectors[name][start:stop], values = np.split(values, [stop - start])

    def _profile(self, named: Named) -> SpotProfile:
        weights = (Weights(self._vectors[name], shift) for name, shift in named)
        return SpotProfile(tuple(weights), self._fixed)

    def are_finite(self, named: Named) -> bool:
        return all(own.are_finite() for own in self._profile(named))

    def evaluate(
        self, reaches: Floats, players: int, named: Named, responds: bool, keeps: bool
    ) -> tuple[Floats, Floats | None]:
        """Return the parts' values at the deals, and if asked those right after the next card."""
        evaluator, workspace = self._evaluator, self._evaluator.workspace
        watch = evaluator.first_street_watch() if keeps else workspace.no_watch
        workspace.take_reaches(reaches)
        evaluator.walk_span(self._profile(named), players, responds, watch, workspace.parts_alone)
        return workspace.returned(players), evaluator.after_next_card(watch) if keeps else None


class LearningHolder(Holder):
    """Also has an engine, whose walks the client asks for one by one."""

    def __init__(self, piece: HoldemGame, threads: int, dynamics: Dynamics, bits: int) -> None:
        super().__init__(piece, threads, {})
        self._engine = SpotEngine(piece, dynamics, threads, bits, self._evaluator)
        self._vectors = self._engine.vectors

    def walk(
        self, reaches: Any, players: int, walk: Ints, age: int, given: tuple[Any, Any]
    ) -> tuple[Any, Any]:
        """Return the parts' values at the deals, and their sums."""
        engine, workspace = self._engine, self._engine.workspace
        engine.age = age
        engine.give(*given)
        workspace.take_reaches(reaches)
        engine.walk(np.array([walk]), 1, workspace.parts_alone)
        sums, engine.part_sums[:] = engine.part_sums.copy(), 0.0
        return workspace.returned(players), sums

    def over_parts(self, index: int, given: tuple[Any, Any]) -> Floats:
        self._engine.give(*given)
        return self._engine.over_parts(index)[:-1]

    def move(self, index: int, weights: Any) -> Floats:
        return self._engine.move(self._piece.tree.nodes[index], weights)[:-1]
