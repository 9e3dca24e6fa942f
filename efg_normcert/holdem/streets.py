"""The boards that can come, and where each hand has its *slot* on each of them.

Boards that differ only by a renaming of suits that changes nothing else are stored once. So are
the hands of one board that such a renaming exchanges. Each street's cards are a set of their own.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from math import comb
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.cards import (
    DECK,
    HOLDINGS,
    RANKS,
    RENAMINGS,
    cards_in,
    masks_of,
    possible,
    renamed_hands,
    sets_of,
)
from efg_normcert.holdem.strengths import strengths
from efg_normcert.support.arrays import Bools, Ints, offsets

PADDING = 16  # each board's slots are a multiple of this many
MOST_PARTS = 128  # into which the second street's boards are cut, for threads to take
_RIVERS_PER_PART = 3
_AT_ONCE = 1 << 18  # pairs of a board and a hand


@dataclass(frozen=True, eq=False)
class Row:
    """One player's slots on one street: board after board, weakest hand first.

    A hand is counted by its place in the player's range here.
    """

    starts: Ints  # the bounds of each board's slots
    slots: Any  # [boards, hands]; -1 where the board blocks the hand
    strengths: Any  # [boards, hands]; 0 before the last street
    hands: Any  # for each slot, a hand that has it; -1 in the padding
    above: Any  # for each slot, the same hand's on the street before
    copies: Any  # for each slot, how many pairs of a board and a hand it stands for

    def __len__(self) -> int:
        return len(self.hands)

    @property
    def boards(self) -> Ints:
        """For each slot, its board."""
        return np.repeat(np.arange(len(self.slots)), np.diff(self.starts))

    @property
    def widest(self) -> int:
        return int(np.diff(self.starts).max(initial=0))


class Boards(NamedTuple):
    """Some boards, no two of which differ only by suits."""

    boards: Ints  # [boards, cards]
    parents: Ints  # for each board, the one before its last deal, in rising order
    copies: Ints  # how many boards each stands for
    symmetries: Bools  # [boards, renamings]: those that leave the game and this board alone

    @classmethod
    def of(cls, board: Ints, symmetries: Bools) -> "Boards":
        return cls(board[None], np.zeros(1, np.int64), np.ones(1, np.int64), symmetries[None])

    def part(self, run: slice) -> "Boards":
        return Boards(self.boards[run], self.parents[run], self.copies[run], self.symmetries[run])

    def after(self, deck: tuple[int, ...], count: int) -> "Boards":
        """Deal so many more cards. Of the deals that differ only by suits, the first is kept."""
        sets = sets_of(deck, count)
        masks = masks_of(sets)
        used = np.union1d(0, np.flatnonzero(self.symmetries.any(axis=0)))  # also with no board
        images = np.array([masks.searchsorted(masks_of(own[sets])) for own in RENAMINGS[used]])
        is_first = _least(self.symmetries[:, used], images) == np.arange(len(sets))
        parents, dealt = np.nonzero(is_first & (masks_of(self.boards)[:, None] & masks == 0))
        before = self.symmetries[parents]
        symmetries = before.copy()
        symmetries[:, used] &= (images[:, dealt] == dealt).T
        copies = self.copies[parents] * before.sum(axis=1) // symmetries.sum(axis=1)
        return Boards(np.hstack([self.boards[parents], sets[dealt]]), parents, copies, symmetries)


@dataclass(frozen=True, eq=False)
class Street:
    """The fields of `Boards`, and each player's slots on them."""

    boards: Ints
    parents: Ints
    copies: Ints
    symmetries: Bools
    rows: tuple[Row, ...]  # players with the same hands share one

    @cached_property
    def masks(self) -> Ints:
        """Each board's mask. They rise among the boards of one parent."""
        return masks_of(self.boards)


class Frame(NamedTuple):
    """How a walk lays out and cuts the boards. The order of its sums depends on that."""

    widths: tuple[int, ...]  # each player's most slots on a board
    parts: Ints  # the bounds of the second street's boards that are one thread's work


