"""Strategies that a full best response has been run against."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from efg_normcert.engine import gaps
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game
from efg_normcert.support.arrays import Bools


@dataclass(frozen=True)
class Guarantees:
    """Each player's best strategy so far. With a constant sum, they may be of different times."""

    profile: Profile
    response_values: list[float]  # for each strategy, what a best response to it earns

    @classmethod
    def none(cls) -> "Guarantees":
        return cls([np.zeros(0)] * 2, [math.inf] * 2)

    @property
    def gap(self) -> float:
        """The NashConv of `profile`."""
        return max(sum(self.response_values), 0.0)

    def with_best_of(
        self, game: Game, profile: Profile, allowed: Sequence[Bools] | None = None
    ) -> "Guarantees":
        """Keep each player's strategy with the lesser best-response value, within `allowed`."""
        strategies, response_values = list(self.profile), list(self.response_values)
        for player, response_value in enumerate(gaps.best_values(game, profile, allowed)[::-1]):
            if response_value < response_values[player]:
                strategies[player], response_values[player] = profile[player], response_value
        return Guarantees(strategies, response_values)
