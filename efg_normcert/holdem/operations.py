"""A hold'em game's side of `Operations`."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar, cast

import numpy as np

from efg_normcert.engine import passes
from efg_normcert.engine.protocol import Engine, Profile
from efg_normcert.games.restriction import Restriction
from efg_normcert.holdem import memory
from efg_normcert.holdem.cards import hand_name
from efg_normcert.holdem.engine.evaluators import (
    NumpyEvaluator,
    earnings_and_gains,
    evaluator_for,
    is_compiled_for,
)
from efg_normcert.holdem.engine.numpy_engine import NumpySpotEngine
from efg_normcert.holdem.engine.rule_passes import tables_of
from efg_normcert.holdem.game import HoldemGame, SpotGame
from efg_normcert.holdem.lock_tables import bytes_of
from efg_normcert.holdem.plans import add_plan
from efg_normcert.holdem.policy.contents import contents_of
from efg_normcert.holdem.policy.lines import Line
from efg_normcert.holdem.policy.locks import locked_spot
from efg_normcert.holdem.policy.policy import SpotPolicy
from efg_normcert.holdem.policy.reading import read_spot_policy
from efg_normcert.holdem.preflop import PreflopGame
from efg_normcert.holdem.profile import SpotProfile, Weights
from efg_normcert.minimizers.presets import CANDIDATES, Candidate, Dynamics
from efg_normcert.minimizers.reach_weighted import ReachWeightedRule
from efg_normcert.minimizers.regret_matching import RegretMatchingRule
from efg_normcert.minimizers.rule import DEPTH, FACTS, arrays_of
from efg_normcert.minimizers.traced import traced
from efg_normcert.operations import Needs, Operations, operations_on
from efg_normcert.policy.contents import Contents, Wanted
from efg_normcert.policy.policy import Policy
from efg_normcert.policy.reading import for_each_player
from efg_normcert.simd.tracing import PER_SET
from efg_normcert.support.arrays import EPSILON, Floats
from efg_normcert.support.errors import InputError, warn
from efg_normcert.support.machine import gib_text


def reach_weighted(rule: ReachWeightedRule, gamma: float) -> Candidate:
    """Return what `auto` runs. A race would take too much memory, and predictive rules lose."""
    return Candidate("reach-weighted dcfr", Dynamics(rule, alternating=True, gamma=gamma, lag=500))


# For a restricted game, and for the stored runs that began with it.
_DCFR = Candidate("dcfr", Dynamics(RegretMatchingRule(1.3, 0.25), alternating=True, gamma=4.0))
# In float64, the NumPy engine has each array twice at a checkpoint, and all this besides.
_NUMPY_TABLES, _PER_NUMPY_ARRAY = 20, 3
# The given policy, its plan, the mixed plan and the one that it stands in for.
_RESTRICTED_VECTORS = 3


@operations_on.register(HoldemGame)
class SpotOperations(Operations):
    """The engines, exact passes, policies and locks of one spot, or of another such game."""

    game: HoldemGame
    facts = FACTS
    policy_type: ClassVar[type[SpotPolicy]] = SpotPolicy
    auto = reach_weighted(ReachWeightedRule(), gamma=3.0)

    def on_cluster(self, scheduler: str) -> HoldemGame:
        if self.game.can_spread:
            return replace(self.game, scheduler=scheduler)
        warn(f"--scheduler does nothing for a {self.game.word} with no card to come; leave it out")
        return self.game

    def _at_home(self, reason: str) -> HoldemGame:
        """Return the game off its cluster, for something that runs on this machine alone."""
        if self.game.scheduler is None:
            return self.game
        warn(f"--scheduler does nothing for {reason}; leave it out")
        return replace(self.game, scheduler=None)

    def numpy_engine(self, dynamics: Dynamics) -> Engine:
        return NumpySpotEngine(self._at_home("the NumPy engine"), dynamics)

    def numba_engine(self, dynamics: Dynamics, threads: int | None, bits: int = 32) -> Engine:
        if self.game.scheduler:
            from efg_normcert.holdem.cluster.engine import ClusterEngine

            return ClusterEngine(self.game, dynamics, threads, bits, self._state(dynamics, bits))
        from efg_normcert.holdem.engine.numba_engine import SpotEngine

        return SpotEngine(self.game, dynamics, threads, bits)

    def short_engine(self, dynamics: Dynamics, threads: int | None) -> Engine:
        return self.numba_engine(dynamics, threads, 16)

    def portfolio(self) -> tuple[Candidate, ...]:
        return (self.auto,)

    def portfolio_of(self, names: Sequence[str]) -> tuple[Candidate, ...]:
        return (self.auto if self.auto.name in names else _DCFR,)

    def precision(self, candidates: Sequence[Candidate], target: float, asked: int | None) -> int:
        ((_, dynamics, _),) = candidates
        is_measured = not dynamics.is_own and dynamics.gamma >= 1
        is_enough = is_measured and target >= self.game.least_in_16_bits
        is_worth = is_enough and self.game.is_large and traced(dynamics).weights == "regrets"
        return asked or (16 if is_worth else 32)

    def needs(self, candidates: Sequence[Candidate], bits: int, vectors: int = 0) -> Needs:
        game, ((_, dynamics, _),) = self.game, candidates
        policy = bits / 8
        best = 0 if game.is_large else policy
        if bits == 64:
            arrays = len(arrays_of(dynamics.minimizer(2, 1)))
            state, held = 8.0 * (1 + arrays), 4.0 * (_NUMPY_TABLES + _PER_NUMPY_ARRAY * arrays)
        else:
            state = self._state(dynamics, bits)
            held = state + best
        locks = bytes_of(game.payoffs.locks)
        checkpoint, saved = (
            each * game.stored_sequences + locks for each in (state + best, policy)
        )
        spread = state * game.stored_sequences if game.scheduler and bits < 64 else 0.0
        return Needs(memory.bytes_needed(game, held + 4 * vectors), checkpoint, saved, spread)

    def _state(self, dynamics: Dynamics, bits: int) -> float:
        """Count the compiled engine's bytes for each sequence."""
        game, rule = self.game, traced(dynamics)
        tables, slots = len(rule.names(PER_SET)) + (DEPTH in rule.facts), game.slots
        sets = tables * sum(slots[n.street][n.kind] for n in chain(*game.payoffs.choices))
        return bits / 8 * (1 + len(tables_of(rule))) + 4 * sets / game.stored_sequences

    def require_room(self, needs: Needs, budget: float) -> str:
        game = self.game
        if needs.spread:
            from efg_normcert.holdem.cluster.dealing import require_room_on_cluster

            return f"{game.size_text}: {require_room_on_cluster(game, needs.spread, budget)}"
        per_sequence = (needs.memory - memory.bytes_needed(game, 0)) / game.stored_sequences
        leaner = "the default --algorithm and --engine" + " and --precision 16" * game.is_large
        is_lean = per_sequence < 1.01 * memory.leanest(game)
        memory.require_room(game, budget, per_sequence, self.advice, "" if is_lean else leaner)
        return f"{game.size_text}: about {gib_text(needs.memory)} of memory"

    @property
    def advice(self) -> memory.Advice:
        return memory.spot_advice

    def earnings_and_gains(
        self, profile: Profile, threads: int | None = None
    ) -> tuple[list[float], list[float]]:
        found = SpotProfile.of(profile)
        if self.game.scheduler and is_compiled_for(self.game, found):
            from efg_normcert.holdem.cluster.spread import figures_on_cluster

            return figures_on_cluster(self.game, found, threads)
        return earnings_and_gains(evaluator_for(self.game, found, threads), found)

    def best_responses(self, profile: Profile) -> Profile:
        found = SpotProfile.of(profile)
        return evaluator_for(self.game, found).best_responses(found)

    def rounding(self, profile: Profile) -> float:
        if self.game.is_large:  # a bound, since the estimate takes many times the solve's memory
            return 8 * EPSILON * self.game.scale.range
        return super().rounding(NumpyEvaluator(self.game).normalised(SpotProfile.of(profile)))

    def mixture(self, policies: Iterable[tuple[float, Policy]]) -> SpotPolicy:
        members = list(policies)
        symmetries = [cast(HoldemGame, own.game).cards.symmetries for _, own in members]
        game = self.game
        if (np.array(symmetries) != game.cards.symmetries).any():
            game = game.keeping(np.all(symmetries, axis=0))
        plans = [np.zeros(own[-1], np.float32) for own in game.payoffs.bounds]
        for share, policy in members:
            profile = read_spot_policy(game, [policy, policy]).verified()
            for player, plan in enumerate(plans):
                add_plan(plan, share, game.payoffs, profile, player)
        return self.policy_type(game, plans)

    def restricted(self, player: int, profile: Profile, trust: float) -> HoldemGame:
        from efg_normcert.holdem.engine.restricted import Opponent

        game, given = self._at_home("exploit"), SpotProfile.of(profile)

        def plan() -> Floats:  # for the NumPy engine
            return passes.plan(
                game.treeplexes[player], NumpyEvaluator(game).normalised(given)[player]
            )

        facts = {each.name: getattr(game, each.name) for each in fields(game)}
        facts["restriction"] = Restriction(player, trust, plan)
        return self.restricted_type(**facts, opponent=Opponent(game, player, trust, given))

    @property
    def restricted_type(self) -> Callable[..., HoldemGame]:
        return RestrictedSpot

    def policy(self, profile: Profile) -> SpotPolicy:
        return self.policy_type(self.game, profile)

    def detached(self, policy: Policy, folder: Path | None) -> Policy:
        if self.game.scheduler is None:
            return policy
        game, profile = replace(self.game, scheduler=None), self.profile(policy)
        if folder is not None and game.is_large:
            return read_spot_policy(game, [folder] * 2, self.policy_type)
        found = self.policy_type(game, SpotProfile.of(profile).in_memory())
        found.target = policy.target
        return found

    def contents(self, policy: Policy, wanted: Wanted) -> Contents:
        return contents_of(cast(SpotPolicy, policy), wanted)

    def as_stored(self, vectors: Profile, bits: int) -> Profile:
        return SpotProfile(tuple(map(Weights.in_codes, vectors))) if bits == 16 else vectors

    def profile(self, policy: Policy) -> Profile:
        return cast(SpotPolicy, policy).verified()

    def read_policy(self, source: Any) -> SpotPolicy:
        return read_spot_policy(self.game, for_each_player(self.game, source), self.policy_type)

    def locked(self, source: Any) -> HoldemGame:
        return locked_spot(self.game, source)

    def locked_again(self, locks: Sequence[Any]) -> HoldemGame:
        return self.game.locked_by(locks)

    def infoset_name(self, player: int, sequence: int) -> str:
        cards, bounds = self.game.cards, self.game.payoffs.bounds[player]
        place = int(np.searchsorted(bounds, sequence, side="right")) - 1
        node, slot = self.game.payoffs.choices[player][place], sequence - bounds[place]
        street = cards.streets[node.street]
        row = street.rows[player]
        line = Line(node, tuple(street.boards[row.boards[slot], len(cards.board) :]))
        hand = hand_name(cards.hands[player][row.hands[slot]])
        return f"{hand} after {line}" if node.parent else f"{hand} at the start"


