"""Payoff products: the opponent's plan to the utilities of a range of panels.

Panels go two at a time, so that a sum need not wait for its own last addition.
"""

from efg_normcert.engine.kernels.block_rows import Panels
from efg_normcert.simd.jit import inlined
from efg_normcert.simd.lanes import LANES, Lanes, item, load, scatter, splat
from efg_normcert.support.arrays import Floats


@inlined
def _term(table: Floats, entry: int, plan: Floats) -> Lanes:
    return load(table, (entry >> 32) & 0x7FFF_FFFF) * item(plan, entry & 0xFFFF_FFFF)


@inlined
def sparse_product(panels: Panels, start: int, stop: int, plan: Floats, utility: Floats) -> None:
    at = item(panels.bounds, start)
    for panel in range(start, stop, 2):
        total = second_total = splat(0.0)
        # Ending on a mark, not a count, keeps the compiler from unrolling these short loops.
        second = 0
        while second >= 0:
            first, second = item(panels.entries, at), item(panels.entries, at + 1)
            total += _term(panels.table, first, plan)
            second_total += _term(panels.table, second, plan)
            at += 2
        scatter(utility, panels.rows, panel * LANES, total)
        scatter(utility, panels.rows, (panel + 1) * LANES, second_total)


@inlined
def dense_product(
    panels: Panels, player: int, start: int, stop: int, plan: Floats, utility: Floats
) -> None:
    first, end = item(panels.dense_columns, player), item(panels.dense_columns, player + 1)
    for panel in range(start, stop, 2):
        second = panel + 1
        at, second_at = item(panels.bounds, panel) * LANES, item(panels.bounds, second) * LANES
        total = second_total = splat(0.0)
        for column in range(end - first):
            weight = item(plan, item(panels.entries, first + column))
            total += load(panels.table, at + column * LANES) * weight
            second_total += load(panels.table, second_at + column * LANES) * weight
        scatter(utility, panels.rows, panel * LANES, total)
        scatter(utility, panels.rows, second * LANES, second_total)
