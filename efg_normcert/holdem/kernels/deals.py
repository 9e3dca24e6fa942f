"""What crosses a deal: the reach goes down to the next board, and the values come back.

Each board has its own order of the hands, so these move hand by hand, for `QUAD` roots at once.
For that, the rows above the deal are *opened* once for many boards: their entries are interleaved.
"""

from typing import Any

import numpy as np

from efg_normcert.holdem.kernels.tables import ABOVE, COUNT, HELD, LINE, REACH, RETURN, Tables
from efg_normcert.holdem.kernels.terminals import clear
from efg_normcert.simd.jit import inlined, routine, spliced, stay_apart
from efg_normcert.simd.lanes import WIDE, item, put, where
from efg_normcert.simd.wide import QUAD, add_to_quads, filled, quads_to_rows, read

Roots = tuple[int, int]  # the bounds of up to `WIDE` roots


@spliced
def _rows(tables: Tables, space: Any) -> Any:
    lanes = tables.places.lanes
    return space[lanes : lanes + WIDE].view(np.int64)


@spliced
def _opened(tables: Tables, before: int, row: int, space: Any) -> Any:
    """Return where a row of a line is opened, for the roots that have so many before them."""
    return space[tables.places.opened + before * tables.places.shares + QUAD * row :]


@spliced
def _node(tables: Tables, roots: Roots, root: int) -> Any:
    """Return a root. Spare lanes repeat the last one, and so write what it writes."""
    return tables.nodes[min(root, roots[1] - 1)]


@inlined
def _values_above(tables: Tables, root: Any, player: int) -> int:
    """Return the row of the deal's values. On the first street, each part has one of its own."""
    deal, places = tables.nodes[item(root, ABOVE)], tables.places
    if item(deal, RETURN) >= 0:
        return int(item(deal, RETURN) + places.reach[player])
    return int(item(deal, LINE) + places.values[player])


@routine
def open_rows(
    tables: Tables, roots: Roots, players: int, of_values: bool, space: Any, outer: Any
) -> None:
    """Open some players' rows of reach, or of values, which are in `outer`."""
    stay_apart()
    places, rows = tables.places, _rows(tables, space)
    for player in range(2):
        for first in range(roots[0], roots[1] if players >> player & 1 else 0, QUAD):
            for lane in range(QUAD):
                root = _node(tables, roots, first + lane)
                reach = tables.nodes[item(root, ABOVE), REACH + player]
                put(rows, lane, _values_above(tables, root, player) if of_values else reach)
            row = places.values[player] if of_values else places.reach[player]
            opened = _opened(tables, first - roots[0], row, space)
            clear(opened, 0, QUAD * places.widths[player])
            for at in range(0, places.widths[player], WIDE):
                add_to_quads(outer, rows, at, opened, tables.in_order)


@routine
def close_values(tables: Tables, roots: Roots, players: int, space: Any, outer: Any) -> None:
    stay_apart()
    places, rows = tables.places, _rows(tables, space)
    for player in range(2):
        for first in range(roots[0], roots[1] if players >> player & 1 else 0, QUAD):
            for lane in range(QUAD):
                put(rows, lane, _values_above(tables, _node(tables, roots, first + lane), player))
            opened = _opened(tables, first - roots[0], places.values[player], space)
            for at in range(0, places.widths[player], WIDE):
                quads_to_rows(outer, rows, at, opened, tables.in_order, filled(space, 1.0))


@inlined
def hand_down(tables: Tables, roots: Roots, board: int, players: int, space: Any) -> None:
    """Give the roots the opened reach. The padding gets none, so that it keeps no line alive."""
    facts, rows = tables.boards[board], _rows(tables, space)
    for player in range(2):
        above, weights = (
            tables.above[facts[HELD + player] :],
            tables.weights[facts[HELD + player] :],
        )
        for first in range(roots[0], roots[1] if players >> player & 1 else 0, QUAD):
            for lane in range(QUAD):
                put(rows, lane, item(_node(tables, roots, first + lane), REACH + player))
            opened = _opened(tables, first - roots[0], tables.places.reach[player], space)
            for at in range(0, facts[COUNT + player], WIDE):
                is_real = where(read(weights, at) > 0.0, filled(space, 1.0), 0.0)
                quads_to_rows(space, rows, at, opened, above, is_real)


@inlined
def hand_back(tables: Tables, roots: Roots, board: int, players: int, space: Any) -> None:
    """Add the roots' values to the opened ones."""
    facts, rows = tables.boards[board], _rows(tables, space)
    for player in range(2):
        above, row = tables.above[facts[HELD + player] :], tables.places.values[player]
        for first in range(roots[0], roots[1] if players >> player & 1 else 0, QUAD):
            for lane in range(QUAD):
                put(rows, lane, item(_node(tables, roots, first + lane), LINE) + row)
            opened = _opened(tables, first - roots[0], row, space)
            for at in range(0, facts[COUNT + player], WIDE):
                add_to_quads(space, rows, at, opened, above)
