"""Phantom tic-tac-toe and dark hex: no chance, and a view changes only by the player's own tries.

The world graph is cut at one ply. For a state there, P marks the pairs of the players' paths that
lead to it, and S has its terminals. Earlier terminals are terms of their own.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from efg_normcert.kronecker.terms import Terminals, Terms, TermsBuilder, by_rows
from efg_normcert.kronecker.worlds import Merging, World
from efg_normcert.support.arrays import Bools

MERGING = Merging(
    seen=lambda state, player: state.observation_string(player),
    hidden=str,
    rank=lambda state: state.move_number(),
    ending=lambda state: int(state.player_return(0)),
)
_MOST_CELLS = 9
_LATEST_CUT = 0.6  # of the plies; later ones have few states, but many terminals come before them
_SAMPLE = 200  # states, from which a ply's cost is predicted
# In a product, an entry of S costs as much as this many of P for each lane, and this many besides.
_PER_LANE, _PER_ENTRY = 6, 60


def covers(game: Any) -> bool:
    hides_all = game.get_parameters()["obstype"] == "reveal-nothing"
    return bool(hides_all and game.num_distinct_actions() <= _MOST_CELLS)


def views_with_slots(world: World) -> list[Bools]:
    return [np.ones(len(graph.depths), bool) for graph in world.graphs]


def terms_of(_game: Any, world: World, report: Callable[[], object]) -> Terms:
    terminals, plies = Terminals(world, views_with_slots(world)), dict[int, list[int]]()
    for state in world.order:
        plies.setdefault(max(world.ranks[state], 0), []).append(state)
    cut, below = _cut(world, terminals, plies, report)
    builder, matrices = TermsBuilder(), {0: np.ones((1, 1), np.uint8)}
    for ply in range(cut + 1):
        for state in plies[ply]:
            report()
            matrix, views = matrices.pop(state), world.views[state]
            if ply == cut or state in world.terminals:
                own = (
                    below.pop(state)
                    if ply == cut
                    else terminals.at_end(state, world.terminals[state])
                )
                roots = [
                    slots[view] for slots, view in zip(terminals.first_slots, views, strict=True)
                ]
                depths = [each.depths[view] for each, view in zip(world.graphs, views, strict=True)]
                builder.add(matrix, own, roots, views, depths)
                continue
            for target, (first, second) in world.steps[state]:
                if target not in matrices:
                    matrices[target] = np.zeros(_shape(world, target), np.uint8)
                place = matrices[target][
                    terminals.starts[0][first] :, terminals.starts[1][second] :
                ]
                place[: len(matrix), : matrix.shape[1]] += matrix
    return builder.finish(np.arange(2.0), np.arange(2.0))


def _shape(world: World, state: int) -> tuple[int, ...]:
    pairs = zip(world.graphs, world.views[state], strict=True)
    return tuple(int(graph.paths[view]) for graph, view in pairs)


def _cut(
    world: World, terminals: Terminals, plies: dict[int, list[int]], report: Callable[[], object]
) -> tuple[int, dict[int, Any]]:
    """Go back from the last ply for as long as that makes a product cheaper.

    Returns the ply at which that ends, and the terminals of its states.
    """
    below: dict[int, Any] = {}

    def terminals_from(state: int) -> Any:
        if state in world.terminals:
            return terminals.at_end(state, world.terminals[state])
        return np.concatenate(
            [below[to] + terminals.shift(edges) for to, edges in world.steps[state]]
        )

    def cost_of(state: int) -> float:
        shape, (player, own, starts) = _shape(world, state), by_rows(terminals_from(state))
        each = _PER_ENTRY + _PER_LANE * shape[1 - player]
        return float(shape[0] * shape[1] * (len(starts) + _PER_LANE) + each * len(own))

    least = np.inf
    for ply in range(len(plies) - 1, -1, -1):
        sample = plies[ply][:: -(-len(plies[ply]) // _SAMPLE)]
        cost = len(plies[ply]) * float(np.mean(list(map(cost_of, sample))))
        if cost > least and ply < _LATEST_CUT * len(plies):
            return ply + 1, below
        least, below = cost, {state: terminals_from(state) for state in plies[ply]}
        report()
    return 0, below
