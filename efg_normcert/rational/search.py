"""Find an equilibrium in fractions, starting from a run's answer, and prove it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from efg_normcert.games.game import Game
from efg_normcert.policy.policy import Policy
from efg_normcert.rational.building import rational_game
from efg_normcert.rational.game import NotFoundError, RationalGame, behaviour, greatest_in_each
from efg_normcert.rational.pivoting import can_pivot, pivoted_plans
from efg_normcert.support.clock import clock
from efg_normcert.support.interrupts import StoppedError, Stopping

_STOPPED = "the run was stopped first"
_BY_PIVOTING = "it was found by pivoting, and may be far from the run's own iterates"
_TOO_ROUGH = (
    "none lies beside the answer in floats, and the game is too large for pivoting; a "
    "smaller --target may help, with --algorithm auto"
)


@dataclass(frozen=True)
class Found:
    """An exact equilibrium, or why there is none."""

    policy: Policy | None = None  # with its `fractions`
    values: tuple[Fraction, ...] = ()
    note: str | None = None
    was_stopped: bool = False


class ExactSearch:
    """It reads the game in fractions at once, so that a refusal comes before the solve."""

    def __init__(self, game: Game, max_seconds: float | None) -> None:
        started, self._game = clock.now(), game
        deadline = started + (math.inf if max_seconds is None else max_seconds)
        self._rational: RationalGame | Found
        try:
            self._rational = rational_game(game, lambda: clock.now() >= deadline)
        except NotFoundError as error:
            self._rational = _too_large(error)
        except StoppedError:
            self._rational = Found(note=_STOPPED, was_stopped=True)
        self.seconds = clock.now() - started

    def beside(self, policy: Policy, stopping: Stopping) -> Found:
        from efg_normcert.rational.rounding import rounded_plans  # which imports FLINT

        if isinstance(game := self._rational, Found):
            return game
        try:
            if plans := rounded_plans(game, policy.probabilities, stopping):
                return self._proved(game, plans, policy, None)
            if can_pivot(game):
                return self._proved(game, pivoted_plans(game, stopping), policy, _BY_PIVOTING)
        except NotFoundError as error:
            return _too_large(error)
        except StoppedError:
            return Found(note=_STOPPED, was_stopped=True)
        return Found(note=_TOO_ROUGH)

    def _proved(
        self, game: RationalGame, plans: list[Any], rough: Policy, note: str | None
    ) -> Found:
        likeliest = map(greatest_in_each, game.infosets, rough.probabilities)
        shares = list(map(behaviour, game.infosets, plans, likeliest))
        values, gains = game.values_and_gains(shares)
        if any(gains):
            return Found(note="the one that was computed fails its exact best responses")
        return Found(Policy.of_fractions(self._game, shares), tuple(values), note)


def _too_large(error: NotFoundError) -> Found:
    return Found(note=f"the game is beyond exact arithmetic, since {error}")
