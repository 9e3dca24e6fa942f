"""The compiled engine and the exact figures of a spot in which one player is restricted.

The other player's walks meet the mixture of the fixed and the free plan. The restricted player's
own walks are as ever, since `1 - trust` only scales their regrets.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from efg_normcert.engine.protocol import Iterate
from efg_normcert.holdem.engine.evaluators import evaluator_for
from efg_normcert.holdem.engine.numba_engine import SpotEngine
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.plans import add_plan
from efg_normcert.holdem.profile import SpotProfile, Weights


@dataclass(frozen=True, eq=False)
class Opponent:
    """A restricted player, and the strategy that they are trusted to play."""

    game: HoldemGame  # without the restriction
    player: int
    trust: float
    profile: SpotProfile

    @cached_property
    def _trusted(self) -> Any:
        plan = np.zeros(self.game.payoffs.bounds[self.player][-1], np.float32)
        add_plan(plan, self.trust, self.game.payoffs, self.profile, self.player)
        return plan

    def mixed(self, profile: SpotProfile) -> Weights:
        """Return the strategy that the other faces, if the free one is this profile's."""
        plan = self._trusted.copy()
        add_plan(plan, 1 - self.trust, self.game.payoffs, profile, self.player)
        return Weights.of(plan)

    def earnings_and_gains(
        self, profile: SpotProfile, threads: int | None
    ) -> tuple[list[float], list[float]]:
        """Compute what `Operations.earnings_and_gains` does, in the restricted game."""
        if (key := ("restricted", self.game.payoffs.key)) not in profile.figures:
            faced, given = (
                self._beside(profile, own)
                for own in (self.mixed(profile), Weights.of(self._trusted))
            )
            evaluator = evaluator_for(self.game, faced, threads)
            values, best = evaluator.values(faced), evaluator.best_values(faced)
            fixed = evaluator.values(given)[self.player]
            best[self.player] = self.trust * fixed + (1 - self.trust) * best[self.player]
            gains = [max(most - own, 0.0) for most, own in zip(best, values, strict=True)]
            profile.figures[key] = values, gains
        values, gains = profile.figures[key]
        return list(values), list(gains)

    def _beside(self, profile: SpotProfile, own: Weights) -> SpotProfile:
        weights = tuple(own if at == self.player else each for at, each in enumerate(profile))
        return SpotProfile(weights, self.game.payoffs.locks)


class RestrictedEngine(SpotEngine):
    """Makes each walk by itself, with the strategy that its player is to meet."""

    opponent: Opponent

    def _iterate(self, count: int) -> None:
        if not count:  # to compile
            super()._iterate(0)
        for _ in range(count):
            for row, players, method in self._learner.walks.tolist():
                self._walk_each(row, players, method)
            self.age += 1

    def _walk_each(self, row: int, players: int, method: int) -> None:
        fixed, tables = self.opponent.player, [own[row] for own in self._state]

        def walk(player: int) -> None:
            self.walk(np.array([[row, 1 << player, method]]), 1, self.workspace.whole)

        played = SpotProfile(tuple(map(Weights, tables)), self._game.payoffs.locks)
        # Where both players walk, each meets the other's strategy from before either did.
        mixed = self.opponent.mixed(played).stored if players >> 1 - fixed & 1 else None
        if players >> fixed & 1:
            walk(fixed)
        if mixed is not None:
            free = tables[fixed].copy()
            tables[fixed][:] = mixed
            walk(1 - fixed)
            tables[fixed][:] = free

    def nash_conv(self, iterate: Iterate) -> float:
        return sum(self.gains(iterate))

    def gains(self, iterate: Iterate) -> list[float]:
        return self.opponent.earnings_and_gains(self.profile(iterate), self.threads)[1]
