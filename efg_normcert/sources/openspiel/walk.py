"""Walk subtrees of an OpenSpiel game, without recursion."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from efg_normcert.sources.openspiel.registry import load, quiet_openspiel
from efg_normcert.sources.options import LoadOptions
from efg_normcert.sources.trees.chunks import Chunk, ChunkRecorder
from efg_normcert.support.errors import InputError

History = tuple[int, ...]
# A state, both players' last moves, and the probability that chance leads there.
Node = tuple[Any, int, int, float]
_CHANCE = -1
_PROBABILITY_SLACK = 1e-6  # some games compute chance in float32


def root_of(game: Any) -> Node:
    return game.new_initial_state(), 0, 0, 1.0


def branches(
    recorder: ChunkRecorder, state: Any, first: int, second: int, chance: float
) -> list[tuple[int, int, int, float]]:
    """Record a non-terminal state. For each action, return it and the rest of the child's node."""
    player = state.current_player()
    if player == _CHANCE:
        outcomes = state.chance_outcomes()
        shares = [share for _, share in outcomes]
        if not abs(sum(shares) - 1) <= _PROBABILITY_SLACK or min(shares) < 0:
            raise InputError(
                f"a chance node's probabilities are negative or sum to {sum(shares):.9g}, not 1; "
                "check the game's parameters"
            )
        return [(action, first, second, chance * share) for action, share in outcomes]
    actions = state.legal_actions()
    move = recorder.infosets[player].enter(
        state.information_state_string(player),
        second if player else first,
        actions,
        partial(state.action_to_string, player),
    )
    if player:
        return [(action, first, own, chance) for own, action in enumerate(actions, move)]
    return [(action, own, second, chance) for own, action in enumerate(actions, move)]


def walk(game: Any, options: LoadOptions, histories: Sequence[History]) -> Chunk:
    """Record the subtrees below some histories. `game` is a `pyspiel.Game` or its string."""
    game = load(game) if isinstance(game, str) else game
    recorder = ChunkRecorder()
    nodes = deepest = 0
    with quiet_openspiel("walk the game"), _no_cycle_collection():
        for history in histories:
            node = root_of(game)
            for action in history:
                edge = next(edge for edge in branches(recorder, *node) if edge[0] == action)
                node = (node[0].child(action), *edge[1:])
            count, depth = _walk_below(node, len(history), recorder, options)
            nodes, deepest = nodes + count, max(deepest, depth)
    return recorder.finish(nodes, deepest)


def _walk_below(
    top: Node, depth: int, recorder: ChunkRecorder, options: LoadOptions
) -> tuple[int, int]:
    add_leaf = recorder.leaves.fromlist
    if top[0].is_terminal():
        add_leaf([*top[1:], *top[0].returns()])
        return 1, depth
    nodes, tallest, max_nodes = 1, 0, options.max_nodes
    stack = [(top[0], branches(recorder, *top)[::-1])]
    while stack:
        if len(stack) > tallest or nodes > max_nodes:
            tallest = len(stack)
            options.check_size(nodes, depth + tallest)
        state, edges = stack[-1]
        while edges:
            action, first, second, chance = edges.pop()
            nodes += 1
            if edges:
                child = state.child(action)
            else:  # the last child may use up its parent, which saves a copy
                child = state
                child.apply_action(action)
            if child.is_terminal():
                add_leaf([first, second, chance, *child.returns()])
            else:
                stack.append((child, branches(recorder, child, first, second, chance)[::-1]))
                break
        else:
            stack.pop()
    return nodes, depth + tallest


@contextmanager
def _no_cycle_collection() -> Iterator[None]:
    """The collector would scan the growing tables again and again, and find nothing."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def split(game: Any, parts: int, max_depth: int = 64) -> tuple[list[History], int]:
    """Cut the tree into `parts` or more subtrees in depth-first order, where it has that many.

    Also returns the number of nodes above the cut.
    """
    frontier: list[tuple[History, Any]] = [((), game.new_initial_state())]
    above = 0
    for _ in range(max_depth):
        if len(frontier) >= parts:
            break
        level, frontier = frontier, []
        for history, state in level:
            if state.is_terminal():
                frontier.append((history, state))
                continue
            above += 1
            edges = branches(ChunkRecorder(), state, 0, 0, 1.0)
            frontier += [((*history, action), state.child(action)) for action, *_ in edges]
    return [history for history, _ in frontier], above
