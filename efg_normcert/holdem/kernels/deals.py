"""What crosses a deal: the reach goes down to the next board, and the values come back.

Each board has its own order of the hands, so these move hand by hand, for `QUAD` roots at once.
For that, the rows above the deal are *opened* once for many boards: their entries are interleaved.
"""

from typing import Any

from efg_normcert.holdem.kernels.tables import (
    ABOVE,
    COUNT,
    HELD,
    KIND,
    LINE,
    NODES,
    REACH,
    RETURN,
    ROOTS_END,
    Tables,
)
from efg_normcert.holdem.kernels.terminals import clear
from efg_normcert.holdem.tree import DEAL
from efg_normcert.simd.jit import inlined, routine, stay_apart
from efg_normcert.simd.lanes import WIDE, item
from efg_normcert.simd.wide import QUAD, add_to_quads, integers_at, quads_to_rows


@routine
def _interleave(space: Any, rows: Any, count: int, opened: Any, places: Any) -> None:
    stay_apart()
    for at in range(0, count, WIDE):
        add_to_quads(space, rows, at, opened, places)


@routine
def _separate(space: Any, rows: Any, count: int, opened: Any, places: Any) -> None:
    stay_apart()
    for at in range(0, count, WIDE):
        quads_to_rows(space, rows, at, opened, places)


@inlined
def cross(
    tables: Tables,
    batch: int,
    board: int,
    boards: tuple[int, int],
    player: int,
    down: bool,
    to_terminals: bool,
    space: Any,
    outer: Any,
) -> None:
    """Give a batch's roots a player's reach from the deals in `outer`, or add their values there.

    The rows are opened on the first of a run of `boards`, and the values are closed on its last.
    """
    nodes, facts, places = tables.nodes, tables.boards[board], tables.places
    start, stop = tables.batches[batch, NODES], tables.batches[batch, ROOTS_END]
    rows, upper = integers_at(space, places.lanes), integers_at(space, places.lanes + WIDE)
    above = tables.above[facts[HELD + player] :]
    count, width, values = facts[COUNT + player], places.widths[player], places.values[player]
    for first in range(start, stop, QUAD):
        is_needed = to_terminals or not down
        for lane in range(QUAD):
            # Spare lanes repeat the last root, and so write what it writes.
            root = nodes[min(first + lane, stop - 1)]
            deal = nodes[item(root, ABOVE)]
            is_needed |= item(root, KIND) <= DEAL
            if down:
                rows[lane], upper[lane] = item(root, REACH + player), item(deal, REACH + player)
            else:  # On the first street, each part has a row of values of its own.
                own = item(deal, RETURN) + places.reach[player]
                rows[lane] = item(root, LINE) + values
                upper[lane] = own if item(deal, RETURN) >= 0 else item(deal, LINE) + values
        if not is_needed:
            continue
        which = (first - start) % WIDE + 2 * down + player
        opened = space[places.opened + which * QUAD * (len(tables.in_order) + WIDE) :]
        if board == boards[0]:
            clear(opened, 0, QUAD * width)
            _interleave(outer, upper, width, opened, tables.in_order)
        if down:
            _separate(space, rows, count, opened, above)
            continue
        _interleave(space, rows, count, opened, above)
        if board == boards[1] - 1:
            _separate(outer, upper, width, opened, tables.in_order)
