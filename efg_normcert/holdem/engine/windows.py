"""The kernels' view of a profile: all of it, or a *window* with only some boards' weights.

Windows let a policy in a file be read for one line of play, or be evaluated piece by piece.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.holdem.kernels.tables import (
    FIRST,
    FIXED,
    INDEX,
    LOCK,
    NODES,
    NODES_END,
    START,
    STREET,
    STRIDE,
    Tables,
)
from efg_normcert.holdem.lock_tables import joined, mapped
from efg_normcert.holdem.payoffs import HandPayoffs
from efg_normcert.holdem.profile import SpotProfile
from efg_normcert.holdem.tree import Node
from efg_normcert.support.arrays import offsets


class Window(NamedTuple):
    tables: Tables  # whose sequences and locks are those of the window
    played: tuple[Any, Any]  # as in `Walk`
    shifts: tuple[int, int]


def boards_below(payoffs: HandPayoffs, street: int, first: int, stop: int) -> list[range]:
    """For each street, list the boards that lead to a run of one street's boards, or follow it."""
    streets, found = payoffs.cards.streets, [range(first, stop)]
    for each in streets[street:0:-1]:
        found.insert(0, range(each.parents[found[0][0]], each.parents[found[0][-1]] + 1))
    for each in streets[street + 1 :]:
        found.append(
            range(*np.searchsorted(each.parents, [found[-1].start, found[-1].stop]).tolist())
        )
    return found


def _related(nodes: Sequence[Node]) -> set[Node]:
    """Return the nodes before and below these, on which their values depend."""
    below, waiting = set[Node](), list(nodes)
    while waiting:
        if (node := waiting.pop()) not in below:
            below.add(node)
            waiting += node.children
    return below.union(*(node.path() for node in nodes))


def _with_batches_of(tables: Tables, nodes: set[Node]) -> Tables:
    before = offsets(np.isin(tables.nodes[:, INDEX], [node.index for node in nodes]).astype(int))
    kept = before[tables.batches[:, NODES_END]] > before[tables.batches[:, NODES]]
    streets = offsets(kept.astype(int))[tables.streets]
    return tables._replace(batches=tables.batches[kept], streets=streets)


def window_of(
    payoffs: HandPayoffs,
    tables: Tables,
    profile: SpotProfile,
    boards: Sequence[range] | None,
    wanted: Sequence[Node] = (),
) -> Window:
    """Gather the weights of these boards of each street. With None, all are used where they are.

    If only some nodes' values are `wanted`, whatever those do not depend on is left out.
    """
    if related := _related(wanted):
        tables = _with_batches_of(tables, related)
    nodes, facts, streets = tables.nodes.copy(), tables.boards.copy(), payoffs.cards.streets
    slots = [[slice(None)] * 2 for _ in streets]
    for index, kept in enumerate(boards or ()):
        for player, row in enumerate(streets[index].rows):
            slots[index][player] = run = slice(row.starts[kept.start], row.starts[kept.stop])
            facts[facts[:, STREET] == index, START + player] -= run.start
            facts[facts[:, STREET] == index, STRIDE + player] = run.stop - run.start

    def fill(column: int, starts: dict[int, int]) -> None:
        by_node = np.full(len(payoffs.tree.nodes), -1)
        by_node[list(starts)] = list(starts.values())
        nodes[:, column] = by_node[nodes[:, INDEX]]

    played, firsts = [], dict[int, int]()
    for own, choices in zip(profile.weights, payoffs.choices, strict=True):
        if boards is None:
            played.append(np.ascontiguousarray(own.stored))
            continue
        runs = [(node, slots[node.street][node.kind]) for node in choices]
        sizes = [len(node.children) * (run.stop - run.start) for node, run in runs]
        bounds = offsets(np.array(sizes, np.int64)).tolist()
        played.append(np.zeros(bounds[-1], own.stored.dtype))
        for (node, run), first, stop in zip(runs, bounds, bounds[1:], strict=False):
            if node in related or not related:
                np.concatenate(own.rows(payoffs, node, run), out=played[-1][first:stop])
            firsts[node.index] = first
    if boards is not None:
        fill(FIRST, firsts)

    # The game's locks restrict a best response. The profile's own only say what is played.
    fixed, locks = profile.under(payoffs.locks).fixed, tables.locks
    if boards is not None or any(payoffs.locks.get(i) is not own for i, own in fixed.items()):

        def in_window(index: int, table: Any) -> Any:
            node = payoffs.tree.nodes[index]
            return table[:, slots[node.street][node.kind]]

        parts = [locks[:0]]
        for column, chosen in ((LOCK, payoffs.locks), (FIXED, fixed)):
            more, starts = joined(mapped(chosen, in_window), sum(map(len, parts)))
            parts += more
            fill(column, starts)
        locks = np.concatenate(parts)
    first, second = (own.view(np.uint16) for own in played)
    ours, theirs = (-1 if own.dtype == np.float64 else own.shift for own in profile)
    shifts = ours, theirs
    return Window(tables._replace(nodes=nodes, boards=facts, locks=locks), (first, second), shifts)
