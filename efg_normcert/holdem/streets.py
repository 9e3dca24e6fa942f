"""The boards that can come, and where each hand has its *slot* on each of them.

Boards that differ only by a renaming of suits that changes nothing else are stored once. So are
the hands of one board that such a renaming exchanges.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from efg_normcert.holdem.cards import (
    DECK,
    HANDS,
    RENAMINGS,
    on_boards,
    possible,
    renamed_hands,
)
from efg_normcert.holdem.strengths import strengths
from efg_normcert.support.arrays import Bools, Ints, offsets

PADDING = 16  # each board's slots are a multiple of this many


@dataclass(frozen=True, eq=False)
class Row:
    """One player's slots on one street: board after board, weakest hand first.

    A hand is counted by its place in the player's range here.
    """

    starts: Ints  # the bounds of each board's slots
    slots: Ints  # [boards, hands]; -1 where the board blocks the hand
    strengths: Ints  # [boards, hands]; 0 before the river
    hands: Ints  # for each slot, a hand that has it; -1 in the padding
    above: Ints  # for each slot, the same hand's on the street before
    copies: Ints  # for each slot, how many pairs of a board and a hand it stands for

    def __len__(self) -> int:
        return len(self.hands)

    @cached_property
    def boards(self) -> Ints:
        """For each slot, its board."""
        return np.repeat(np.arange(len(self.slots)), np.diff(self.starts))

    @property
    def widest(self) -> int:
        return int(np.diff(self.starts).max())


@dataclass(frozen=True, eq=False)
class Street:
    boards: Ints  # [boards, cards]
    parents: Ints  # for each board, the one before its last card, in rising order
    copies: Ints  # how many boards each stands for
    symmetries: Bools  # [boards, renamings]: those that leave the spot and this board alone
    rows: tuple[Row, ...]  # for each player


@dataclass(frozen=True, eq=False)
class Cards:
    """All of a spot that depends on its cards, but for the ranges' weights."""

    board: Ints
    hands: tuple[Ints, ...]  # each player's range, in rising order
    symmetries: Bools  # for each of `RENAMINGS`, whether it is used

    @cached_property
    def places(self) -> Ints:
        """`[players, HANDS]`: each hand's place in the range, or -1."""
        places = np.full((2, len(HANDS)), -1)
        for own, hands in zip(places, self.hands, strict=True):
            own[hands] = np.arange(len(hands))
        return places

    @cached_property
    def streets(self) -> list[Street]:
        first, once = np.zeros(1, np.int64), np.ones(1, np.int64)
        streets = [self._street(self.board[None], first, once, self.symmetries[None], None)]
        while streets[-1].boards.shape[1] < 5:
            streets.append(self._after(streets[-1]))
        return streets

    def locate(self, dealt: Sequence[int]) -> tuple[int, Ints]:
        """The stored board that stands for these later cards, and the renaming that gives it."""
        board, renaming = 0, DECK
        for card, street, following in zip(dealt, self.streets, self.streets[1:], strict=False):
            allowed = RENAMINGS[street.symmetries[board]]
            renaming = allowed[allowed[:, renaming[card]].argmin()][renaming]
            first, stop = np.searchsorted(following.parents, [board, board + 1])
            board = int(first + np.searchsorted(following.boards[first:stop, -1], renaming[card]))
        return board, renaming

    def slots_of(self, player: int, dealt: Sequence[int], hands: Ints) -> Ints:
        """The slots of some of the player's `HANDS` after these cards; -1 where blocked."""
        board, renaming = self.locate(dealt)
        places = self.places[player, renamed_hands(renaming, hands)]
        return self.streets[len(dealt)].rows[player].slots[board, places]

    def _after(self, street: Street) -> Street:
        least = _least(street.symmetries, RENAMINGS)
        parents, cards = np.nonzero((least == DECK) & ~on_boards(street.boards))
        copies = street.copies[parents] * (least[parents] == cards[:, None]).sum(axis=1)
        symmetries = street.symmetries[parents] & (RENAMINGS.T[cards] == cards[:, None])
        boards = np.column_stack([street.boards[parents], cards])
        return self._street(boards, parents, copies, symmetries, street)

    def _street(
        self, boards: Ints, parents: Ints, copies: Ints, symmetries: Bools, before: Street | None
    ) -> Street:
        either = np.union1d(*self.hands)
        ranked = np.zeros((len(boards), len(either)), np.int64)
        if boards.shape[1] == 5:
            ranked = strengths(boards, either)

        rows = []
        for player, hands in enumerate(self.hands):
            own = ranked[:, np.searchsorted(either, hands)]
            twins = _least(symmetries, self.places[player, renamed_hands(RENAMINGS, hands)])
            starts, slots = _slots(possible(boards, hands), twins, own)
            board, hand = np.nonzero(slots >= 0)
            taken, counts = slots[board, hand], np.diff(starts)
            holders, above = np.full(starts[-1], -1), np.zeros(starts[-1], np.int64)
            holders[taken] = twins[board, hand]
            if before is not None:
                above = np.repeat(before.rows[player].starts[parents], counts)
                above[taken] = before.rows[player].slots[parents[board], hand]
            pairs = np.bincount(taken, minlength=starts[-1]) * np.repeat(copies, counts)
            rows.append(Row(starts, slots, own, holders, above, pairs))
        return Street(boards, parents, copies, symmetries, tuple(rows))


def _least(symmetries: Bools, images: Ints) -> Ints:
    """`[boards, things]`: the first of those that the board's symmetries turn a thing into."""
    least = np.tile(images[0], (len(symmetries), 1))
    for applies, image in zip(symmetries.T[1:], images[1:], strict=True):
        least[applies] = np.minimum(least[applies], image)
    return least


def _slots(live: Bools, twins: Ints, strength: Ints) -> tuple[Ints, Ints]:
    """The bounds of each board's slots, and each hand's slot. Twins share the first one's."""
    places = np.arange(live.shape[1])
    first = live & (twins == places)
    last = np.iinfo(np.int16).max
    order = np.argsort(np.where(first, strength, last).astype(np.int16), axis=1, kind="stable")
    starts = offsets(-(-first.sum(axis=1) // PADDING) * PADDING)
    slots = np.empty_like(order)
    np.put_along_axis(slots, order, starts[:-1, None] + places, axis=1)
    return starts, np.where(live, np.take_along_axis(slots, twins, axis=1), -1)
