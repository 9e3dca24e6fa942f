"""Payoff products: the opponent's plan to the utilities of a range of panels."""

from efg_normcert.engine.kernels.jit import inlined
from efg_normcert.engine.kernels.lanes import LANES, item, load, scatter, splat
from efg_normcert.engine.kernels.panels import Panels
from efg_normcert.support.arrays import Floats


@inlined
def sparse_product(panels: Panels, start: int, stop: int, plan: Floats, utility: Floats) -> None:
    entry = item(panels.bounds, start)
    for panel in range(start, stop):
        total = splat(0.0)
        end = item(panels.bounds, panel + 1)
        while entry < end:
            values = load(panels.table, item(panels.patterns, entry))
            total += values * item(plan, item(panels.columns, entry))
            entry += 1
        scatter(utility, panels.rows, panel * LANES, total)


@inlined
def dense_product(
    panels: Panels, player: int, start: int, stop: int, plan: Floats, utility: Floats
) -> None:
    first, end = item(panels.dense_columns, player), item(panels.dense_columns, player + 1)
    # Two panels at a time, so that one sum need not wait for its own last addition.
    for panel in range(start, stop, 2):
        second = min(panel + 1, stop - 1)
        at, second_at = item(panels.bounds, panel) * LANES, item(panels.bounds, second) * LANES
        total = second_total = splat(0.0)
        for column in range(end - first):
            weight = item(plan, item(panels.columns, first + column))
            total += load(panels.table, at + column * LANES) * weight
            second_total += load(panels.table, second_at + column * LANES) * weight
        scatter(utility, panels.rows, panel * LANES, total)
        scatter(utility, panels.rows, second * LANES, second_total)
