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
from efg_normcert.holdem.betting import DEAL, Node
from efg_normcert.holdem.game import SpotGame
from efg_normcert.minimizers.simplex import normalised
from efg_normcert.support.arrays import Floats


class Evaluator(Protocol):
    """Computes exact values and best responses on a spot."""

    def best_values(self, profile: Profile) -> list[float]:
        """Compute what each player's best response earns."""

    def value(self, profile: Profile) -> float:
        """Compute what the first player earns."""

    def best_responses(self, profile: Profile) -> Profile:
        """Compute each player's pure best response."""

    def node_values(
        self, profile: Profile, nodes: Sequence[Node], board: int
    ) -> list[list[Floats]]:
        """Compute each player's counterfactual values at some nodes, by one board's slots."""


class NumpyEvaluator:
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

    def node_values(
        self, profile: Profile, nodes: Sequence[Node], board: int
    ) -> list[list[Floats]]:
        plans = self._plans(profile)
        values = [self._all_values(profile, player, plans[1 - player]) for player in (0, 1)]
        starts = [row.starts[board] for row in self._game.cards.streets[nodes[0].street].rows]
        return [[own[node][at:] for own, at in zip(values, starts, strict=True)] for node in nodes]

    def _all_values(self, profile: Profile, player: int, other_plan: Floats) -> dict[Node, Floats]:
        payoffs, streets = self._game.payoffs, self._game.cards.streets
        values = dict(payoffs.terminal_values(player, other_plan))
        for node in reversed([node for node in payoffs.tree.nodes if node.children]):
            below = np.array([values[child] for child in node.children])
            if node.kind == DEAL:
                row, following = (streets[node.street + step].rows[player] for step in (0, 1))
                below = np.bincount(following.above, below[0], len(row))[None]
            elif node.kind == player and node.is_choice:
                weights = payoffs.block(node, profile[player]).astype(float)
                below *= normalised(weights, 1 / len(below))
            values[node] = below.sum(axis=0)
        return values


def evaluator_for(game: SpotGame, profile: Profile, threads: int | None = None) -> Evaluator:
    """Choose the kernels for a profile in float32, and NumPy for one in float64."""
    cannot_compile = os.environ.get("NUMBA_DISABLE_JIT", "0") != "0"
    if cannot_compile or any(own.dtype != np.float32 for own in profile):
        return NumpyEvaluator(game)
    from efg_normcert.holdem.engine.compiled_evaluator import CompiledEvaluator

    return CompiledEvaluator(game, threads)


def earnings_and_gains(evaluator: Evaluator, profile: Profile) -> tuple[list[float], list[float]]:
    """Compute what each player earns, and what a best response would add to that."""
    value, (first, second) = evaluator.value(profile), evaluator.best_values(profile)
    return [value, -value], [max(first - value, 0.0), max(second + value, 0.0)]