@dataclass(frozen=True, eq=False, repr=False)
class RestrictedSpot(SpotGame):
    """A spot in which one player is restricted."""

    opponent: Any = None


@operations_on.register(RestrictedSpot)
class RestrictedOperations(SpotOperations):
    """Its compiled engine stores 32 bits, so that the mixed strategy fits the same tables."""

    game: Any  # with an `opponent`
    auto = _DCFR

    def numba_engine(self, dynamics: Dynamics, threads: int | None, bits: int = 32) -> Engine:
        from efg_normcert.holdem.engine.restricted import RestrictedEngine

        engine = RestrictedEngine(self.game, dynamics, threads)
        engine.opponent = self.game.opponent
        return engine

    def precision(self, candidates: Sequence[Candidate], target: float, asked: int | None) -> int:
        if asked == 16:
            raise InputError("exploit stores 32 bits; leave out --precision")
        return 32

    def needs(self, candidates: Sequence[Candidate], bits: int, vectors: int = 0) -> Needs:
        return super().needs(candidates, bits, vectors + _RESTRICTED_VECTORS)

    def earnings_and_gains(
        self, profile: Profile, threads: int | None = None
    ) -> tuple[list[float], list[float]]:
        if not is_compiled_for(self.game, found := SpotProfile.of(profile)):
            return Operations.earnings_and_gains(self, NumpyEvaluator(self.game).normalised(found))
        values, gains = self.game.opponent.earnings_and_gains(found, threads)
        return values, gains


@operations_on.register(PreflopGame)
class PreflopOperations(SpotOperations):
    """A spot's operations on the NumPy engine, since the kernels rank hands on one board."""

    auto = CANDIDATES["air-prm+"]

    @property
    def has_compiled_engine(self) -> bool:
        return False

    @property
    def advice(self) -> memory.Advice:
        return lambda *_: ({}, "give fewer raises or max_raises, or raise --max-memory")

    @property
    def restricted_type(self) -> Callable[..., HoldemGame]:
        return RestrictedPreflop


@dataclass(frozen=True, eq=False, repr=False)
class RestrictedPreflop(PreflopGame):
    """A spot before the flop in which one player is restricted."""

    opponent: Any = None


@operations_on.register(RestrictedPreflop)
class RestrictedPreflopOperations(RestrictedOperations, PreflopOperations):
    """The operations of a restricted spot, before the flop."""

    auto = PreflopOperations.auto
