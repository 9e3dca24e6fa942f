"""The payoff layout: a sum of Kronecker terms over slots, and where each slot is in a plan."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from efg_normcert.kronecker import kernels
from efg_normcert.kronecker.kernels import WIDTH, Job
from efg_normcert.kronecker.terms import GROUP, LANES, PHASE, Terms
from efg_normcert.simd.pool import ThreadPool
from efg_normcert.support.arrays import Floats, Ints, aligned_zeros
from efg_normcert.support.machine import cores

_SIGNS, _UNWEIGHTED = np.array([-1.0, 0.0, 1.0, 0.0]), np.zeros(0)
_SLOTS_PER_THREAD = 200_000


@dataclass(frozen=True, eq=False)
class KroneckerPayoffs:
    """A two-player zero-sum game's payoffs. Its terms cannot be listed one by one."""

    sum: Terms
    places: tuple[Any, ...]  # for each player and slot, the last sequence on the way there
    sizes: tuple[int, ...]  # of the players' plans
    weights: tuple[Floats, ...] = (_UNWEIGHTED,) * 2  # by slot, if locked: the locks' probability

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def size(self) -> int:
        return WIDTH * len(self.sum.entries)

    def identity(self) -> list[Any]:
        return [self.sum.payoffs, np.array([*self.sizes, *map(len, self.places)])]

    def folded(self, folds: Sequence[Any]) -> "KroneckerPayoffs":
        """Apply locks. A fold's row has one entry: the new sequence, and the locks' probability."""
        pairs = list(zip(folds, self.places, strict=True))
        places = tuple(fold.indices[own].astype(np.int32) for fold, own in pairs)
        sizes = tuple(fold.shape[1] for fold in folds)
        return KroneckerPayoffs(
            self.sum, places, sizes, tuple(fold.data[own] for fold, own in pairs)
        )

    def utilities(self, player: int, plans: Sequence[Floats]) -> Floats:
        return Multiplier(self).utilities(player, plans[1 - player])

    def magnitudes(self, player: int, plans: Sequence[Floats]) -> Floats:
        values = np.abs(self.sum.payoffs), np.abs(_SIGNS)
        return Multiplier(self, values=values).utilities(player, plans[1 - player])

    @cached_property
    def schedules(self) -> list[tuple[Ints, Ints, Ints]]:
        """For each player, the terms in order, and the bounds of the groups and of the phases."""
        found = []
        for groups, phases in (
            self.sum.table[:, [GROUP + each, PHASE + each]].T for each in (0, 1)
        ):
            order = np.lexsort((groups, phases))
            firsts = np.flatnonzero(np.diff(groups[order], prepend=-1))
            starts = np.flatnonzero(np.diff(phases[order][firsts], prepend=-1))
            found.append((order, np.append(firsts, len(order)), np.append(starts, len(firsts))))
        return found


class Multiplier:
    """Computes products, with the threads and the memory that they need."""

    def __init__(
        self,
        payoffs: KroneckerPayoffs,
        threads: int | None = None,
        values: tuple[Floats, Floats] | None = None,
    ) -> None:
        """`values` are what the codes of P and of S stand for, in place of the payoffs."""
        self._payoffs, self._values, slots = payoffs, values, max(map(len, payoffs.places))
        self.pool = ThreadPool(max(1, min(threads or slots // _SLOTS_PER_THREAD, cores())))
        first, second = payoffs.sum.table[:, LANES : LANES + 2].T + 2 * WIDTH
        size = int((first * second).max()) // WIDTH * WIDTH
        self._scratch = aligned_zeros((self.pool.threads, size))
        self._theirs, self._own = np.zeros(slots + WIDTH), np.zeros(slots + WIDTH)

    def by_slot(self, player: int, plan: Floats) -> Floats:
        """Compute the utility of each of the player's slots. It is valid until the next product."""
        payoffs, other = self._payoffs, 1 - player
        values = self._values or (payoffs.sum.payoffs, _SIGNS * (1 - 2 * player))
        own = self._own[: len(payoffs.places[player])]
        fields: Any = (*payoffs.schedules[player], *values, self._theirs, own, self._scratch)
        given = (
            payoffs.sum,
            Job(player, *fields),
            plan,
            payoffs.places[other],
            payoffs.weights[other],
        )
        self.pool.run(lambda worker: kernels.product(*given, worker))
        return own

    def add_to(self, utilities: Floats, player: int, plan: Floats) -> None:
        """Add what each of the player's sequences earns against the other's plan."""
        payoffs, own = self._payoffs, self.by_slot(player, plan)
        kernels.add_slots(own, payoffs.places[player], payoffs.weights[player], utilities)

    def utilities(self, player: int, plan: Floats) -> Floats:
        self.add_to(found := np.zeros(self._payoffs.sizes[player]), player, plan)
        return found


@dataclass(frozen=True, eq=False)
class KroneckerTerminals:
    """Chance's probability of ending at each pair of moves, as a matrix that can only multiply."""

    by_move: KroneckerPayoffs
    __array_ufunc__ = None  # so that NumPy leaves `plan @ terminals` to this class

    def _times(self, player: int, plan: Floats) -> Floats:
        values = self.by_move.sum.chances, np.ones_like(_SIGNS)
        return Multiplier(self.by_move, values=values).utilities(player, plan)

    def __matmul__(self, plan: Floats) -> Floats:
        return self._times(0, plan)

    def __rmatmul__(self, plan: Floats) -> Floats:
        return self._times(1, plan)
