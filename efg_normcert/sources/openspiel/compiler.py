"""Compile an OpenSpiel game: survey it, look in the cache, then walk it subtree by subtree."""

import math
from dataclasses import replace
from typing import Any

from efg_normcert.games.game import Game
from efg_normcert.games.reading import HISTORY
from efg_normcert.sources.openspiel import cache
from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.sources.openspiel.keyed_game import as_solved
from efg_normcert.sources.openspiel.native.binding import assembler_for
from efg_normcert.sources.openspiel.native.library import UnavailableError
from efg_normcert.sources.openspiel.opening import Opened, open_game
from efg_normcert.sources.openspiel.playouts import Playouts, shared_generators
from efg_normcert.sources.openspiel.registry import big_blind_of
from efg_normcert.sources.openspiel.survey import STEPS
from efg_normcert.sources.openspiel.tree import Tree
from efg_normcert.sources.openspiel.walk import split
from efg_normcert.sources.openspiel.walkers import (
    chunks_of,
    give_up_native,
    library_for,
)
from efg_normcert.sources.options import NATIVE, PYTHON, LoadOptions, check_memory
from efg_normcert.sources.trees.assembly import bytes_needed
from efg_normcert.sources.trees.chunks import InfosetError
from efg_normcert.sources.trees.fallbacks import next_reading
from efg_normcert.support.errors import InputError, warn
from efg_normcert.support.machine import GIB, cores
from efg_normcert.support.progress import progress_bar

_NODES_PER_CHUNK = 50_000
_NODES_WORTH_CACHING = 20_000
_NODES_WORTH_WORKERS = 250_000
_CHUNKS_PER_WORKER = 4
_STEPS_ON_SUSPICION = 50 * STEPS


def compile_openspiel(source: Any, options: LoadOptions, progress: bool) -> Game:
    """Compile a game string or a `pyspiel.Game`."""
    opened = open_game(source, options)
    estimate = opened.survey.estimate
    if opened.survey.warning:
        warn(opened.survey.warning)
    cached = opened.spec and options.cache and estimate.nodes >= _NODES_WORTH_CACHING
    facts = f"{estimate.digest} {options.recall} {options.keys}"
    key = cache.key(opened.parameters, facts) if cached else None
    # An explicit choice must be heard, whatever is in the cache.
    library = library_for(opened, options, progress) if options.walker == NATIVE else None
    compiled = cache.fetch(key) if key else None
    if compiled is None or options.walker not in (None, "auto", compiled.walker):
        compiled = None  # to free its memory
        check_memory(_bytes_estimated(opened), options.memory_budget())  # before any build
        library = library or library_for(opened, options, progress)
        compiled = _first_sound_walk(opened, options, library, progress)
        if key:
            cache.store(key, compiled)
    options.check_size(compiled.nodes, compiled.depth)
    with quiet_openspiel("describe the game"):
        solved = as_solved(opened.game, compiled.reading)
    return replace(
        compiled, name=str(source), openspiel=solved, big_blind=big_blind_of(opened.game)
    )


def _bytes_estimated(opened: Opened) -> float:
    with quiet_openspiel("walk the game"):
        tree, estimate = Tree(opened.game, opened.survey.reading), opened.survey.estimate
    # Only with perfect information is each decision known to be an information set of its own.
    movers = (1 if tree.simultaneous else tree.players) if opened.survey.perfect_information else 0
    infosets, moves = sum(estimate.decisions[:movers]), sum(estimate.actions[:movers])
    players = None if tree.players == 2 else tree.players
    return bytes_needed(estimate.leaves, infosets, moves, players)


def _first_sound_walk(
    opened: Opened, options: LoadOptions, library: str | None, progress: bool
) -> Game:
    """A fault that the survey's samples missed can still call for another reading."""
    survey, reading = opened.survey, opened.survey.reading
    generators = shared_generators() if opened.spec is None else None
    while True:
        with quiet_openspiel("walk the game"):
            tree = Tree(opened.game, reading)
        try:
            compiled = _walk_all(opened, tree, options, library, progress)
            break
        except UnavailableError as error:
            give_up_native(error, options)
            library = None
        except InputError as error:
            dead = survey.saw_dead_branch or tree.saw_dead_branch
            dead = dead or getattr(error, "saw_dead_branch", False)
            reading = next_reading(reading, error, dead, survey.spare)
    if generators is not None and generators != shared_generators():
        with quiet_openspiel("play the game"):
            Playouts(tree).run(_STEPS_ON_SUSPICION)
        warn(
            "random numbers were drawn while the game was walked, though no replay came out "
            "differently; if the game depends on a draw, make that a chance node"
        )
    return compiled


def _walk_all(
    opened: Opened, tree: Tree, options: LoadOptions, library: str | None, progress: bool
) -> Game:
    estimate, budget = opened.survey.estimate, options.memory_budget()
    workers = options.workers or (cores() if estimate.nodes >= _NODES_WORTH_WORKERS else 1)
    workers = workers if library or opened.spec else 1
    parallel = workers > 1 or (opened.spec is not None and options.scheduler is not None)
    parts = math.ceil(estimate.nodes / _NODES_PER_CHUNK)
    parts = max(parts, _CHUNKS_PER_WORKER * workers) if parallel else parts

    assembler = assembler_for(tree, library)
    with quiet_openspiel("walk the game"):
        paths, assembler.nodes, assembler.chance_edges = split(tree, parts)
    size = max(1, len(paths) // parts)
    jobs = [paths[start : start + size] for start in range(0, len(paths), size)]
    needed = _bytes_estimated(opened) / GIB
    title = f"compiling about {estimate.nodes:.2g} nodes in {needed:.2g} GiB or more"
    with (
        chunks_of(opened, tree, options, library, jobs, workers) as chunks,
        progress_bar(progress and parts > 1, desc=title, total=len(jobs), unit="chunk") as bar,
    ):
        for chunk in chunks:
            tree.saw_dead_branch |= chunk.saw_dead_branch
            assembler.add(chunk)
            options.check_size(assembler.nodes, assembler.depth)
            check_memory(assembler.bytes, budget)
            bar.update()
    if opened.survey.perfect_information and tree.reading.view != HISTORY and assembler.merges:
        doubt = "the game declares perfect information, but its strings merge different histories"
        warn(f"{doubt}; it is solved by history, and --keys strings would follow the strings")
        raise InfosetError(doubt)
    return replace(assembler.finish(str(tree.game)), walker=NATIVE if library else PYTHON)
