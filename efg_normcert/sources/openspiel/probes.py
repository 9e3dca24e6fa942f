"""Estimate a tree's size, and find the faults that show early, before walking all of it.

The estimate is stochastic enumeration (Rubinstein, 2013): Knuth's random probes, many at once,
resampled at each depth. Single probes rarely find the long lines that hold most of the nodes.
"""

import hashlib
import random
from dataclasses import dataclass
from typing import Any

import numpy as np

from efg_normcert.sources.constant_sum import PayoffSurvey
from efg_normcert.sources.openspiel.walk import branches, root_of
from efg_normcert.sources.options import LoadOptions
from efg_normcert.sources.trees.chunks import ChunkRecorder

# Few probes will do while the tree is small enough to be counted in a moment anyway.
_SMALL, _FEW_PROBES, _PROBES = 20_000, 256, 1024
# After this many visits only a few probes go on, which keeps very deep games quick.
_VISITS, _LATE_PROBES = 30_000, 2
# The estimate must pass the limit by this factor, since it can be off by about as much.
_MARGIN = 1.25
# Counting a tree this small takes a second or two, and is exact.
_COUNTABLE = 300_000


@dataclass(frozen=True)
class Estimate:
    nodes: float
    leaves: float
    digest: str  # of all that the probes saw


def probe(game: Any, options: LoadOptions) -> Estimate:
    draws = random.Random(0)
    recorder = ChunkRecorder()
    level = [root_of(game)]
    weight, nodes, leaves, visits, depth = 1.0, 0.0, 0.0, 0, 0
    while level:
        nodes += weight * len(level)
        visits += len(level)
        if nodes > max(_COUNTABLE, _MARGIN * options.max_nodes):
            raise options.too_large(f"an estimated {nodes:.2g} or more nodes, above")
        options.check_size(0, depth)
        edges = []
        for node in level:
            if node[0].is_terminal():
                recorder.leaves.extend((*node[1:], *node[0].returns()))
                leaves += weight
            else:
                edges += [(node[0], edge) for edge in branches(recorder, *node)]
        kept = _LATE_PROBES if visits > _VISITS else _FEW_PROBES if nodes < _SMALL else _PROBES
        if len(edges) > kept:
            weight *= len(edges) / kept
            edges = draws.sample(edges, kept)
        level = [(state.child(edge[0]), *edge[1:]) for state, edge in edges]
        depth += 1

    seen = recorder.finish(visits, depth)
    PayoffSurvey().add(seen.payoffs)
    digest = hashlib.sha256(np.asarray(recorder.leaves).tobytes())
    digest.update(ascii([(part.states, part.names) for part in seen.infosets]).encode())
    return Estimate(nodes, leaves, digest.hexdigest())
