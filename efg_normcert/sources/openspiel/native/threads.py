"""Run the compiled walker in threads, where it holds no lock of Python's."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import islice
from threading import local

from efg_normcert.sources.openspiel.failures import quiet_openspiel
from efg_normcert.sources.openspiel.native.binding import NativeWalker, loaded
from efg_normcert.sources.openspiel.tree import Tree
from efg_normcert.sources.openspiel.walk import Path, walk
from efg_normcert.sources.options import LoadOptions
from efg_normcert.sources.trees.chunks import Chunk

# A thread takes a run of jobs, since neighbours share information sets, which it reports once.
_LONGEST_RUN, _RUNS_PER_WORKER = 16, 6
_AHEAD = 3  # runs for each worker, so that none waits while a long one is walked


@contextmanager
def native_chunks(
    library: str,
    spec: str,
    tree: Tree,
    options: LoadOptions,
    jobs: Sequence[Sequence[Path]],
    workers: int,
) -> Iterator[Iterator[Chunk]]:
    """Each job's chunk, in order. A lone worker is the calling thread itself."""
    with quiet_openspiel("load the game"):
        walkers = [NativeWalker(library, spec, tree, options, workers) for _ in range(workers)]
    idle, own = list(walkers), local()

    def work(run: Sequence[Sequence[Path]]) -> list[Chunk | None]:
        # A thread keeps its walker, whose chunks so come in the order of the jobs.
        if not hasattr(own, "walker"):
            own.walker = idle.pop()
        return [own.walker.walk(job) for job in run]

    def in_threads() -> Iterator[Chunk | None]:
        length = max(1, min(_LONGEST_RUN, len(jobs) // (_RUNS_PER_WORKER * workers)))
        runs = (jobs[start : start + length] for start in range(0, len(jobs), length))
        running = deque(executor.submit(work, run) for run in islice(runs, _AHEAD * workers))
        while running:
            found = running.popleft().result()
            running.extend(executor.submit(work, run) for run in islice(runs, 1))
            yield from found

    executor = ThreadPoolExecutor(workers)
    loaded(library).walker_silence(True)
    try:
        found = zip(map(walkers[0].walk, jobs) if workers == 1 else in_threads(), jobs, strict=True)
        yield (chunk or walk(tree, options, job) for chunk, job in found)
    finally:
        for walker in walkers:
            walker.stopped = True
        executor.shutdown(cancel_futures=True)
        for walker in walkers:
            walker.close()
        loaded(library).walker_silence(False)
