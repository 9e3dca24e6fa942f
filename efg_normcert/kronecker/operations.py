"""The side of `Operations` of a game too large to walk."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from efg_normcert.engine import passes
from efg_normcert.engine.protocol import Engine, Profile
from efg_normcert.games.game import Game
from efg_normcert.kronecker.game import KroneckerGame
from efg_normcert.kronecker.payoffs import Multiplier
from efg_normcert.kronecker.policy import (
    AskedPolicy,
    CompactPolicy,
    is_policy_file,
    read_compact_policy,
)
from efg_normcert.minimizers.presets import Candidate, Dynamics
from efg_normcert.minimizers.rule import arrays_of
from efg_normcert.operations import Needs, Operations, operations_on
from efg_normcert.policy.batched import BatchedPolicy
from efg_normcert.policy.policy import Policy
from efg_normcert.sources.options import check_memory
from efg_normcert.support.arrays import EPSILON, Floats
from efg_normcert.support.errors import InputError
from efg_normcert.support.machine import address_space_left, gib_text

# Bytes for each sequence, beside the loaded game: of the engine, the best policy and the results;
# and for each array of the rule, which a checkpoint copies.
_PER_SEQUENCE, _PER_ARRAY = 90, 16


@operations_on.register(KroneckerGame)
class KroneckerOperations(Operations):
    """The engine, exact passes and policies of one game too large to walk."""

    game: KroneckerGame

    def numba_engine(self, dynamics: Dynamics, threads: int | None) -> Engine:
        from efg_normcert.kronecker.engine import KroneckerEngine

        return KroneckerEngine(self.game, dynamics, threads)

    def needs(self, candidates: Sequence[Candidate], bits: int, vectors: int = 0) -> Needs:
        ((_, dynamics, _),), sequences = candidates, self.game.sequences
        arrays = len(arrays_of(dynamics.minimizer(2, 1)))
        memory = self.game.bytes + (_PER_SEQUENCE + _PER_ARRAY * arrays + 4 * vectors) * sequences
        return Needs(memory, 8 * (arrays + 2) * sequences, 8 * sequences)

    def require_room(self, needs: Needs, budget: float) -> str:
        check_memory(needs.memory, min(budget, address_space_left() + self.game.bytes))
        return f"solving takes about {gib_text(needs.memory)} of memory"

    def earnings_and_gains(
        self, profile: Profile, threads: int | None = None
    ) -> tuple[list[float], list[float]]:
        if self.game.restriction:
            return super().earnings_and_gains(profile)
        multiplier, treeplexes = Multiplier(self.game.payoffs, threads), self.game.treeplexes

        def judged(player: int, plan: Floats, utilities: Floats) -> tuple[float, float]:
            earned = float(np.einsum("i,i", plan, utilities))
            return earned, max(passes.best_value(treeplexes[player], utilities) - earned, 0.0)

        with ThreadPoolExecutor(min(multiplier.pool.threads, 2)) as pool:
            plans = list(pool.map(passes.plan, treeplexes, profile))
            utilities = [multiplier.utilities(player, plans[1 - player]) for player in (0, 1)]
            earnings, gains = zip(*pool.map(judged, (0, 1), plans, utilities), strict=True)
        return list(earnings), list(gains)

    def rounding(self, profile: Profile) -> float:
        return 8 * EPSILON * self.game.scale.range  # a bound, which spares four products

    def earnings_by_move(self, player: int, plans: Sequence[Floats]) -> tuple[Floats, bool]:
        return self.game.terminals.by_move.utilities(player, plans), True

    def policy(self, profile: Profile) -> Policy:
        return CompactPolicy(self.game, super().policy(profile).probabilities)

    def read_policy(self, source: Any) -> Policy:
        return CompactPolicy(self.game, super().read_policy(self._opened(source)).probabilities)

    def locked(self, source: Any) -> Game:
        return super().locked(self._opened(source))

    def _opened(self, source: Any) -> Any:
        """Turn this kind's own files and policies into plain ones of this very game."""
        if isinstance(source, list | tuple):
            return list(map(self._opened, source))
        source = source.policy if isinstance(source, AskedPolicy) else source
        source = read_compact_policy(self.game, source) if is_policy_file(source) else source
        if isinstance(source, CompactPolicy):
            if source.game.fingerprint != self.game.fingerprint:
                raise InputError("the policy is of another game; give the one that it was made for")
            return Policy(self.game, source.probabilities)
        if hasattr(source, "action_probabilities") and not isinstance(
            source, BatchedPolicy | Policy
        ):
            raise InputError(
                "this game has too many states to ask a policy about them one by one; give a "
                "BatchedPolicy"
            )
        return source
