"""Estimate a tree's size, and find the faults that show early, before walking all of it.

The estimate is stochastic enumeration: many random probes at once, resampled at each depth. Single
probes rarely find the long lines that hold most of the nodes.
"""

import hashlib
import math
import random
from dataclasses import dataclass

import numpy as np

from efg_normcert.sources.constant_sum import PayoffSurvey
from efg_normcert.sources.openspiel.tree import Edge, Tree
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.errors import InputError

# Few probes will do while the tree is small enough to be counted in a moment anyway.
_SMALL, _FEW_PROBES, _PROBES = 300_000, 256, 1024
# After this many visits only a few probes go on, which keeps very deep games quick.
_VISITS, _LATE_PROBES = 30_000, 2
# A level of wide nodes is judged by those that have this many edges between them.
_EDGES = 100_000
_NAMES = 200  # of each information set's actions, for the digest
# The estimate must pass the limit by this factor, since it can be off by about as much.
_MARGIN = 1.25
# Counting a tree this small takes a second or two, and is exact.
_COUNTABLE = 300_000


@dataclass(frozen=True)
class Estimate:
    nodes: float
    leaves: float
    digest: str  # of all that the probes saw
    # Each player's decision nodes, and the edges below them.
    decisions: tuple[float, ...] = (0.0, 0.0)
    actions: tuple[float, ...] = (0.0, 0.0)


def probe(tree: Tree, options: LoadOptions, max_dead: float = math.inf) -> Estimate:
    """Estimate the tree's size, and refuse over `max_dead` nodes that chance never leads to."""
    draws, recorder, level = random.Random(0), tree.recorder(_NAMES), [tree.root()]
    limit = max(_COUNTABLE, _MARGIN * options.max_nodes)
    weight, nodes, dead, visits, depth = 1.0, 1.0, 0.0, 0, 0
    leaves, decisions, actions = 0.0, np.zeros(tree.players), np.zeros(tree.players)
    while level:
        options.check_size(0, depth)
        found: dict[int, list[Edge]] = {}
        ended = asked = width = 0
        movers, widths = ([0] * (tree.players + 1) for _ in range(2))  # the last are chance's
        for place in random.Random(depth).sample(range(len(level)), len(level)):
            node, asked = level[place], asked + 1
            state = node[0]
            if state.is_terminal():
                payoffs = tree.payoffs(state) if node[2] else [0.0] * tree.players
                recorder.leaves.extend((*node[1], node[2], *payoffs))
                ended += 1
                continue
            below, mover = tree.branches(recorder, *node), int(state.current_player())
            movers[mover] += 1
            widths[mover] += len(below)
            width += len(below)
            if tree.saw_dead_branch and not tree.reading.pruned:
                dead += weight * sum(not edge[2] for edge in below)
            if dead > max_dead:
                raise InputError("too much of the tree has probability zero")
            found[place] = below
            if width > _EDGES or nodes + weight * width > limit:
                break
        weight *= len(level) / asked
        leaves, visits = leaves + weight * ended, visits + asked
        decisions += weight * np.array(movers[:-1])
        actions += weight * np.array(widths[:-1])

        kept = _LATE_PROBES if visits > _VISITS else _FEW_PROBES if nodes < _SMALL else _PROBES
        nodes += weight * width
        if nodes > limit:
            raise options.too_large(f"an estimated {nodes:.2g} or more nodes, above")
        edges = [(level[place][0], edge) for place in sorted(found) for edge in found[place]]
        if len(edges) > kept:
            # One from each stretch, since neighbours lead to like subtrees.
            stretch = len(edges) / kept
            weight *= stretch
            edges = [edges[int((place + draws.random()) * stretch)] for place in range(kept)]
        level = [(state.child(edge[0]), *edge[1:]) for state, edge in edges]
        depth += 1

    seen = recorder.finish(visits, depth)
    PayoffSurvey(tree.players).add(seen.payoffs)
    digest = hashlib.sha256(np.asarray(recorder.leaves).tobytes())
    digest.update(ascii([(part.states, part.names) for part in seen.infosets]).encode())
    counts = tuple(decisions.tolist()), tuple(actions.tolist())
    return Estimate(nodes, leaves, digest.hexdigest(), *counts)
