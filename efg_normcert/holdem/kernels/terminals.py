"""What every hand wins at the terminal nodes of one board, in time linear in the hands.

A lane is a terminal node here: all share the order of the hands and their cards.
"""

from typing import Any

from efg_normcert.holdem.kernels.tables import (
    BEYOND,
    CARD,
    COLUMN,
    COUNT,
    GROUPS,
    GROUPS_END,
    HAND_FIELDS,
    HELD,
    MET,
    OTHER_CARD,
    STRENGTH,
    Tables,
)
from efg_normcert.simd.jit import inlined, routine, stay_apart
from efg_normcert.simd.lanes import WIDE, Lanes, item, store
from efg_normcert.simd.wide import columns_to_rows, filled, read, rows_to_columns


@inlined
def field_of(hands: Any, hand: int, field: int) -> int:
    return int(item(hands, HAND_FIELDS * hand + field))


@inlined
def _count(met: Any, hand: int, theirs: Any, by_card: Any) -> Lanes:
    """Add one of the other's hands to the totals of its two cards, and return its reach."""
    reach = read(theirs, field_of(met, hand, COLUMN))
    first, second = field_of(met, hand, CARD), field_of(met, hand, OTHER_CARD)
    store(by_card, first, read(by_card, first) + reach)
    store(by_card, second, read(by_card, second) + reach)
    return reach


@inlined
def _unblocked(held: Any, slot: int, total: Lanes, by_card: Any) -> Lanes:
    """The reach counted so far, less that of the hands with either card. Its twin has both."""
    first, second = field_of(held, slot, CARD), field_of(held, slot, OTHER_CARD)
    return total - read(by_card, first) - read(by_card, second)


@inlined
def _sweep(held: Any, met: Any, count: int, theirs: Any, own: Any, by_card: Any) -> Lanes:
    """Leave for each slot the reach of weaker hands plus that of hands no stronger.

    Less the reach of all hands, that is wins less losses. Returns the whole reach.
    """
    total = filled(own, 0.0)
    slot = hand = 0
    while slot < count:
        strength, first = field_of(held, slot, STRENGTH), slot
        while field_of(met, hand, STRENGTH) < strength:
            total += _count(met, hand, theirs, by_card)
            hand += 1
        while slot < count and field_of(held, slot, STRENGTH) == strength:
            store(own, WIDE * slot, _unblocked(held, slot, total, by_card))
            slot += 1
        while field_of(met, hand, STRENGTH) == strength:
            total += _count(met, hand, theirs, by_card)
            hand += 1
        for tied in range(first, slot):
            store(own, WIDE * tied, read(own, WIDE * tied) + _unblocked(held, tied, total, by_card))
    while field_of(met, hand, STRENGTH) < BEYOND:
        total += _count(met, hand, theirs, by_card)
        hand += 1
    return total


@routine
def settle(tables: Tables, batch: int, board: int, player: int, space: Any) -> None:
    """Turn the other's reach at a batch's terminal nodes into the player's values there."""
    stay_apart()
    places, facts = tables.places, tables.boards[board]
    count, first = facts[COUNT + player], facts[HELD + player]
    held, met = tables.held[first:], tables.met[facts[MET + 1 - player] :]
    chances, weights = tables.chances[first:], tables.weights[facts[HELD + 1 - player] :]
    theirs, own, by_card = space[places.theirs :], space[places.own :], space[places.by_card :]
    for group in range(tables.batches[batch, GROUPS], tables.batches[batch, GROUPS_END]):
        rows, stakes = tables.groups[group, player], tables.stakes[group, player]
        for at in range(0, facts[COUNT + 1 - player], WIDE):
            rows_to_columns(space, rows[0], at, places.theirs + WIDE * at, read(weights, at))
        for card in range(places.cards):
            store(by_card, WIDE * card, filled(space, 0.0))
        total = _sweep(held, met, count, theirs, own, by_card)
        anyway, if_better = read(stakes, 0), read(stakes, WIDE)
        for at in range(0, count, WIDE):
            for slot in range(at, at + WIDE):
                everyone = _unblocked(held, slot, total, by_card)
                twin = read(theirs, field_of(held, slot, COLUMN))
                won = anyway * (everyone + twin) + if_better * (read(own, WIDE * slot) - everyone)
                store(own, WIDE * slot, won)
            columns_to_rows(space, rows[1], at, places.own + WIDE * at, read(chances, at))
