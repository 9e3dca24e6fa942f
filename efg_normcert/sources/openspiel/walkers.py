"""Choose who walks a game's tree, and have them do it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from efg_normcert.games.reading import Reading
from efg_normcert.sources.openspiel.native.library import (
    CAN_LINK,
    UnavailableError,
    checked_library,
)
from efg_normcert.sources.openspiel.native.threads import native_chunks
from efg_normcert.sources.openspiel.opening import Opened
from efg_normcert.sources.openspiel.registry import load, turn_based
from efg_normcert.sources.openspiel.tree import Tree
from efg_normcert.sources.openspiel.walk import Path, walk
from efg_normcert.sources.options import NATIVE, PYTHON, LoadOptions
from efg_normcert.sources.trees.chunks import Chunk
from efg_normcert.support.errors import InputError, warn
from efg_normcert.support.workers import in_order, pool

# Below the first, a walk takes a moment in any case. Below the second, less than a build.
_NODES_WORTH_NATIVE, _NODES_WORTH_A_BUILD = 20_000, 1_000_000
Jobs = Sequence[Sequence[Path]]


def library_for(opened: Opened, options: LoadOptions, progress: bool) -> str | None:
    """The native walker's library, or None for the Python walk."""
    nodes, demanded = opened.survey.estimate.nodes, options.walker == NATIVE
    if options.walker == PYTHON or not (demanded or (CAN_LINK and nodes >= _NODES_WORTH_NATIVE)):
        return None
    try:
        if opened.loadable is None:
            raise UnavailableError(
                "the game is written in Python, built by hand, or answers by the order in which "
                "it is asked; only OpenSpiel's own games can be walked natively"
            )
        return checked_library(demanded or nodes >= _NODES_WORTH_A_BUILD, demanded, progress)
    except UnavailableError as error:
        give_up_native(error, options)
        return None


def give_up_native(reason: UnavailableError, options: LoadOptions) -> None:
    if options.walker == NATIVE:
        raise InputError(f"cannot use the native walker: {reason.text}; or choose --walker python")
    warn(f"walking in Python, which is slower, for lack of the native walker: {reason.text}")


@contextmanager
def chunks_of(
    opened: Opened, tree: Tree, options: LoadOptions, library: str | None, jobs: Jobs, workers: int
) -> Iterator[Iterator[Chunk]]:
    """Each job's chunk, in order. Native workers are threads, and Python's are processes."""
    if opened.spec is not None and (options.scheduler is not None or (workers > 1 and not library)):
        with pool(options.scheduler, workers) as executor:
            work = partial(_walk_elsewhere, opened.spec, tree.reading, options, bool(library))
            yield in_order(executor, work, jobs)
    elif library is not None:
        with native_chunks(library, str(opened.loadable), tree, options, jobs, workers) as chunks:
            yield chunks
    else:
        yield map(partial(walk, tree, options), jobs)


def _walk_elsewhere(
    spec: str, reading: Reading, options: LoadOptions, natively: bool, paths: Sequence[Path]
) -> Chunk:
    """Walk in a process that does not have the game. Another machine builds its own library."""
    tree = Tree(turn_based(load(spec)), reading)
    if not natively:
        return walk(tree, options, paths)
    try:
        library = str(checked_library(build=True, retry=False))
    except UnavailableError as error:
        raise UnavailableError(f"on a Dask worker, {error.text}") from None
    with native_chunks(library, spec, tree, options, [paths], 1) as chunks:
        return replace(next(chunks), series=None)
