"""The side of `Operations` of a poker game from OpenSpiel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from efg_normcert.engine.protocol import Profile
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.memory import Advice
from efg_normcert.holdem.openspiel.agents import AskedProfile
from efg_normcert.holdem.openspiel.game import PokerGame
from efg_normcert.holdem.openspiel.policy import AgentPolicy, PokerPolicy, read_poker_policy
from efg_normcert.holdem.operations import RestrictedOperations, SpotOperations, reach_weighted
from efg_normcert.holdem.policy.policy import SpotPolicy
from efg_normcert.minimizers.reach_weighted import ReachWeightedRule
from efg_normcert.operations import operations_on
from efg_normcert.policy.policy import Policy
from efg_normcert.policy.reading import for_each_player
from efg_normcert.support.errors import InputError


def poker_advice(*_: object) -> tuple[dict[str, float], str]:
    return {}, "choose fewer rounds, ranks or raises, or raise --max-memory"


@operations_on.register(PokerGame)
class PokerOperations(SpotOperations):
    """A spot's operations, with users' agents as policies, and without locks."""

    game: PokerGame
    policy_type = PokerPolicy
    # These runs are longer than a spot's, and there a strong weighting by reach does harm.
    auto = reach_weighted(ReachWeightedRule(floor=0.4), gamma=4.0)

    @property
    def advice(self) -> Advice:
        return poker_advice

    @property
    def restricted_type(self) -> Callable[..., HoldemGame]:
        return RestrictedPoker

    def read_policy(self, source: Any) -> SpotPolicy:
        return read_poker_policy(self.game, for_each_player(self.game, source))

    def profile(self, policy: Policy) -> Profile:
        return policy.asked if isinstance(policy, AgentPolicy) else super().profile(policy)

    def earnings_and_gains(
        self, profile: Profile, threads: int | None = None
    ) -> tuple[list[float], list[float]]:
        if isinstance(profile, AskedProfile):
            self._at_home("an agent, which is asked on this machine")
            return profile.earnings_and_gains
        return super().earnings_and_gains(profile, threads)

    def locked(self, source: Any) -> NoReturn:
        raise InputError(f"{self.game.noun} takes no lock; leave out --lock, or use exploit")

    def locked_again(self, locks: Sequence[Any]) -> NoReturn:
        self.locked(locks)


@dataclass(frozen=True, eq=False, repr=False)
class RestrictedPoker(PokerGame):
    """A poker game in which one player is restricted."""

    opponent: Any = None


@operations_on.register(RestrictedPoker)
class RestrictedPokerOperations(RestrictedOperations, PokerOperations):
    """The operations of a restricted spot, on a poker game."""
