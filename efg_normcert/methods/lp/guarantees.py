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
    """In a constant-sum game each strategy stands alone, so the two may be of different times."""

    profile: Profile
    concessions: list[float]  # for each strategy, what a best response to it earns

    @classmethod
    def none(cls) -> "Guarantees":
        return cls([np.zeros(0)] * 2, [math.inf] * 2)

    @property
    def gap(self) -> float:
        """The NashConv of `profile`."""
        return max(sum(self.concessions), 0.0)

    def with_best_of(
        self, game: Game, profile: Profile, allowed: Sequence[Bools] | None = None
    ) -> "Guarantees":
        """Keep each player's strategy that concedes less. The responses keep to `allowed`."""
        strategies, concessions = list(self.profile), list(self.concessions)
        for player, concession in enumerate(gaps.best_values(game, profile, allowed)[::-1]):
            if concession < concessions[player]:
                strategies[player], concessions[player] = profile[player], concession
        return Guarantees(strategies, concessions)