@dataclass(frozen=True, eq=False)
class Cards:
    """All of a game that depends on its cards, but for the ranges' weights."""

    board: Ints  # at the start
    hands: tuple[Ints, ...]  # each player's range, in rising order
    symmetries: Bools  # for each of `RENAMINGS`, whether it is used
    deck: tuple[int, ...] = tuple(DECK.tolist())
    given_deals: tuple[int, ...] | None = None  # by default, a card at a time up to the fifth
    part: slice | None = None  # of the second street's boards, if the others are left out
    given_frame: Frame | None = None  # if these are to be walked as in a larger game
    is_preflop: bool = False  # whether a whole board comes after the last street, unseen

    @cached_property
    def deals(self) -> tuple[int, ...]:
        """The number of cards that begin each street but the first."""
        return (1,) * (5 - len(self.board)) if self.given_deals is None else self.given_deals

    @cached_property
    def dealt_by(self) -> list[int]:
        """For each street, how many cards have been dealt to the board since the start."""
        return [0, *accumulate(self.deals)]

    @property
    def hole_cards(self) -> int:
        return len(cards_in(self.hands[0][0]))

    @property
    def ranks(self) -> str:
        """The deck's ranks, from the highest down."""
        return RANKS[self.deck[-1] // 4 :: -1]

    def runouts(self, dealt: int, more: int) -> int:
        """Count the sets of `more` cards that can follow `dealt` cards, given both hands."""
        return comb(len(self.deck) - 2 * self.hole_cards - len(self.board) - dealt, more)

    @cached_property
    def places(self) -> Ints:
        """`[players, HOLDINGS]`: each hand's place in the range, or -1."""
        places = np.full((2, len(HOLDINGS)), -1)
        for own, hands in zip(places, self.hands, strict=True):
            own[hands] = np.arange(len(hands))
        return places

    @cached_property
    def streets(self) -> list[Street]:
        boards = Boards.of(self.board, self.symmetries)
        streets = [self._street(boards, None)]
        for count in self.deals:
            boards = boards.after(self.deck, count)
            if self.part is not None and len(streets) == 1:
                boards = boards.part(self.part)
            streets.append(self._street(boards, streets[-1]))
        return streets

    @cached_property
    def frame(self) -> Frame:
        if self.given_frame is not None:
            return self.given_frame
        streets = self.streets
        widths = tuple(max(street.rows[player].widest for street in streets) for player in (0, 1))
        boards = len(streets[1].boards) if len(streets) > 1 else 0
        step = max(_RIVERS_PER_PART if len(streets) == 2 else 1, -(-boards // MOST_PARTS))
        return Frame(widths, np.array([*range(0, boards, step), boards]))

    @cached_property
    def slots_by_part(self) -> Ints:
        """`[streets, players, parts + 1]`: their number. The first street is the last part."""
        boards = self.frame.parts
        counts = np.zeros((len(self.streets), 2, len(boards)), np.int64)
        counts[0, :, -1] = [len(row) for row in self.streets[0].rows]
        for index, street in enumerate(self.streets[1:], 1):
            boards = street.parents.searchsorted(boards) if index > 1 else boards
            counts[index, :, :-1] = [np.diff(row.starts[boards]) for row in street.rows]
        return counts

    def piece(self, parts: range | None) -> "Cards":
        """Keep the first street and a run of parts. With None, every part stays, and is empty."""
        widths, bounds = self.frame
        bounds = np.zeros_like(bounds) if parts is None else bounds[parts.start : parts.stop + 1]
        frame = Frame(widths, bounds - bounds[0])
        return replace(self, part=slice(bounds[0], bounds[-1]), given_frame=frame)

    def slots_in(self, street: int, player: int, parts: range | None) -> slice:
        """Return the slots that such a piece keeps."""
        bounds, parts = offsets(self.slots_by_part[street, player]), parts or range(0)
        return slice(bounds[parts.start], bounds[parts.stop]) if street else slice(None)

    def street_of(self, dealt: Sequence[int] | Ints) -> int:
        """Return the street that begins with the last of these later cards."""
        return self.dealt_by.index(len(dealt))

    def locate(self, dealt: Sequence[int] | Ints) -> tuple[int, Ints]:
        """The stored board that stands for these later cards, and the renaming that gives it."""
        board, renaming = 0, DECK
        for index in range(self.street_of(dealt)):
            street, following = self.streets[index : index + 2]
            cards = renaming[list(dealt[self.dealt_by[index] : self.dealt_by[index + 1]])]
            allowed = RENAMINGS[street.symmetries[board]]
            masks = masks_of(allowed[:, cards])
            renaming = allowed[masks.argmin()][renaming]
            first, stop = following.parents.searchsorted([board, board + 1])
            found = following.masks[first:stop].searchsorted(street.masks[board] + masks.min())
            board = int(first + found)
        return board, renaming

    def slots_of(self, player: int, dealt: Sequence[int] | Ints, hands: Ints) -> Ints:
        """The slots of some of the player's hands after these cards; -1 where blocked."""
        board, renaming = self.locate(dealt)
        places = self.places[player, renamed_hands(renaming, hands)]
        return self.streets[self.street_of(dealt)].rows[player].slots[board, places].astype(int)

    def _street(self, boards: Boards, before: Street | None) -> Street:
        first = self._row(0, boards, before)
        second = (
            first if np.array_equal(self.hands[0], self.hands[1]) else self._row(1, boards, before)
        )
        return Street(*boards, (first, second))

    def _row(self, player: int, boards: Boards, before: Street | None) -> Row:
        """Lay out a player's slots, a few boards at a time."""
        hands = self.hands[player]
        images = self.places[player, renamed_hands(RENAMINGS[self.symmetries], hands)]
        is_last = boards.boards.shape[1] == len(self.board) + self.dealt_by[-1]
        shape = len(boards.boards), len(hands)
        index = np.int32 if shape[0] * (shape[1] + PADDING) < 2**31 else np.int64
        is_ranked = is_last and shape[0]
        ranked = strengths(boards.boards, hands) if is_ranked else np.zeros(shape, np.int16)

        slots, starts, columns = np.empty(shape, index), [np.zeros(1, np.int64)], []
        step = max(1, _AT_ONCE // len(hands))
        for run in (slice(first, first + step) for first in range(0, shape[0] or 1, step)):
            some = boards.part(run)
            twins = _least(some.symmetries[:, self.symmetries], images)
            bounds, own = _slots(possible(some.boards, hands), twins, ranked[run])
            board, hand = np.nonzero(own >= 0)
            taken, counts = own[board, hand], np.diff(bounds)
            holders, above = np.full(bounds[-1], -1, np.int16), np.zeros(bounds[-1], index)
            holders[taken] = twins[board, hand]
            if before is not None:
                above[:] = np.repeat(before.rows[player].starts[some.parents], counts)
                above[taken] = before.rows[player].slots[some.parents[board], hand]
            pairs = np.bincount(taken, minlength=bounds[-1]) * np.repeat(some.copies, counts)
            columns.append((holders, above, pairs.astype(np.int8)))
            slots[run] = np.where(own >= 0, own + starts[-1][-1], -1)
            starts.append(bounds[1:] + starts[-1][-1])
        by_slot = map(np.concatenate, zip(*columns, strict=True))
        return Row(np.concatenate(starts), slots, ranked, *by_slot)


def _least(symmetries: Bools, images: Ints) -> Ints:
    """`[boards, things]`: the first of those that the board's symmetries turn a thing into."""
    least = np.tile(images[0], (len(symmetries), 1))
    for applies, image in zip(symmetries.T[1:], images[1:], strict=True):
        least[applies] = np.minimum(least[applies], image)
    return least


def _slots(live: Bools, twins: Ints, strength: Any) -> tuple[Ints, Ints]:
    """The bounds of each board's slots, and each hand's slot. Twins share the first one's."""
    places = np.arange(live.shape[1])
    first = live & (twins == places)
    order = np.argsort(np.where(first, strength, np.iinfo(np.int16).max), axis=1, kind="stable")
    starts = offsets(-(-first.sum(axis=1) // PADDING) * PADDING)
    slots = np.empty_like(order)
    np.put_along_axis(slots, order, starts[:-1, None] + places, axis=1)
    return starts, np.where(live, np.take_along_axis(slots, twins, axis=1), -1)
