"""What every hand wins at the terminal nodes of one board, in time linear in the hands.

A lane is a terminal node here: all share the order of the hands and their cards.
A call's lane can settle the fold beside it too. If the player folds, both have the same reach.
If the other does, only the sum of their values is needed.
"""

from typing import Any

from efg_normcert.holdem.kernels.tables import (
    BEYOND,
    CARD,
    COLUMN,
    COUNT,
    FOLDER,
    HAND_FIELDS,
    HELD,
    MET,
    NOBODY,
    OTHER_CARD,
    STRENGTH,
    TERMINAL_FIELDS,
    TERMINALS,
    TERMINALS_END,
    Tables,
)
from efg_normcert.simd.jit import inlined, routine, stay_apart
from efg_normcert.simd.lanes import WIDE, Lanes, any_lane, item, put, store
from efg_normcert.simd.wide import columns_to_rows, filled, integers_at, read, rows_to_columns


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
def _twin(held: Any, slot: int, theirs: Any) -> Lanes:
    return read(theirs, field_of(held, slot, COLUMN))


@inlined
def _sweep(
    held: Any, met: Any, count: int, theirs: Any, own: Any, by_card: Any, per_win: Lanes
) -> Lanes:
    """Leave for each slot the reach of weaker hands, times `per_win`, and of hands no stronger.

    Less the reach of all hands, that is the wins so weighted less the losses. Returns that reach.
    """
    total = filled(own, 0.0)
    slot = hand = 0
    while slot < count:
        strength, first = field_of(held, slot, STRENGTH), slot
        while field_of(met, hand, STRENGTH) < strength:
            total += _count(met, hand, theirs, by_card)
            hand += 1
        while slot < count and field_of(held, slot, STRENGTH) == strength:
            store(own, WIDE * slot, per_win * _unblocked(held, slot, total, by_card))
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
    if any_lane(total + read(space, row + count - WIDE) > 0.0):  # as it mostly is
        return True
    for at in range(row + WIDE, row + count, WIDE):
        total += read(space, at)
    return any_lane(total > 0.0)


@inlined
def _rows(tables: Tables, space: Any) -> tuple[Any, Any, Any]:
    """Point to a group's lists of rows: of reach, of values, and of its folds."""
    lanes = tables.places.lanes
    return (
        integers_at(space, lanes),
        integers_at(space, lanes + 2 * WIDE),
        integers_at(space, lanes + 4 * WIDE),
    )


@inlined
def _settle_group(tables: Tables, facts: Any, player: int, folder: int, space: Any) -> None:
    places, count, first = tables.places, facts[COUNT + player], facts[HELD + player]
    held, met = tables.held[first:], tables.met[facts[MET + 1 - player] :]
    chances, weights = tables.chances[first:], tables.weights[facts[HELD + 1 - player] :]
    theirs, own, by_card = space[places.theirs :], space[places.own :], space[places.by_card :]
    tile, stakes = space[places.tiles :], space[places.stakes :]
    reaches, values, folds = _rows(tables, space)
    for at in range(0, facts[COUNT + 1 - player], WIDE):
        rows_to_columns(space, reaches, at, theirs, WIDE * at, read(weights, at))
    clear(by_card, 0, WIDE * places.cards)
    total = _sweep(held, met, count, theirs, own, by_card, read(stakes, 2 * WIDE))
    anyway, at_stake, at_fold = read(stakes, 0), read(stakes, WIDE), read(stakes, 3 * WIDE)

    if folder == 1 - player:
        # All but the sweep's part is one weighted reach, which is counted in place of the call's.
        for at in range(0, facts[COUNT + 1 - player], WIDE):
            rows_to_columns(space, folds, at, tile, 0, read(weights, at))
            for slot in range(WIDE):
                column, folded = WIDE * (at + slot), at_fold * read(tile, WIDE * slot)
                store(theirs, column, anyway * read(theirs, column) + folded)
        for card in range(0, WIDE * places.cards, WIDE):
            store(by_card, card, (0.0 - at_stake) * read(by_card, card))
        total, hand = (0.0 - at_stake) * total, 0
        while field_of(met, hand, STRENGTH) < BEYOND:
            total += _count(met, hand, theirs, by_card)
            hand += 1

    for at in range(0, count, WIDE):
        if folder == 1 - player:
            for slot in range(at, at + WIDE):
                rest = _unblocked(held, slot, total, by_card) + _twin(held, slot, theirs)
                store(own, WIDE * slot, at_stake * read(own, WIDE * slot) + rest)
        else:
            for slot in range(at, at + WIDE):
                everyone = _unblocked(held, slot, total, by_card)
                others = everyone + _twin(held, slot, theirs)
                won = anyway * others + at_stake * (read(own, WIDE * slot) - everyone)
                store(own, WIDE * slot, won)
                store(tile, WIDE * (slot - at), at_fold * others)
        columns_to_rows(space, values, at, own, WIDE * at, read(chances, at))
        if folder == player:
            columns_to_rows(space, folds, at, tile, 0, read(chances, at))


@inlined
def clear(space: Any, start: int, count: int) -> None:
    for at in range(start, start + count, WIDE):
        store(space, at, filled(space, 0.0))


@routine
def settle(tables: Tables, batch: int, board: int, player: int, apart: bool, space: Any) -> None:
    """Turn the other's reach at a batch's terminal nodes into the player's values there.

    A node that the other never reaches is worth nothing, and takes no lane.
    The value of the other's fold may go to the call's row, unless each is wanted `apart`.
    """
    stay_apart()
    facts, stakes = tables.boards[board], space[tables.places.stakes :]
    count, other_count = facts[COUNT + player], facts[COUNT + 1 - player]
    reaches, values, folds = _rows(tables, space)
    terminals, amounts = tables.terminals[player], tables.stakes[player]
    terminal, stop = tables.batches[batch, TERMINALS], tables.batches[batch, TERMINALS_END]
    while terminal < stop:
        taken, folder = 0, NOBODY
        clear(stakes, 0, 4 * WIDE)
        while terminal < stop and taken < WIDE:
            at, following = TERMINAL_FIELDS * terminal, TERMINAL_FIELDS * (terminal + 1)
            reach, value = item(terminals, at), item(terminals, at + 1)
            beside = NOBODY if apart else item(terminals, at + FOLDER)
            if beside == 1 - folder:
                break
            fold, is_live = 0, is_reached(space, reach, other_count)
            if beside == player:  # its row of values
                fold = item(terminals, following + 1)
                clear(space, fold, 0 if is_live else count)
            elif beside != NOBODY:  # its row of reach
                fold = item(terminals, following)
                is_live = is_live or is_reached(space, fold, other_count)
            if is_live:
                reaches[taken], values[taken], folds[taken] = reach, value, fold
                for field in range(3):
                    put(stakes, field * WIDE + taken, item(amounts, 3 * terminal + field))
                if beside != NOBODY:
                    put(stakes, 3 * WIDE + taken, item(amounts, 3 * (terminal + 1)))
                    folder = beside
                taken += 1
            else:
                clear(space, value, count)
            terminal += 1 if beside == NOBODY else 2
        # What a lane has no use for is written to the row 0, or read from any row at no stake.
        for lane in range(taken, WIDE):
            reaches[lane], values[lane], folds[lane] = reaches[0], 0, 0
        for lane in range(WIDE if folder == 1 - player else 0):
            folds[lane] = folds[lane] or reaches[0]
        if taken:
            _settle_group(tables, facts, player, folder, space)
