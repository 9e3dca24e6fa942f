"""The classes that players sort hands into: a made hand, and any draws.

A set of classes is a number with a bit for each of `NAMES`. docs/reference/hand-classes.md defines
them.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from efg_normcert.holdem.cards import DECK, HANDS, HOLDINGS, possible
from efg_normcert.holdem.strengths import KINDS, kinds_of, straights, strengths
from efg_normcert.support.arrays import Ints

MADE = (  # from the weakest up
    *("nothing", "king high", "ace high", "underpair", "weak pair", "third pair", "second pair"),
    *("top pair", "overpair", "two pair", "trips", "set", "straight", "flush", "full house"),
    *("quads", "straight flush"),
)
DRAWS = (
    *("flush draw", "nut flush draw", "open-ended", "gutshot", "backdoor flush draw", "overcards"),
)
STARTING = ("pocket pair", "suited", "offsuit")  # before the flop
NAMES = (*MADE, *DRAWS, *STARTING)
BITS = {name: 1 << place for place, name in enumerate(NAMES)}
_KING, _ACE = 11, 12
_AT_ONCE = 1 << 16  # pairs of a board and a hand


@cache
def names_in(bits: int) -> tuple[str, ...]:
    return tuple(name for name in NAMES if bits & BITS[name])


def classes_of(boards: Ints, hands: Ints, has_draws: bool, deck: Sequence[int] = ()) -> Any:
    """Return the classes of `[boards, hands]`. A hand that a board blocks has none.

    Nor has a single card, or any hand on one or two cards. `has_draws` says that cards are to come.
    """
    found = np.zeros((len(boards), len(hands)), np.int32)
    if boards.shape[1] in (1, 2) or (hands >= len(HANDS)).any():
        return found
    if not boards.shape[1]:
        (first, second), kinds = HOLDINGS[hands].T, [BITS[name] for name in STARTING]
        return found + np.select([first // 4 == second // 4, first % 4 == second % 4, True], kinds)
    step = max(1, _AT_ONCE // max(len(hands), 1))
    for run in (slice(first, first + step) for first in range(0, len(boards), step)):
        view = _View(boards[run], hands)
        made = view.made()
        draws = view.draws(made, deck or DECK.tolist()) if has_draws else 0
        found[run] = (1 << made | draws) * possible(boards[run], hands)
    return found


def _ranks(cards: Ints, suit: int | None = None) -> Ints:
    """Return the set of the ranks along the last axis, of all cards or of one suit's."""
    bits = (1 << cards // 4) * (True if suit is None else cards % 4 == suit)
    return np.bitwise_or.reduce(bits, axis=-1)


class _View:
    """Some hands on some boards. All arrays broadcast to `[boards, hands]`."""

    def __init__(self, boards: Ints, hands: Ints) -> None:
        self._boards, self._held = boards[:, None], HOLDINGS[hands][None]
        self._low, self._high = (HOLDINGS[hands] // 4).T
        self._shown = _ranks(self._boards)
        self._kind = kinds_of(strengths(boards, hands))
        self._counts = (boards[:, :, None] // 4 == np.arange(13)).sum(axis=1)

    def _above(self, ranks: Ints, rank: Ints) -> Any:
        return np.bitwise_count(ranks >> rank + 1)

    def made(self) -> Ints:
        """Return each made hand's place in `MADE`."""
        low, high, is_pocket = self._low, self._high, self._low == self._high
        board_pairs = ((self._counts > 1) @ (1 << np.arange(13)))[:, None]
        own_pairs = np.where(is_pocket, 1 << low, (1 << low | 1 << high) & self._shown)
        # A third pair does not play.
        low_plays, high_plays = (
            (own_pairs >> rank & 1 > 0) & (self._above(own_pairs | board_pairs, rank) < 2)
            for rank in (low, high)
        )
        is_paired, paired = low_plays | high_plays, np.where(high_plays, high, low)
        above, is_trips = self._above(self._shown, paired), self._kind == KINDS.index("trips")
        tests = {name: self._kind == KINDS.index(name) for name in KINDS[KINDS.index("straight") :]}
        tests |= {
            "set": is_trips & is_pocket,
            "trips": is_trips & is_paired,
            "two pair": low_plays & high_plays & ~is_pocket,
            "overpair": is_paired & is_pocket & (above == 0),
            "top pair": is_paired & (above == 0),
            "underpair": is_paired & is_pocket & (above == np.bitwise_count(self._shown)),
            "second pair": is_paired & (above == 1),
            "third pair": is_paired & (above == 2),
            "weak pair": is_paired,
            "ace high": high == _ACE,
            "king high": high == _KING,
        }
        return np.select(np.broadcast_arrays(*tests.values()), list(map(MADE.index, tests)), 0)

    def draws(self, made: Ints, deck: Sequence[int]) -> Ints:
        ranks = sorted({card // 4 for card in deck})
        both, outs = self._shown | _ranks(self._held), np.zeros(made.shape, int)
        for rank in ranks:  # one that gives a higher straight than the board has with it
            outs += straights(both | 1 << rank) > straights(self._shown | 1 << rank)
        outs *= made < MADE.index("straight")
        is_over = self._above(self._shown, self._low - 1) == 0
        found = BITS["open-ended"] * (outs > 1) | BITS["gutshot"] * (outs == 1)
        found |= BITS["overcards"] * (is_over & (made <= MADE.index("ace high")))
        for suit in range(4):
            own, shown = _ranks(self._held, suit), _ranks(self._boards, suit)
            count = np.bitwise_count(own | shown) * ((own > 0) & (made < MADE.index("flush")))
            unseen = sum(1 << rank for rank in ranks) & ~shown & ~own
            found |= (BITS["flush draw"] | BITS["nut flush draw"] * (own > unseen)) * (count == 4)
            found |= BITS["backdoor flush draw"] * ((count == 3) & (self._boards.shape[-1] == 3))
        return found
