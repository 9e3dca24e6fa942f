"""Exact values, best responses and NashConv of any policy."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from efg_normcert.engine import gaps
from efg_normcert.engine.choice import earnings_and_gains
from efg_normcert.engine.holdem.judges import judge_for
from efg_normcert.games.game import Game
from efg_normcert.games.holdem.game import SpotGame
from efg_normcert.policy.policy import Policy, policy_of
from efg_normcert.support.arrays import Floats

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Evaluation:
    values: tuple[float, ...]  # each player's expected payoff
    gains: tuple[float, ...]  # what each player would gain by a best response
    nash_conv: float  # the sum of the gains
    _game: Game = field(repr=False)
    _plans: list[Floats] = field(repr=False)  # for a spot, the profile

    @property
    def exploitability(self) -> float | None:
        """NashConv over the number of players, as in OpenSpiel; None unless the sum is constant."""
        return exploitability(self.nash_conv, self._game)["exploitability"]

    @property
    def exploitability_share(self) -> float | None:
        """A spot's exploitability as a share of the pot; None for other games."""
        return exploitability(self.nash_conv, self._game)["exploitability_share"]

    @cached_property
    def best_response(self) -> Policy:
        """For each player, a pure best response to the others' part of the evaluated policy."""
        game, plans = self._game, self._plans
        if isinstance(game, SpotGame):
            return policy_of(game, judge_for(game, plans).best_responses(plans))
        return policy_of(game, gaps.best_responses(game, plans))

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
            "walker": self._game.walker,
            "pot": self._game.pot,
            **exploitability(self.nash_conv, self._game),
        }


def exploitability(nash_conv: float, game: Game) -> dict[str, float | None]:
    """Return the two fields. The first needs a constant sum, and the second also a pot."""
    mean = nash_conv / len(game.players) if game.constant_sum else None
    share = mean / game.pot if mean is not None and game.pot else None
    return {"exploitability": mean, "exploitability_share": share}


def exploitability_text(nash_conv: float, pot: int) -> str:
    return f"{nash_conv / 2:.4g} chips, {50 * nash_conv / pot:.3g}% of the pot"


def evaluation_of(game: Game, policy: Policy) -> Evaluation:
    if isinstance(game, SpotGame):
        game, plans = policy.game, list(policy.probabilities)
        earnings, gains = earnings_and_gains(game, plans)
    else:
        pairs = zip(game.treeplexes, policy.probabilities, strict=True)
        plans = gaps.plans_of(game, [shares[treeplex.moves] for treeplex, shares in pairs])
        earnings, gains = gaps.earnings_and_gains(game, plans)
    return Evaluation(game.values_from(*earnings), tuple(gains), sum(gains), game, plans)
