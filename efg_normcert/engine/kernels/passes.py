"""Tree passes for one tile. `at` is its first slot."""

import numpy as np

from efg_normcert.engine.kernels.layout import Tree
from efg_normcert.simd.jit import inlined
from efg_normcert.simd.lanes import (
    LANES,
    Lanes,
    gather,
    item,
    load,
    maximum,
    splat,
    store,
    where,
)
from efg_normcert.support.arrays import SMALLEST_NORMAL, Floats


@inlined
def collect(tree: Tree, task: int, values: Floats, utility: Floats) -> None:
    """Add the values of the information sets below a task to its sequences' utilities."""
    edge, end = item(tree.edges, task), item(tree.edges, task + 1)
    while edge < end:
        at = np.int64(item(tree.edge_parents, edge))
        total = load(utility, at)
        while True:
            total += gather(values, tree.edge_children, edge * LANES)
            edge += 1
            if item(tree.edge_parents, edge) != at:
                break
        store(utility, at, total)


@inlined
def extend_plan(at: int, actions: int, reach: Lanes, strategy: Floats, plan: Floats) -> None:
    for action in range(actions):
        slot = at + action * LANES
        store(plan, slot, load(strategy, slot) * reach)


@inlined
def best(at: int, actions: int, utility: Floats) -> Lanes:
    value = load(utility, at)
    for action in range(1, actions):
        value = maximum(value, load(utility, at + action * LANES))
    return value


@inlined
def behaviour(at: int, actions: int, weights: Floats, strategy: Floats) -> None:
    """Non-negative weights over their sum, or uniform play where that is zero."""
    total = splat(0.0)
    for action in range(actions):
        total += load(weights, at + action * LANES)
    for action in range(actions):
        slot = at + action * LANES
        share = load(weights, slot) / total
        store(strategy, slot, where(total > SMALLEST_NORMAL, share, 1 / actions))
