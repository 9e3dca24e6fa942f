"""A spot's side of `Operations`."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from efg_normcert.engine.protocol import Engine, Profile
from efg_normcert.holdem import memory
from efg_normcert.holdem.cards import hand_name
from efg_normcert.holdem.engine.evaluators import NumpyEvaluator, earnings_and_gains, evaluator_for
from efg_normcert.holdem.engine.numpy_engine import NumpySpotEngine
from efg_normcert.holdem.engine.rule_passes import tables_of
from efg_normcert.holdem.game import SpotGame
from efg_normcert.holdem.policy.lines import Line
from efg_normcert.holdem.policy.locks import locked_spot
from efg_normcert.holdem.policy.policy import SpotPolicy
from efg_normcert.holdem.policy.reading import read_spot_policy
from efg_normcert.minimizers.presets import Candidate, Dynamics
from efg_normcert.minimizers.regret_matching import RegretMatchingRule
from efg_normcert.minimizers.rule import arrays_of
from efg_normcert.minimizers.traced import traced
from efg_normcert.operations import Operations, operations_on
from efg_normcert.policy.policy import Policy
from efg_normcert.policy.reading import for_each_player
from efg_normcert.simd.tracing import PER_SET

# There is no memory to spare for a race, and the predictive rules lose; see docs/holdem.md.
_AUTO = Candidate("dcfr", Dynamics(RegretMatchingRule(1.3, 0.25), alternating=True, gamma=4.0))
# In float64, the NumPy engine has each array twice at a checkpoint, and all this besides.
_NUMPY_TABLES, _PER_NUMPY_ARRAY = 20, 3


@operations_on.register(SpotGame)
class SpotOperations(Operations):
    """The engines, exact passes, policies and locks of one spot."""

    game: SpotGame

    def numpy_engine(self, dynamics: Dynamics) -> Engine:
        return NumpySpotEngine(self.game, dynamics)

    def numba_engine(self, dynamics: Dynamics, threads: int | None) -> Engine:
        from efg_normcert.holdem.engine.numba_engine import SpotEngine

        return SpotEngine(self.game, dynamics, threads)

    def portfolio(self) -> tuple[Candidate, ...]:
        return (_AUTO,)

    def _tables(self, candidates: Sequence[Candidate], engine: str) -> float:
        """Count the float32 vectors over all sequences that a solve holds."""
        ((_, dynamics, restarts),) = candidates
        if engine == "numpy":
            arrays = len(arrays_of(dynamics.minimizer(2, 1)))
            return _NUMPY_TABLES + _PER_NUMPY_ARRAY * arrays
        rule, payoffs = traced(dynamics), self.game.payoffs
        sets = len(rule.names(PER_SET)) * sum(int(bounds[-1]) for bounds in payoffs.set_bounds)
        more = len(tables_of(rule)) - 1 + sets / self.game.sequences
        return memory.SOLVING_TABLES + more + restarts

    def bytes_needed(self, candidates: Sequence[Candidate], engine: str) -> float:
        return memory.bytes_needed(self.game, self._tables(candidates, engine))

    def require_room(
        self,
        candidates: Sequence[Candidate],
        engine: str,
        budget: Callable[[], float],
        vectors: int = 0,
    ) -> str:
        tables = self._tables(candidates, engine) + vectors
        memory.require_room(self.game, budget(), tables)
        needed = memory.gib_text(memory.bytes_needed(self.game, tables))
        return f"{self.game.size_text}: about {needed} of memory"

    def earnings_and_gains(
        self, profile: Profile, threads: int | None = None
    ) -> tuple[list[float], list[float]]:
        return earnings_and_gains(evaluator_for(self.game, profile, threads), profile)

    def best_responses(self, profile: Profile) -> Profile:
        return evaluator_for(self.game, profile).best_responses(profile)

    def rounding(self, profile: Profile) -> float:
        return super().rounding(NumpyEvaluator(self.game).normalised(profile))

    def policy(self, profile: Profile) -> SpotPolicy:
        return SpotPolicy.of(self.game, profile)

    def profile(self, policy: Policy) -> Profile:
        return policy.probabilities

    def read_policy(self, source: Any) -> SpotPolicy:
        return read_spot_policy(self.game, for_each_player(self.game, source))

    def locked(self, source: Any) -> SpotGame:
        return locked_spot(self.game, source)

    def locked_again(self, locks: Sequence[Any]) -> SpotGame:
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
