"""A two-player game with exact payoffs, and exact best responses in it.

Vectors are over a player's moves. They hold Python's integers, with one denominator beside them.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.games.infosets import Infosets
from efg_normcert.support.arrays import Floats, Ints, offsets

Shares = Sequence[Any]  # for each player, an array of a `Fraction` for each move
_MOST_BITS = 100_000  # of a common denominator


class NotFoundError(Exception):
    """No exact answer can be given. The message says why."""


class Scaled(NamedTuple):
    """Some fractions over their common denominator."""

    numerators: Any
    denominator: int

    @classmethod
    def of(cls, fractions: Iterable[Any]) -> "Scaled":
        pairs, below = [(int(own.numerator), int(own.denominator)) for own in fractions], 1
        for each in {denominator for _, denominator in pairs}:
            if (below := math.lcm(below, each)).bit_length() > _MOST_BITS:
                raise NotFoundError("its numbers have too large a common denominator")
        return cls(np.array([own * (below // each) for own, each in pairs], object), below)


def best_values(infosets: Infosets, utilities: Any) -> tuple[Any, Any]:
    """Return what each move and each set is worth under the best play after it.

    `utilities` is what each move earns at once, in floats or in integers.
    """
    values, best = utilities.copy(), np.zeros(len(infosets), utilities.dtype)
    for sets in reversed(infosets.generations):
        starts = offsets(infosets.counts[sets])[:-1]
        best[sets] = np.maximum.reduceat(values[infosets.moves_of(sets)], starts)
        np.add.at(values, infosets.parents[sets], best[sets])
    return values, best


@dataclass(frozen=True, eq=False)
class RationalGame:
    """An *ending* is a pair of last moves at which play can end."""

    infosets: tuple[Infosets, ...]
    moves: Ints  # [players, endings]
    chances: Any  # of each ending, in proportion
    payoffs: Any  # [players, endings]: chance probability × payoff × `denominator`
    denominator: int

    @cached_property
    def rough(self) -> Floats:
        """The payoffs in floats, each less its chance's part of the player's mean."""
        total = self.chances.sum()
        centred = self.payoffs * total - np.outer(self.payoffs.sum(axis=1), self.chances)
        return np.asarray(centred / max(np.abs(centred).max(), 1), float)

    def utilities(self, player: int, plan: Any) -> Any:
        """Compute what each of a player's moves earns at once against the other's numerators."""
        own, other = self.moves[player], self.moves[1 - player]
        is_live, found = (plan != 0)[other], np.zeros(self.infosets[player].moves, object)
        np.add.at(found, own[is_live], self.payoffs[player][is_live] * plan[other[is_live]])
        return found

    def values_and_gains(self, shares: Shares) -> tuple[list[Fraction], list[Fraction]]:
        """Compute what each player earns, and what a best response would add to that."""
        plans = [Scaled.of(own) for own in map(plan_of, self.infosets, shares)]
        values, gains = [], []
        for player, (own, other) in enumerate((plans, plans[::-1])):
            utilities = self.utilities(player, other.numerators)
            unit = self.denominator * other.denominator
            values.append(Fraction(own.numerators @ utilities, unit * own.denominator))
            best = best_values(self.infosets[player], utilities)[0][0]
            gains.append(Fraction(best, unit) - values[-1])
        return values, gains


def plan_of(infosets: Infosets, shares: Any) -> Any:
    """Return a strategy's realization plan. Only the moves that it reaches are multiplied."""
    plan = np.where(infosets.path_products((shares != 0).astype(bool)), shares, 0)
    for sets in infosets.generations[1:]:
        moves = infosets.moves_of(sets)
        moves = moves[plan[moves] != 0]
        plan[moves] *= plan[infosets.parents[infosets.owners[moves]]]
    return plan


def behaviour(infosets: Infosets, plan: Any, likeliest: Ints) -> Any:
    """Return the strategy of a plan's numerators. Where it never goes, it plays `likeliest`."""
    shares = np.full(infosets.moves, Fraction(0))
    shares[0] = shares[likeliest[plan[infosets.parents] == 0]] = Fraction(1)
    moves = 1 + np.flatnonzero(plan[1:] != 0)
    shares[moves] = list(map(Fraction, plan[moves], plan[infosets.parents[infosets.owners[moves]]]))
    return shares


def greatest_in_each(infosets: Infosets, by_move: Floats) -> Ints:
    """Return each set's move with the greatest number. Ties go to the first."""
    return np.lexsort((-by_move, infosets.owners))[infosets.starts[:-1]]
