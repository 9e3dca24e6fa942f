"""Exact figures of a spot's strategies, whichever engine made them."""

import os
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from efg_normcert.engine import gaps, passes
from efg_normcert.engine.protocol import Profile
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.profile import SpotProfile
from efg_normcert.holdem.tree import DEAL, Node
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.support.arrays import Floats


class Evaluator(Protocol):
    """Computes exact values and best responses on a spot."""

    def best_values(self, profile: SpotProfile) -> list[float]:
        """Compute what each player's best response earns."""

    def values(self, profile: SpotProfile) -> list[float]:
        """Compute what each player earns, less their offset."""

    def best_responses(self, profile: SpotProfile) -> SpotProfile:
        """Compute each player's pure best response."""

    def node_values(
        self, profile: SpotProfile, nodes: Sequence[Node], boards: range
    ) -> list[list[list[Floats]]]:
        """Compute the counterfactual values at some nodes of one street, on some of its boards.

        They are by board, node and player, and start at that board's first slot.
        """


class NumpyEvaluator:
    def __init__(self, game: HoldemGame) -> None:
        self._game = game

    def normalised(self, profile: SpotProfile) -> Profile:
        vectors = (profile.vector(self._game.payoffs, player).astype(float) for player in (0, 1))
        return list(map(passes.behaviour, self._game.treeplexes, vectors))

    def _plans(self, profile: SpotProfile) -> list[Floats]:
        return gaps.plans_of(self._game, self.normalised(profile))

    def best_values(self, profile: SpotProfile) -> list[float]:
        return gaps.best_values(self._game, self.normalised(profile))

    def values(self, profile: SpotProfile) -> list[float]:
        game, plans = self._game, self._plans(profile)
        first, second = (float((plans[own] * game.utilities(own, plans)).sum()) for own in (0, 1))
        return [first, 0.0 - first if game.constant_sum else second]

    def best_responses(self, profile: SpotProfile) -> SpotProfile:
        return SpotProfile.of(gaps.best_responses(self._game, self._plans(profile)))

    def node_values(
        self, profile: SpotProfile, nodes: Sequence[Node], boards: range
    ) -> list[list[list[Floats]]]:
        plans = self._plans(profile)
        values = [self._all_values(profile, player, plans[1 - player]) for player in (0, 1)]
        pairs = list(zip(values, self._game.cards.streets[nodes[0].street].rows, strict=True))
        return [
            [[own[node][row.starts[board] :] for own, row in pairs] for node in nodes]
            for board in boards
        ]

    def _all_values(
        self, profile: SpotProfile, player: int, other_plan: Floats
    ) -> dict[Node, Floats]:
        payoffs, streets = self._game.payoffs, self._game.cards.streets
        values = dict(payoffs.terminal_values(player, other_plan))
        for node in reversed([node for node in payoffs.tree.nodes if node.children]):
            below = np.array([values[child] for child in node.children])
            if node.kind == DEAL:
                row, following = (streets[node.street + step].rows[player] for step in (0, 1))
                below = np.bincount(following.above, below[0], len(row))[None]
            elif node.kind == player and node.is_choice:
                weights = profile.block(payoffs, node).astype(float)
                below *= normalised(weights, 1 / len(below))
            values[node] = below.sum(axis=0)
        return values


def is_compiled_for(game: HoldemGame, profile: SpotProfile) -> bool:
    """The kernels take a profile in 16 or 32 bits, and NumPy one in float64."""
    can_compile = os.environ.get("NUMBA_DISABLE_JIT", "0") == "0" and not game.cards.is_preflop
    return can_compile and all(own.dtype == np.float32 for own in profile)


def evaluator_for(game: HoldemGame, profile: SpotProfile, threads: int | None = None) -> Evaluator:
    if not is_compiled_for(game, profile):
        return NumpyEvaluator(game)
    from efg_normcert.holdem.engine.compiled_evaluator import CompiledEvaluator

    return CompiledEvaluator(game, threads)


def earnings_and_gains(
    evaluator: Evaluator, profile: SpotProfile
) -> tuple[list[float], list[float]]:
    """Compute what each player earns, and what a best response would add to that."""
    values, best = evaluator.values(profile), evaluator.best_values(profile)
    return values, [max(most - own, 0.0) for most, own in zip(best, values, strict=True)]
