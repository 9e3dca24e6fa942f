"""All that solving and evaluating ask of a game, beyond the facts that `Game` itself holds.

The class here serves games in sequence form. Another kind of game subclasses `Game` and
`Operations`, and registers the second for the first with `operations_on.register`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import singledispatch
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.engine import gaps, passes
from efg_normcert.engine.numpy_engine import NumpyEngine
from efg_normcert.engine.protocol import Engine, Profile
from efg_normcert.games.game import Game
from efg_normcert.games.locking import lock
from efg_normcert.games.payoffs.bilinear import BilinearPayoffs
from efg_normcert.games.payoffs.joint import JointPayoffs
from efg_normcert.games.restriction import Restriction
from efg_normcert.minimizers.presets import CANDIDATES, OPEN_RACE, PORTFOLIO, Candidate, Dynamics
from efg_normcert.minimizers.rule import TREE_FACTS
from efg_normcert.policy.by_move import earnings_by_move
from efg_normcert.policy.contents import Contents, Wanted
from efg_normcert.policy.policy import Policy
from efg_normcert.policy.reading import locked_game, read_policy
from efg_normcert.support.arrays import Floats
from efg_normcert.support.errors import InputError


class Needs(NamedTuple):
    """The bytes that a solve takes."""

    memory: float
    checkpoint: float
    policy: float
    spread: float = 0.0  # the part of the memory that a cluster's workers hold


class Operations:
    """The engines, exact passes, policies and locks of one game."""

    facts: tuple[str, ...] = TREE_FACTS  # that a rule may ask for

    def __init__(self, game: Any) -> None:
        self.game: Game = game

    @property
    def has_compiled_engine(self) -> bool:
        """Whether `numba_engine` can be built: for our own layouts, or by a subclass."""
        is_overridden = type(self).numba_engine is not Operations.numba_engine
        return is_overridden or isinstance(self.game.payoffs, BilinearPayoffs | JointPayoffs)

    def engine(self, dynamics: Dynamics, name: str, threads: int | None, bits: int = 32) -> Engine:
        """Build the `numpy` or the `numba` engine. `bits` is what `precision` gave."""
        if name == "numpy":
            return self.numpy_engine(dynamics)
        import numba

        if numba.config.DISABLE_JIT:
            raise InputError(
                "NUMBA_DISABLE_JIT is set, and the Numba engine cannot run without compiling; "
                "unset it, or solve on the NumPy engine with --engine numpy"
            )
        return (self.short_engine if bits == 16 else self.numba_engine)(dynamics, threads)

    def on_cluster(self, scheduler: str) -> Game | None:
        """Return the game as one that is solved on this Dask cluster, or None if it cannot be."""
        return None

    def numpy_engine(self, dynamics: Dynamics) -> Engine:
        """Build the plain engine, which runs any minimizer."""
        return NumpyEngine(self.game, dynamics)

    def numba_engine(self, dynamics: Dynamics, threads: int | None) -> Engine:
        """Build the compiled engine, which runs a `Rule`."""
        from efg_normcert.engine.numba_engine import NumbaEngine

        return NumbaEngine(self.game, dynamics, threads)

    def short_engine(self, dynamics: Dynamics, threads: int | None) -> Engine:
        """Build the compiled engine with a state in 16 bits, if `precision` can choose that."""
        raise NotImplementedError

    def portfolio(self) -> tuple[Candidate, ...]:
        """List the regret minimizers that `auto` runs. Several are raced."""
        return PORTFOLIO if self.game.is_two_player_constant_sum else OPEN_RACE

    def portfolio_of(self, names: Sequence[str]) -> tuple[Candidate, ...]:
        """Return what `auto` goes on with in a stored run that began with these candidates."""
        return tuple(CANDIDATES[name] for name in names) if names[1:] else self.portfolio()

    def precision(self, candidates: Sequence[Candidate], target: float, asked: int | None) -> int:
        """Choose the bits for each number that the compiled engine stores."""
        return 64

    def needs(self, candidates: Sequence[Candidate], bits: int, vectors: int = 0) -> Needs | None:
        """Predict what a solve takes; None if loading has already accounted for it.

        `vectors` counts further float32 vectors over all sequences that the caller will hold.
        """
        return None

    def require_room(self, needs: Needs, budget: float) -> str:
        """Refuse a solve that needs over `budget` bytes, or return a line on what it needs."""
        raise NotImplementedError

    def earnings_and_gains(
        self, profile: Profile, threads: int | None = None
    ) -> tuple[list[float], list[float]]:
        """Compute what each player earns, less their offset, and what a best response would add."""
        return gaps.earnings_and_gains(self.game, gaps.plans_of(self.game, profile))

    def best_responses(self, profile: Profile) -> Profile:
        """Compute each player's pure best response to the others."""
        return gaps.best_responses(self.game, gaps.plans_of(self.game, profile))

    def rounding(self, profile: Profile) -> float:
        """Estimate how far rounding can move the profile's NashConv."""
        return gaps.rounding(self.game, profile)

    def earnings_by_move(self, player: int, plans: Sequence[Floats]) -> tuple[Floats, bool]:
        """Compute the earnings by move, and say whether forced moves have their own."""
        is_whole = self.game.is_matrix or self.game.tails is not None
        return earnings_by_move(self.game, player, plans), is_whole

    def mixture(self, policies: Iterable[tuple[float, Policy]]) -> Policy:
        """Mix the realization plans of some policies, each with its share."""
        sets = [player.infosets for player in self.game.players]
        plans, means = ([np.zeros(own.moves) for own in sets] for _ in range(2))
        for share, policy in policies:
            for own, plan, mean, each in zip(sets, plans, means, policy.probabilities, strict=True):
                plan += share * own.path_products(each)
                mean += share * each
        for own, plan, mean in zip(sets, plans, means, strict=True):
            reach = np.repeat(plan[own.parents], own.counts)
            np.divide(plan[1:], reach, out=mean[1:], where=reach > 0)
            mean[0] = 1.0
        return type(policy)(self.game, means)

    def restricted(self, player: int, profile: Profile, trust: float) -> Game:
        """Return the game in which a player has some chance to have to follow a profile."""
        plan = passes.plan(self.game.treeplexes[player], profile[player])
        restriction = Restriction(player, trust, lambda: plan)
        if isinstance(self.game.payoffs, BilinearPayoffs):
            payoffs: Any = self.game.payoffs
            return replace(
                self.game, payoffs=payoffs.folded(restriction.folds(self.game.treeplexes))
            )
        return replace(self.game, restriction=restriction)

    def policy(self, profile: Profile) -> Policy:
        """Turn an engine's profile into a policy."""
        pairs = zip(self.game.players, profile, strict=True)
        return Policy(self.game, [player.probabilities(strategy) for player, strategy in pairs])

    def detached(self, policy: Policy, folder: Path | None) -> Policy:
        """Return a run's policy as one that outlasts its engine. The `folder` has it already."""
        return policy

    def contents(self, policy: Policy, wanted: Wanted) -> Contents | None:
        """List a policy for `export`. None leaves that to its information sets' action values."""
        return None

    def as_stored(self, vectors: Profile, bits: int) -> Profile:
        """Return a checkpoint's best profile in the form that an engine of so many bits gave it."""
        return vectors

    def profile(self, policy: Policy) -> Profile:
        """Turn a policy of this very game into a profile."""
        pairs = zip(self.game.treeplexes, policy.probabilities, strict=True)
        return [shares[treeplex.moves] for treeplex, shares in pairs]

    def read_policy(self, source: Any) -> Policy:
        """Read a user's policy. Its `game` is this one, or an equal one in another layout."""
        return read_policy(self.game, source)

    def locked(self, source: Any) -> Game:
        """Return the game with play fixed wherever a user's lock says something."""
        return locked_game(self.game, source)

    def locked_again(self, locks: Sequence[Any]) -> Game:
        """Return the game under the `locks` of a locked copy, as a checkpoint holds them."""
        return lock(self.game, locks)

    def infoset_name(self, player: int, sequence: int) -> str:
        """Name the information set that a sequence belongs to."""
        own = self.game.players[player]
        return own.infosets.states[own.infosets.owners[own.treeplex.moves[sequence]]]


@singledispatch
def operations_on(game: Game) -> Operations:
    """Return the operations that suit a game's kind."""
    return Operations(game)
