"""A game as the linear programs see it: two polytopes of plans, and one matrix between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from efg_normcert.engine import passes
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.treeplex import SHARED_UP_TO, Treeplex
from efg_normcert.support.arrays import Bools, Floats, Ints

_DENSE_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Polytope:
    """The plans of a player who keeps to some sequences. Its *variables* are their weights.

    Variable 0 is the empty sequence, alone in information set 0. An action that is left alone in
    its information set is no choice, and shares the variable of the sequence before it.
    """

    treeplex: Treeplex
    variables: Ints  # for each sequence; -1 if it is left out
    sequences: Ints  # for each variable, the first that has it

    @classmethod
    def of(cls, treeplex: Treeplex, allowed: Bools) -> "Polytope":
        """Keep to `allowed`, which has an action of each information set that it leads to."""
        variables, chosen, count = np.zeros(treeplex.size, np.int64), [np.zeros(1, np.int64)], 1
        for block in treeplex.blocks:
            before = variables[block.parents]
            kept = block.view(allowed) & (before >= 0)
            block.view(variables)[:] = np.where(kept, before, -1)
            chosen.append(block.first + np.flatnonzero(kept & (kept.sum(axis=0) > 1)))
            variables[chosen[-1]] = np.arange(count, count + len(chosen[-1]))
            count += len(chosen[-1])
        return cls(treeplex, variables, np.concatenate(chosen))

    @property
    def size(self) -> int:
        return len(self.sequences)

    @cached_property
    def owners(self) -> Ints:
        """For each variable, its information set. Parents come before their children."""
        infosets = np.zeros(self.treeplex.size, np.int64)
        for block in self.treeplex.blocks:
            block.view(infosets)[:] = block.first + np.arange(len(block.parents))
        owners, is_left = infosets[self.sequences], np.zeros(self.treeplex.size, bool)
        is_left[owners] = True
        return np.cumsum(is_left)[owners] - 1

    @cached_property
    def parents(self) -> Ints:
        """For each information set, the variable before it; -1 for set 0."""
        before = np.full(self.treeplex.size, -1)
        for block in self.treeplex.blocks:
            block.view(before)[:] = self.variables[block.parents]
        return self.by_infoset(before[self.sequences])

    def by_infoset(self, numbers: Ints) -> Ints:
        """For each information set, the number that its variables share."""
        shared = np.empty(self.owners.max() + 1, np.int64)
        shared[self.owners] = numbers
        return shared

    @property
    def flow_entries(self) -> tuple[Ints, Ints, Floats]:
        """The rows, columns and entries of `flows`."""
        later = np.arange(1, len(self.parents))
        rows = np.append(self.owners, later)
        columns = np.append(np.arange(self.size), self.parents[1:])
        return rows, columns, np.repeat([1.0, -1.0], [self.size, len(later)])

    @property
    def flows(self) -> Any:
        """E, such that the plans are the x ≥ 0 with `E @ x == (1, 0, ..., 0)`."""
        rows, columns, signs = self.flow_entries
        return sparse.csr_array((signs, (rows, columns)), shape=(len(self.parents), self.size))

    def largest_below(self, sizes: Floats) -> Floats:
        """For each variable, the largest size in its information set or after it."""
        largest = np.zeros(self.treeplex.size)
        largest[self.sequences] = sizes
        for block in reversed(self.treeplex.blocks):
            block.view(largest)[:] = shared = block.view(largest).max(axis=0)
            np.maximum.at(largest, block.parents, shared)
        return largest[self.sequences]

    def totals_below(self, values: Floats) -> Floats:
        """For each variable, the sum of its value and those of all variables after it."""
        totals = np.zeros(self.treeplex.size)
        totals[self.sequences] = values
        for block in reversed(self.treeplex.blocks):
            np.add.at(totals, block.parents, block.view(totals).sum(axis=0))
        return totals[self.sequences]

    def strategy(self, weights: Floats) -> Floats:
        """Return the strategy in which each action's probability is in proportion to its weight."""
        return passes.behaviour(self.treeplex, np.append(weights, 0.0)[self.variables])

    def without(self, weights: Floats, dropped: Bools) -> Floats:
        """The weights with those set to zero, in each information set that has another."""
        has_another = np.bincount(self.owners, ~dropped) > 0
        return np.where(dropped & has_another[self.owners], 0.0, weights)

    def plan(self, weights: Floats) -> Floats:
        """The variables under `strategy(weights)`."""
        return passes.plan(self.treeplex, self.strategy(weights))[self.sequences]

    @cached_property
    def centre(self) -> Floats:
        """The analytic centre, where an action weighs as much as all that follows it."""
        return self.plan(self.totals_below(np.ones(self.size)))


