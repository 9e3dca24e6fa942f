"""Counterfactual values and reaches of every move, the forced ones included."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from efg_normcert.games.game import Game
from efg_normcert.games.infosets import Infosets
from efg_normcert.games.payoffs.joint import others_of
from efg_normcert.support.arrays import Floats, Ints, offsets

# For each generation: its sets, their moves, where each set's start among those, and their parents.
Steps = list[tuple[Ints, Ints, Ints, Ints]]
_STEPS: WeakKeyDictionary[Infosets, Steps] = WeakKeyDictionary()
_MOST_KEPT = 1 << 22  # moves


def _steps(infosets: Infosets) -> Steps:
    if (steps := _STEPS.get(infosets)) is None:
        steps = [
            (own, infosets.moves_of(own), offsets(infosets.counts[own])[:-1], infosets.parents[own])
            for own in infosets.generations
        ]
        if infosets.moves <= _MOST_KEPT:
            _STEPS[infosets] = steps
    return steps


def plan_by_move(infosets: Infosets, probabilities: Floats) -> Floats:
    """Compute what `path_products` does, quickly when it is asked again."""
    plan = np.array(probabilities, float)
    for sets, moves, _, parents in _steps(infosets):
        plan[moves] *= np.repeat(plan[parents], infosets.counts[sets])
    return plan


def earnings_by_move(game: Game, player: int, plans: Sequence[Floats]) -> Floats:
    """Compute what the player earns if each move is their last, less the offset.

    The plans are by move. Without the game's `tails`, a forced move's part counts for the free one
    before it.
    """
    treeplex, pairs = game.treeplexes[player], zip(plans, game.treeplexes, strict=True)
    utilities = game.utilities(player, [plan[own.moves] for plan, own in pairs])
    if game.is_matrix:
        return np.append(0.0, utilities[treeplex.sequences[1:]])
    earnings = np.zeros(len(plans[player]))
    if game.tails and len((tail := game.tails[player]).own):
        values = tail.values.copy()
        for plan, moves in zip(others_of(player, plans), tail.others, strict=True):
            values *= plan.take(moves)
        earnings += np.bincount(tail.own, values, len(earnings))
        utilities -= np.bincount(treeplex.sequences, earnings, len(utilities))
    earnings[treeplex.moves] = utilities
    return earnings


def summed_up(infosets: Infosets, probabilities: Floats, earnings: Floats) -> Floats:
    """Add to each move's earnings, in place, the expected ones of all that follows it."""
    for _, moves, starts, parents in reversed(_steps(infosets)):
        np.add.at(
            earnings, parents, np.add.reduceat(earnings[moves] * probabilities[moves], starts)
        )
    return earnings
