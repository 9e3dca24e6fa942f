"""What every hand wins at the terminal nodes of one board, in time linear in the hands.

A lane is a terminal node here: all share the order of the hands and their cards.
"""

from typing import Any

import numpy as np

from efg_normcert.holdem.kernels.tables import (
    BEYOND,
    CARD,
    COLUMN,
    COUNT,
    HAND_FIELDS,
    HELD,
    MET,
    OTHER_CARD,
    STRENGTH,
    TERMINALS,
    TERMINALS_END,
    Tables,
)
from efg_normcert.simd.jit import inlined, routine, stay_apart
from efg_normcert.simd.lanes import WIDE, Lanes, any_lane, item, put, store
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


@inlined
def is_reached(space: Any, row: int, count: int) -> bool:
    total = read(space, row)
    for at in range(row + WIDE, row + count, WIDE):
        total += read(space, at)
    return any_lane(total > 0.0)


@inlined
def _settle_group(tables: Tables, facts: Any, player: int, rows: Any, space: Any) -> None:
    places, count, first = tables.places, facts[COUNT + player], facts[HELD + player]
    held, met = tables.held[first:], tables.met[facts[MET + 1 - player] :]
    chances, weights = tables.chances[first:], tables.weights[facts[HELD + 1 - player] :]
    theirs, own, by_card = space[places.theirs :], space[places.own :], space[places.by_card :]
    for at in range(0, facts[COUNT + 1 - player], WIDE):
        rows_to_columns(space, rows, at, places.theirs + WIDE * at, read(weights, at))
    for card in range(places.cards):
        store(by_card, WIDE * card, filled(space, 0.0))
    total = _sweep(held, met, count, theirs, own, by_card)
    anyway, if_better = read(space, places.lanes), read(space, places.lanes + WIDE)
    for at in range(0, count, WIDE):
        for slot in range(at, at + WIDE):
            everyone = _unblocked(held, slot, total, by_card)
            twin = read(theirs, field_of(held, slot, COLUMN))
            won = anyway * (everyone + twin) + if_better * (read(own, WIDE * slot) - everyone)
            store(own, WIDE * slot, won)
        columns_to_rows(space, rows[WIDE:], at, places.own + WIDE * at, read(chances, at))


@inlined
def clear(space: Any, start: int, count: int) -> None:
    for at in range(start, start + count, WIDE):
        store(space, at, filled(space, 0.0))


@routine
def settle(tables: Tables, batch: int, board: int, player: int, space: Any) -> None:
    """Turn the other's reach at a batch's terminal nodes into the player's values there.

    A node that the other never reaches is worth nothing, and takes no lane.
    """
    stay_apart()
    facts, lanes = tables.boards[board], tables.places.lanes
    rows = space[lanes + 2 * WIDE : lanes + 6 * WIDE].view(np.int64)
    terminal, stop = tables.batches[batch, TERMINALS], tables.batches[batch, TERMINALS_END]
    while terminal < stop:
        taken = 0
        while terminal < stop and taken < WIDE:
            at, terminal = 4 * terminal + 2 * player, terminal + 1
            reach, values = item(tables.terminals, at), item(tables.terminals, at + 1)
            if not is_reached(space, reach, facts[COUNT + 1 - player]):
                clear(space, values, facts[COUNT + player])
                continue
            rows[taken], rows[WIDE + taken] = reach, values
            put(space, lanes + taken, item(tables.stakes, at))
            put(space, lanes + WIDE + taken, item(tables.stakes, at + 1))
            taken += 1
        for lane in range(taken, WIDE):
            rows[lane], rows[WIDE + lane] = rows[0], 0
        if taken:
            _settle_group(tables, facts, player, rows, space)
