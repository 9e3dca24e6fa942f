"""Where the compiled engine keeps things.

All players share one range of *slots*. A *tile* holds `LANES` information sets of one block,
action after action, so that each action is one vector. A *task* is a run of tiles that stays in
the fastest cache. A *level* is the tasks of one height, which threads may do in any order.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from efg_normcert.games.treeplex import Treeplex
from efg_normcert.simd.lanes import LANES
from efg_normcert.support.arrays import Ints, offsets

# The rows of the state: each is a vector over slots. SUMMED and EARNED are the weighted sums of
# joint play. From STRATEGY on they are the rule's arrays.
AVERAGE, PLAN, UTILITY, CHECKED, CHECKED_PLAN, SUMMED, EARNED, STRATEGY = range(8)
# The spaces of a rule's pass: the state, the rows over information sets, and a task's energies.
STATE, SETS, ENERGIES = range(3)

# Each player's first slots: the empty sequence, one that stays zero, and one for waste.
_ZERO, WASTE = 1, 2
_SLOTS_PER_TASK = 512


class Tree(NamedTuple):
    tasks: Ints  # rows of (first slot, first information set, actions, tiles)
    levels: Ints  # bounds of each level's tasks, parents first
    players: Ints  # bounds of each player's levels
    parents: Any  # for each information set, its parent's slot
    # The information sets again, in bundles under one vector of parent slots. A task collects its
    # children's values instead of being sent them, so no two threads write one slot.
    edges: Ints  # bounds of each task's bundles
    edge_children: Any  # `LANES` for each bundle. A gap is the set after the last, whose value is 0
    edge_parents: Any  # each bundle's first slot, and then the end of all slots


@dataclass(frozen=True)
class Layout:
    tree: Tree
    slots: list[Ints]  # for each player, the slot of each sequence
    bounds: list[int]  # of each player's slots
    sets: list[Ints]  # for each player, the place of each information set
    blocks: list[tuple[int, int, int, int]]  # each as if it were one task

    @classmethod
    def of(cls, treeplexes: tuple[Treeplex, ...]) -> "Layout":
        tasks: list[tuple[int, int, int, int]] = []
        levels, players, bounds, slots, sets, blocks = [], [0], [0], [], [], []
        parents, children = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        infoset = 0
        for treeplex in treeplexes:
            root, height, earlier = bounds[-1], None, len(children)
            slot, own = root + LANES, np.full(treeplex.size, root)
            levels.append(len(tasks))
            tasks.append((root, infoset, 1, 0))  # no tiles: it only collects the root's value
            for block in treeplex.blocks:
                if block.height != height:
                    levels.append(len(tasks))
                    height = block.height
                count, width = len(block.parents), block.actions * LANES
                tiles, per_task = -(-count // LANES), max(1, _SLOTS_PER_TASK // width)
                blocks.append((slot, infoset, block.actions, tiles))
                for tile in range(0, tiles, per_task):
                    place = slot + tile * width, infoset + tile * LANES
                    tasks.append((*place, block.actions, min(per_task, tiles - tile)))
                tile_of, lane_of = np.divmod(np.arange(count), LANES)
                actions = np.arange(block.actions)[:, None]
                own[block.span] = (slot + tile_of * width + actions * LANES + lane_of).ravel()
                parents += [own[block.parents], np.full(-count % LANES, root + _ZERO)]
                children.append(infoset + np.arange(count))
                slot, infoset = slot + tiles * width, infoset + tiles * LANES
            players.append(len(levels))
            bounds.append(slot)
            slots.append(own)
            sets.append(np.concatenate(children[:1] + children[earlier:]))

        table, parent_slots = np.array(tasks), np.concatenate(parents)
        # Children first, as in the NumPy passes, so that both engines round alike.
        edges = np.concatenate(children[::-1])
        vectors, bundles = _bundled(edges, parent_slots[edges], infoset)
        tree = Tree(
            tasks=table,
            levels=np.array([*levels, len(tasks)]),
            players=np.array(players),
            parents=parent_slots.astype(np.uint32),
            edges=np.searchsorted(vectors, [*table[:, 0], bounds[-1]]),
            edge_children=bundles,
            edge_parents=np.append(vectors, bounds[-1]).astype(np.uint32),
        )
        return cls(tree, slots, bounds, sets, blocks)


def _bundled(children: Ints, parents: Ints, gap: int) -> tuple[Ints, Any]:
    """Bundle each vector of parents' first children, then their second ones, and so on."""
    order = np.argsort(parents, kind="stable")
    counts = np.bincount(parents, minlength=LANES * (parents.max(initial=0) // LANES + 1))
    depths = np.maximum.reduce([counts[lane::LANES] for lane in range(LANES)])
    parents = parents[order]
    ranks = np.arange(len(parents)) - offsets(counts)[parents]
    bundles = np.full(LANES * depths.sum(), gap, np.uint32)
    bundles[(offsets(depths)[parents // LANES] + ranks) * LANES + parents % LANES] = children[order]
    return np.repeat(LANES * np.arange(len(depths)), depths), bundles
