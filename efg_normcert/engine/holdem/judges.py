"""Exact figures of a spot's strategies, whichever engine made them.

A spot's profile need only be in proportion. Each hand's probabilities are its weights over their
sum, in float64, and are equal where all are zero.
"""

import os
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from efg_normcert.engine import gaps, passes
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.holdem.betting import Node
from efg_normcert.games.holdem.game import SpotGame
from efg_normcert.support.arrays import Floats


class Judge(Protocol):
    def best_values(self, profile: Profile) -> list[float]:
        """What each player's best response earns."""

    def value(self, profile: Profile) -> float:
        """What the first player earns."""

    def best_responses(self, profile: Profile) -> Profile: ...

    def action_values(self, profile: Profile, nodes: Sequence[Node], board: int) -> list[Floats]:
        """For choices of one street, their counterfactual values `[actions, slots]` on a board."""


class NumpyJudge:
    def __init__(self, game: SpotGame) -> None:
        self._game = game

    def normalised(self, profile: Profile) -> Profile:
        pairs = zip(self._game.treeplexes, profile, strict=True)
        return [passes.behaviour(treeplex, own.astype(float)) for treeplex, own in pairs]

    def _plans(self, profile: Profile) -> list[Floats]:
        return gaps.plans_of(self._game, self.normalised(profile))

    def best_values(self, profile: Profile) -> list[float]:
        return gaps.best_values(self._game, self.normalised(profile))

    def value(self, profile: Profile) -> float:
        return self._game.values(self._plans(profile))[0]

    def best_responses(self, profile: Profile) -> Profile:
        return gaps.best_responses(self._game, self._plans(profile))

    def action_values(self, profile: Profile, nodes: Sequence[Node], board: int) -> list[Floats]:
        game, strategies, plans = self._game, self.normalised(profile), self._plans(profile)
        utilities = {node.kind: np.zeros(0) for node in nodes}
        for player in utilities:
            utilities[player] = game.utilities(player, plans)
            list(passes.counterfactuals(game.treeplexes[player], utilities[player], strategies[player]))
        rows = game.cards.streets[nodes[0].street].rows
        spans = [slice(*row.starts[board : board + 2]) for row in rows]
        return [game.payoffs.block(n, utilities[n.kind])[:, spans[n.kind]] for n in nodes]


def judge_for(game: SpotGame, profile: Profile, threads: int | None = None) -> Judge:
    """The kernels read float32. The NumPy engine's float64 is judged as it is, in NumPy."""
    cannot_compile = os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"
    if cannot_compile or any(own.dtype != np.float32 for own in profile):
        return NumpyJudge(game)
    from efg_normcert.engine.holdem.compiled_judge import CompiledJudge

    return CompiledJudge(game, threads)
