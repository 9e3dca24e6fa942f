"""Exact values, best responses and NashConv of any policy."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from efg_normcert.engine import gaps
from efg_normcert.games.game import Game
from efg_normcert.policy.policy import Policy, policy_of
from efg_normcert.support.arrays import Floats

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Evaluation:
    values: tuple[float, ...]  # each player's expected payoff
    gains: tuple[float, ...]  # what each player would gain by a best response
    nash_conv: float  # the sum of the gains
    _game: Game = field(repr=False)
    _plans: list[Floats] = field(repr=False)

    @cached_property
    def best_response(self) -> Policy:
        """For each player, a pure best response to the others' part of the evaluated policy."""
        return policy_of(self._game, gaps.best_responses(self._game, self._plans))

    def to_dict(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "game": self._game.name,
            "values": list(self.values),
            "gains": list(self.gains),
            "nash_conv": self.nash_conv,
            "constant_sum": self._game.constant_sum,
            "recall": self._game.recall,
            "keys": self._game.reading.keys,
            "table": self._game.table,
        }


def evaluation_of(game: Game, policy: Policy) -> Evaluation:
    pairs = zip(game.treeplexes, policy.probabilities, strict=True)
    plans = gaps.plans_of(game, [shares[treeplex.moves] for treeplex, shares in pairs])
    earnings, gains = gaps.earnings_and_gains(game, plans)
    return Evaluation(game.values_from(*earnings), tuple(gains), sum(gains), game, plans)
