"""Walk subtrees of an OpenSpiel game, without recursion."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.sources.openspiel.tree import CHANCE, Node, Tree
from efg_normcert.sources.options import LoadOptions
from efg_normcert.sources.trees.chunks import Chunk, ChunkRecorder
from efg_normcert.support.errors import InputError

# The way to a subtree: each action, with its probability if chance takes it. A chance node can
# have a million outcomes, too many to list again for each of its subtrees.
Path = tuple[tuple[int, float | None], ...]


def walk(tree: Tree, options: LoadOptions, paths: Sequence[Path]) -> Chunk:
    """Record some subtrees."""
    recorder = tree.recorder()
    nodes = deepest = 0
    try:
        with quiet_openspiel("walk the game"), _no_cycle_collection():
            for path in paths:
                top = _follow(tree, path, recorder)
                count, depth = _walk_below(tree, top, len(path), recorder, options)
                nodes, deepest = nodes + count, max(deepest, depth)
    except InputError as error:
        vars(error)["saw_dead_branch"] = tree.saw_dead_branch  # the tree may be another process's
        raise
    return replace(recorder.finish(nodes, deepest), saw_dead_branch=tree.saw_dead_branch)


def _follow(tree: Tree, path: Path, recorder: ChunkRecorder) -> Node:
    state, last, chance = tree.root()
    for action, share in path:
        if share is None:
            edges = tree.branches(recorder, state, last, chance)
            _, last, chance = next(edge for edge in edges if edge[0] == action)
        else:
            chance *= share
        state = state.child(action)
    return state, last, chance


def _walk_below(
    tree: Tree, top: Node, depth: int, recorder: ChunkRecorder, options: LoadOptions
) -> tuple[int, int]:
    add_leaf, branches = recorder.leaves.fromlist, tree.branches
    if top[0].is_terminal():
        add_leaf([*top[1], top[2], *tree.payoffs(top[0])])
        return 1, depth
    nodes, tallest, max_nodes, width = 1, 0, options.max_nodes, 2 * tree.players + 1
    stack = [(top[0], branches(recorder, *top)[::-1])]
    while stack:
        if len(stack) > tallest or nodes > max_nodes:
            tallest = len(stack)
            options.check_size(nodes, depth + tallest)
        state, edges = stack[-1]
        while edges:
            action, last, chance = edges.pop()
            nodes += 1
            if edges:
                child = state.child(action)
            else:  # the last child may use up its parent, which saves a copy
                child = state
                child.apply_action(action)
            if child.is_terminal():
                leaf = [*last, chance, *child.returns()]
                if len(leaf) != width:
                    tree.payoffs(child)  # refuses them
                add_leaf(leaf)
            else:
                stack.append((child, branches(recorder, child, last, chance)[::-1]))
                break
        else:
            stack.pop()
    return nodes, depth + tallest


@contextmanager
def _no_cycle_collection() -> Iterator[None]:
    """Pause the collector, which would scan the growing tables again and again in vain."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def split(tree: Tree, parts: int, max_depth: int = 64) -> tuple[list[Path], int, int]:
    """Cut the tree into `parts` or more subtrees in depth-first order, where it has that many.

    Also returns the number of nodes above the cut, and that of the edges below their chance nodes.
    """
    frontier: list[tuple[Path, Any]] = [((), tree.root()[0])]
    above = chance_edges = 0
    for _ in range(max_depth):
        if len(frontier) >= parts:
            break
        level, frontier = frontier, []
        for path, parent in level:
            # A state is only made when it is needed, since the last level can be very wide.
            state = parent.child(path[-1][0]) if path else parent
            if state.is_terminal():
                frontier.append((path, parent))
                continue
            above += 1
            by_chance, alone = state.current_player() == CHANCE, tree.recorder(max_names=0)
            for action, _, share in tree.branches(alone, state, (0,) * tree.players, 1.0):
                frontier.append(((*path, (action, share if by_chance else None)), state))
            chance_edges += alone.chance_edges
    return [path for path, _ in frontier], above, chance_edges
