"""Where a run of IREG-PRM+ stands, in terms of information sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from efg_normcert.engine import gaps, passes
from efg_normcert.engine.protocol import Engine
from efg_normcert.games.game import Game
from efg_normcert.games.treeplex import Treeplex
from efg_normcert.support.arrays import Bools, Floats

# A player who comes to an information set less often than this stays away from it.
OFF_PATH = 1e-5


def totals(treeplex: Treeplex, vector: Floats) -> Floats:
    """For each sequence, the sum over its information set."""
    summed = np.zeros(treeplex.size)
    for block in treeplex.blocks:
        block.view(summed)[:] = block.view(vector).sum(axis=0)
    return summed


def advantages(treeplex: Treeplex, utilities: Floats, strategy: Floats) -> Floats:
    """Each action's counterfactual regret. Overwrites `utilities`."""
    regrets = np.zeros(treeplex.size)
    for index, local in passes.counterfactuals(treeplex, utilities, strategy):
        block = treeplex.blocks[index]
        block.view(regrets)[:] = local - (local * block.view(strategy)).sum(axis=0)
    return regrets


@dataclass(frozen=True)
class Point:
    """The state of a run, as lists with a vector over sequences for each player."""

    game: Game
    regrets: list[Floats]
    strategies: list[Floats]  # the pre-iterates

    @classmethod
    def of(cls, game: Game, engine: Engine) -> "Point":
        state = engine.state()

        def vectors(name: str, first: float) -> list[Floats]:
            found = (state.get(f"minimizer{player}.{name}", ()) for player in (0, 1))
            return [np.concatenate([[first], own]) for own in found]

        return cls(game, vectors("regrets", 0.0), vectors("pre_iterate", 1.0))

    def _each(self, vectors: Sequence[Floats]) -> list[Floats]:
        return [totals(*pair) for pair in zip(self.game.treeplexes, vectors, strict=True)]

    @cached_property
    def plans(self) -> list[Floats]:
        return gaps.plans_of(self.game, self.strategies)

    @cached_property
    def reaches(self) -> list[Floats]:
        """How likely the player's own moves are to lead to each sequence's information set."""
        return self._each(self.plans)

    @cached_property
    def norms(self) -> list[Floats]:
        """The norm of the regrets of each sequence's information set."""
        return [np.sqrt(own) for own in self._each([own * own for own in self.regrets])]

    @cached_property
    def in_play(self) -> list[Bools]:
        """Whether both players lead to the information set, and something is at stake below it."""
        found = []
        for player, treeplex in enumerate(self.game.treeplexes):
            now, most = (
                self.game.payoffs.magnitudes(player, plans)
                for plans in (self.plans, [np.ones_like(plan) for plan in self.plans])
            )
            for stakes in (now, most):
                passes.best_value(treeplex, stakes)
            met = totals(treeplex, now) > OFF_PATH**2 * totals(treeplex, most)
            found.append(met & (self.reaches[player] > OFF_PATH))
        return found

    def gains(self, plans: Sequence[Floats]) -> list[Floats]:
        """What best responses to these plans gain over this point, by the action that they change.

        The entries of an information set sum to its part, and all parts to the whole gain.
        """
        found = []
        for player, treeplex in enumerate(self.game.treeplexes):
            utilities = self.game.utilities(player, plans)
            response = passes.plan(treeplex, passes.best_response(treeplex, utilities))
            found.append(response * advantages(treeplex, utilities, self.strategies[player]))
        return found
