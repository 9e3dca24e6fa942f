"""Compile an OpenSpiel game: probe it, look in the cache, then walk it subtree by subtree."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from efg_normcert.games.game import Game
from efg_normcert.sources.openspiel import cache, registry
from efg_normcert.sources.openspiel.probes import Estimate, probe
from efg_normcert.sources.openspiel.walk import split, walk
from efg_normcert.sources.options import GIB, LoadOptions, check_memory
from efg_normcert.sources.trees.assembly import BYTES_PER_LEAF, Assembler
from efg_normcert.sources.trees.chunks import Chunk
from efg_normcert.support.errors import InputError
from efg_normcert.support.machine import cores
from efg_normcert.support.progress import progress_bar
from efg_normcert.support.workers import in_order, pool

_NODES_PER_CHUNK = 50_000
_NODES_WORTH_CACHING = 20_000
_NODES_WORTH_WORKERS = 250_000
_CHUNKS_PER_WORKER = 4


def compile_openspiel(source: Any, options: LoadOptions, progress: bool) -> Game:
    """`source` is a game string or a `pyspiel.Game`."""
    named = isinstance(source, str)
    if named and "(" in source:
        registry.rehearse(source, lambda: _probed(source, options))
    game, estimate = _probed(source, options)
    with registry.quiet_openspiel("reload the game"):
        twin = registry.built_in_twin(game)
        # An object built by hand can carry the name of a built-in game.
        portable = twin is not None and (named or _agrees(twin, estimate, options))

    cached = portable and options.cache and estimate.nodes >= _NODES_WORTH_CACHING
    key = cache.key(game, estimate.digest) if cached else None
    compiled = cache.fetch(key) if key else None
    if compiled is None:
        compiled = _walk_all(game, portable, estimate, options, progress)
        if key:
            cache.store(key, compiled)
    options.check_size(compiled.nodes, compiled.depth)
    return replace(compiled, name=str(source), openspiel=game)


def _probed(source: Any, options: LoadOptions) -> tuple[Any, Estimate]:
    game = registry.turn_based(registry.load(source) if isinstance(source, str) else source)
    with registry.quiet_openspiel("play the game"):
        return game, probe(game, options)


def _agrees(twin: Any, estimate: Estimate, options: LoadOptions) -> bool:
    try:
        return probe(twin, options) == estimate
    except InputError:
        return False


def _walk_all(
    game: Any, portable: bool, estimate: Estimate, options: LoadOptions, progress: bool
) -> Game:
    needed, budget = estimate.leaves * BYTES_PER_LEAF, options.memory_budget()
    check_memory(needed, budget)
    workers = options.workers or (cores() if estimate.nodes >= _NODES_WORTH_WORKERS else 1)
    parallel = portable and (workers > 1 or options.scheduler is not None)
    parts = math.ceil(estimate.nodes / _NODES_PER_CHUNK)
    parts = max(parts, _CHUNKS_PER_WORKER * workers) if parallel else parts

    assembler = Assembler()
    with registry.quiet_openspiel("walk the game"):
        histories, assembler.nodes = split(game, parts)
    size = max(1, len(histories) // parts)
    jobs = [histories[start : start + size] for start in range(0, len(histories), size)]
    title = f"compiling about {estimate.nodes:.2g} nodes in {needed / GIB:.2g} GiB or more"
    with ExitStack() as stack:
        chunks: Iterator[Chunk] = map(partial(walk, game, options), jobs)
        if parallel:
            executor = stack.enter_context(pool(options.scheduler, workers))
            chunks = in_order(executor, partial(walk, str(game), options), jobs)
        shown = progress_bar(progress and parts > 1, desc=title, total=len(jobs), unit="chunk")
        bar = stack.enter_context(shown)
        for chunk in chunks:
            assembler.add(chunk)
            options.check_size(assembler.nodes, assembler.depth)
            check_memory(assembler.bytes, budget)
            bar.update()
    return assembler.finish(str(game))
