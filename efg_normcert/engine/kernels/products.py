"""Payoff products: the opponent's plan to the utilities of a range of panels.

Panels go two at a time, so that a sum need not wait for its own last addition.
"""

from efg_normcert.engine.kernels.jit import inlined
from efg_normcert.engine.kernels.lanes import LANES, Lanes, item, load, scatter, splat
from efg_normcert.engine.kernels.panels import Panels
from efg_normcert.support.arrays import Floats


@inlined
def _entry(panels: Panels, entry: int, plan: Floats) -> Lanes:
    return load(panels.table, item(panels.patterns, entry)) * item(
        plan, item(panels.columns, entry)
    )


@inlined
def sparse_product(panels: Panels, start: int, stop: int, plan: Floats, utility: Floats) -> None:
    for panel in range(start, stop, 2):
        entry, length = (
            item(panels.bounds, panel),
            item(panels.bounds, panel + 1) - item(panels.bounds, panel),
        )
        end = entry + length
        total = second_total = splat(0.0)
        while entry < end:
            total += _entry(panels, entry, plan)
            second_total += _entry(panels, entry + length, plan)
            entry += 1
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
            weight = item(plan, item(panels.columns, first + column))
            total += load(panels.table, at + column * LANES) * weight
            second_total += load(panels.table, second_at + column * LANES) * weight
        scatter(utility, panels.rows, panel * LANES, total)
        scatter(utility, panels.rows, second * LANES, second_total)
