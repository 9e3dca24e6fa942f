"""A spot's strategies as they are stored: in an engine's state, in memory or in a file.

They need only be in proportion. Each hand's probabilities are its weights over their sum, in
float64, and are equal where all are zero. A negative weight counts as zero.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from efg_normcert.holdem.lock_tables import Locks, laid_over, played
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.tree import Node
from efg_normcert.support.archives import StoredVector, Streamed
from efg_normcert.support.arrays import chunks_of
from efg_normcert.support.short_floats import SIGNED, UNSIGNED, packed, unpacked

# Among a profile's figures: the values on that street, and right after the next card.
FIRST_STREET = "first street"
_ALL = slice(None)


@dataclass(eq=False)
class Weights:
    """One player's weights by sequence. As an array, they start with 1 for the empty sequence."""

    stored: Any  # without the empty sequence: an array, or a vector in a file or on a cluster
    shift: int = 0  # if not 0, `stored` has 16-bit codes; see `short_floats`

    @classmethod
    def of(cls, vector: Any, shift: int = 0) -> "Weights":
        """Wrap a vector that starts with the empty sequence, without a copy."""
        if isinstance(vector, Weights):
            return vector
        return cls(
            vector.without_first() if isinstance(vector, StoredVector) else vector[1:], shift
        )

    @classmethod
    def in_codes(cls, vector: Any) -> "Weights":
        """Wrap such a vector as 16-bit codes, if that changes no weight."""
        for shift in (UNSIGNED, SIGNED):
            if np.array_equal(unpacked(codes := packed(vector[1:], shift), shift), vector[1:]):
                return cls(codes, shift)
        return cls.of(vector)

    @classmethod
    def uniform(cls, sequences: int) -> "Weights":
        return cls(np.broadcast_to(np.uint16(0), sequences - 1), SIGNED)

    @property
    def is_in_memory(self) -> bool:
        return isinstance(self.stored, np.ndarray) and self.stored.flags.c_contiguous

    @property
    def dtype(self) -> Any:
        return np.dtype(np.float32) if self.shift else self.stored.dtype

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        whole = np.ones(1 + len(self.stored), dtype or self.dtype)
        for part in chunks_of(self.stored):
            whole[1:][part] = self.numbers(self.stored[part])
        return whole

    def numbers(self, stored: Any) -> Any:
        """Return the weights that a part of `stored` stands for."""
        return np.maximum(unpacked(stored, self.shift) if self.shift else stored, 0)

    def rows(self, payoffs: HandPayoffs, node: Node, slots: slice = _ALL) -> list[Any]:
        """Return what is stored for each action of a choice, for a run of slots."""
        first, width = payoffs.firsts[node.index] - 1, payoffs.width(node)
        start, stop, _ = slots.indices(width)
        starts = range(first, first + len(node.children) * width, width)
        return [self.stored[at + start : at + stop] for at in starts]

    def are_finite(self) -> bool:
        parts = (self.numbers(self.stored[part]) for part in chunks_of(self.stored))
        return self.shift == UNSIGNED or all(float(part.max()) < 1e100 for part in parts)

    def streamed(self) -> Streamed:
        """Return the vector that a policy file has, in which no weight is negative."""

        def parts() -> Iterator[Any]:
            yield np.ones(1)
            for part in map(self.stored.__getitem__, chunks_of(self.stored)):
                # A code with the sign is also negative as an integer.
                part = part.view(np.int16) if self.shift == SIGNED else part
                yield part if part.dtype == np.uint16 else np.maximum(part, 0)

        return Streamed(self.stored.dtype, 1 + len(self.stored), parts())


@dataclass(frozen=True, eq=False)
class SpotProfile(Sequence[Any]):
    """Both players' `Weights`, and the locked play that overrides them."""

    weights: tuple[Weights, ...]
    fixed: Locks = field(default_factory=dict)  # which keep all their digits
    # What has been computed of this profile, by a name and the `key` of the game's payoffs.
    figures: dict[tuple[str, str], Any] = field(default_factory=dict)

    @classmethod
    def of(cls, profile: Sequence[Any]) -> "SpotProfile":
        return profile if isinstance(profile, cls) else cls(tuple(map(Weights.of, profile)))

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, player: Any) -> Any:
        return self.weights[player]

    def under(self, locks: Locks) -> "SpotProfile":
        """Return the profile with a game's locks laid over it."""
        fixed, both = dict(self.fixed), dict[tuple[int, int], Any]()
        for index, table in locks.items():
            own: Any = fixed.get(index, table)
            if (pair := (id(table), id(own))) not in both:
                is_same = own is table or np.array_equal(own, table)
                both[pair] = table if is_same else laid_over(table, own)
            fixed[index] = both[pair]
        return SpotProfile(self.weights, fixed, self.figures)

    def in_memory(self) -> "SpotProfile":
        weights = (Weights(np.asarray(own.stored), own.shift) for own in self.weights)
        return SpotProfile(tuple(weights), self.fixed, self.figures)

    def block(self, payoffs: HandPayoffs, node: Node, slots: slice = _ALL) -> Any:
        """Return a choice's weights for a run of slots, as `[actions, slots]`."""
        own = self.weights[node.kind]
        weights = own.numbers(np.array(own.rows(payoffs, node, slots)))
        if (table := self.fixed.get(node.index)) is not None:
            return played(weights, table[:, slots])
        return weights

    def vector(self, payoffs: HandPayoffs, player: int) -> Any:
        """Return all of a player's weights by sequence, as a new array."""
        whole = np.asarray(self.weights[player])
        for node in (node for node in payoffs.choices[player] if node.index in self.fixed):
            payoffs.block(node, whole)[:] = self.block(payoffs, node)
        return whole
