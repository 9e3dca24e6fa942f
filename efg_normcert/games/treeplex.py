"""The layout of one player's strategy space that the engines compute on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from efg_normcert.games.infosets import Infosets
from efg_normcert.support.arrays import Bools, Ints, groups

# Small games come by the thousand. Those with up to so many actions share what is alike in them.
SHARED_UP_TO = 32


@dataclass(frozen=True, eq=False)
class Block:
    """Information sets with the same height and number of actions, stored action-major."""

    first: int
    actions: int
    height: int  # above that of any later decision of the player's
    parents: Ints  # for each information set, its parent sequence
    is_real: Bools | bool = True  # false for the sets that only fill a vector
    allowed: Bools | None = None  # `[actions, infosets]`, if a lock forbids some actions

    @cached_property
    def span(self) -> slice:
        return slice(self.first, self.first + self.actions * len(self.parents))

    def view(self, vector: NDArray[Any]) -> NDArray[Any]:
        """This block's part of a vector over sequences, as `[actions, infosets]`."""
        return vector[self.span].reshape(self.actions, -1)


@dataclass(frozen=True, eq=False)
class Treeplex:
    """The sequences of a player's free decisions. Sequence 0 is the empty one.

    An information set with one action, or a locked one, is no decision. It gets no sequence:
    what follows it hangs from the sequence before it.
    """

    blocks: tuple[Block, ...]  # parents before children
    # These two are empty for a hold'em spot, whose policies are over sequences.
    moves: Ints  # for each sequence, its move
    sequences: Ints  # for each move, the last sequence played once it is made

    @property
    def size(self) -> int:
        return self.blocks[-1].span.stop if self.blocks else 1

    def depths(self) -> list[Ints]:
        """For each block and information set, count the player's decisions before it."""
        lengths = np.zeros(self.size, np.int64)
        for block in self.blocks:
            block.view(lengths)[:] = lengths[block.parents] + 1
        return [lengths[block.parents] for block in self.blocks]

    @classmethod
    def of(cls, infosets: Infosets, free: Bools) -> "Treeplex":
        last_free = _last_free_moves(infosets, free)
        parents = last_free[infosets.parents]
        heights = _heights(infosets, free, parents)
        chosen = np.flatnonzero(free)
        keys = infosets.counts[chosen] - heights[chosen] * (infosets.counts.max(initial=0) + 1)

        blocks, moves, first = [], [np.zeros(1, np.int64)], 1
        sequences = np.zeros(infosets.moves, np.int64)
        for group in groups(keys):
            members = chosen[group]
            actions, height = int(infosets.counts[members[0]]), int(heights[members[0]])
            block = Block(first, actions, height, sequences[parents[members]])
            moves.append((np.arange(actions)[:, None] + infosets.starts[members]).ravel())
            sequences[moves[-1]] = np.arange(first, block.span.stop)
            blocks.append(block)
            first = block.span.stop
        return cls(tuple(blocks), np.concatenate(moves), sequences[last_free])


def _last_free_moves(infosets: Infosets, free: Bools) -> Ints:
    last = np.arange(infosets.moves)
    for generation in infosets.generations:
        fixed = generation[~free[generation]]
        before = last[infosets.parents[fixed]]
        last[infosets.moves_of(fixed)] = np.repeat(before, infosets.counts[fixed])
    return last


def _heights(infosets: Infosets, free: Bools, parents: Ints) -> Ints:
    heights = np.zeros(len(infosets), np.int64)
    for generation in reversed(infosets.generations):
        children = generation[free[generation] & (parents[generation] > 0)]
        np.maximum.at(heights, infosets.owners[parents[children]], heights[children] + 1)
    return heights