def _whole(treeplex: Treeplex) -> Polytope:
    return Polytope.of(treeplex, np.ones(treeplex.size, bool))


_shared_whole = lru_cache(_whole)


@dataclass(frozen=True, eq=False)
class Program:
    """The greatest over x of the least over y of `x @ payoffs @ y`, each in its polytope."""

    polytopes: tuple[Polytope, Polytope]
    payoffs: Any  # a NumPy array if each player decides once and few payoffs are zero; else CSR

    @classmethod
    def of(
        cls, treeplexes: Sequence[Treeplex], payoffs: Any, allowed: Sequence[Bools] | None = None
    ) -> "Program":
        """Build the program. `payoffs` and `allowed` are by sequence."""
        if not allowed:
            first, second = (
                (_shared_whole if each.size <= 1 + SHARED_UP_TO else _whole)(each)
                for each in treeplexes
            )
            return cls._laid_out(first, second, payoffs)
        first, second = map(Polytope.of, treeplexes, allowed)
        return cls._laid_out(first, second, _folded(payoffs, first.variables, second.variables))

    @classmethod
    def _laid_out(cls, first: Polytope, second: Polytope, payoffs: Any) -> "Program":
        is_sparse = sparse.issparse(payoffs)
        if len(first.parents) == len(second.parents) == 2:
            entries = payoffs.nnz if is_sparse else np.count_nonzero(payoffs != 0)
            if entries > _DENSE_SHARE * first.size * second.size:
                return cls((first, second), payoffs.toarray() if is_sparse else payoffs)
        return cls((first, second), payoffs if is_sparse else sparse.csr_array(payoffs))

    @cached_property
    def unit(self) -> float:
        """The size of the largest payoff."""
        entries = self.payoffs.data if self.is_sparse else self.payoffs
        return float(max(entries.max(initial=0.0), -entries.min(initial=0.0))) or 1.0

    @cached_property
    def size(self) -> int:
        return sum(self.payoffs.shape)

    @cached_property
    def is_sparse(self) -> bool:
        return sparse.issparse(self.payoffs)

    @cached_property
    def rough_payoffs(self) -> Any:
        """Dense payoffs in the unit, as float32, of which twice as many fit the cache."""
        rough = np.empty(self.payoffs.shape, np.float32)
        return np.multiply(self.payoffs, 1 / self.unit, out=rough, casting="same_kind")

    @property
    def is_trivial(self) -> bool:
        """Whether no choice changes a payoff."""
        return self.size == 2 or not self.payoffs.size

    def keeping(self, allowed: Sequence[Bools]) -> "Program":
        """The program on some of the variables."""
        polytopes, places = [], []
        for old, kept in zip(self.polytopes, allowed, strict=True):
            polytopes.append(Polytope.of(old.treeplex, np.append(kept, False)[old.variables]))
            places.append(polytopes[-1].variables[old.sequences])
        return self._laid_out(polytopes[0], polytopes[1], _folded(self.payoffs, *places))

    def profile(self, weights: Sequence[Floats]) -> Profile:
        return [each.strategy(own) for each, own in zip(self.polytopes, weights, strict=True)]


def _folded(payoffs: Any, rows: Ints, columns: Ints) -> Any:
    """Move each row and column to its new place, where they add up. -1 is no place."""
    entries, shape = sparse.coo_array(payoffs), (rows.max() + 1, columns.max() + 1)
    rows, columns = rows[entries.row], columns[entries.col]
    kept = (rows >= 0) & (columns >= 0)
    return sparse.csr_array((entries.data[kept], (rows[kept], columns[kept])), shape=shape)
