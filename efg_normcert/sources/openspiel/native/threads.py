"""Run the compiled walker in threads, where it holds no lock of Python's and can be stopped."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from threading import local

from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.sources.openspiel.native.binding import NativeWalker, loaded
from efg_normcert.sources.openspiel.tree import Tree
from efg_normcert.sources.openspiel.walk import Path, walk
from efg_normcert.sources.options import LoadOptions
from efg_normcert.sources.trees.chunks import Chunk

_AHEAD = 16  # jobs for each further worker, so that none waits while a long one is walked


@contextmanager
def native_chunks(
    library: str,
    spec: str,
    tree: Tree,
    options: LoadOptions,
    jobs: Sequence[Sequence[Path]],
    workers: int,
) -> Iterator[Iterator[Chunk]]:
    """Each job's chunk, in order. A lone worker rests while its chunk is used, to take one core."""
    with quiet_openspiel("load the game"):
        walkers = [NativeWalker(library, spec, tree, options, workers) for _ in range(workers)]
    idle, own = list(walkers), local()

    def work(job: Sequence[Path]) -> Chunk | None:
        # A thread keeps its walker, whose chunks so come in the order of the jobs.
        if not hasattr(own, "walker"):
            own.walker = idle.pop()
        return own.walker.walk(job)

    def chunks() -> Iterator[Chunk]:
        waiting, running = iter(jobs), deque[Future[Chunk | None]]()
        for job in jobs:
            room = 1 + _AHEAD * (workers - 1) - len(running)
            running.extend(executor.submit(work, each) for each in islice(waiting, room))
            yield running.popleft().result() or walk(tree, options, job)

    executor = ThreadPoolExecutor(workers)
    loaded(library).walker_silence(True)
    try:
        yield chunks()
    finally:
        for walker in walkers:
            walker.stop()
        executor.shutdown(cancel_futures=True)
        for walker in walkers:
            walker.close()
        loaded(library).walker_silence(False)
