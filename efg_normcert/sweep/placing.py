"""Start no more jobs on a worker, or on its machine, than the memory there holds."""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import cache
from typing import Any, NamedTuple

from efg_normcert.support.cluster import PATIENCE_SECONDS, Capacity, Cluster, ClusterLostError
from efg_normcert.support.errors import InputError

_POLL_SECONDS, _TRIES = 0.5, 3


class Running(NamedTuple):
    job: int
    worker: str
    bytes: float


def room_of(workers: Mapping[str, Capacity], address: str, most: float) -> tuple[float, float]:
    """Return the bytes that a worker may use, and those that its whole machine may."""
    own = workers[address]
    machine = min(most, max(each.free for each in workers.values() if each.machine == own.machine))
    return min(own.limit, machine), machine


def place_for(
    needed: float, workers: Mapping[str, Capacity], running: Sequence[Running], most: float
) -> str | None:
    """Choose the idlest worker with room, or None. A job that fits nowhere goes to the largest."""
    rooms = {address: room_of(workers, address, most) for address in workers}
    ready = [address for address in workers if not workers[address].is_paused]
    needed = min(needed, max((rooms[address][0] for address in ready), default=0.0))
    loads = Counter(each.worker for each in running)
    for address in sorted(ready, key=loads.__getitem__):
        machine = workers[address].machine
        here = sum(each.bytes for each in running if each.worker == address)
        beside = sum(each.bytes for each in running if workers[each.worker].machine == machine)
        fits = here + needed <= rooms[address][0] and beside + needed <= rooms[address][1]
        if fits and loads[address] < workers[address].threads:
            return address
    return None


def placed(
    cluster: Cluster,
    jobs: Sequence[Any],
    work: Callable[[Any, float], Any],
    bytes_of: Callable[[Any], float],
    most: float,
) -> Iterator[tuple[Any, Future[Any]]]:
    """Run `work(job, the worker's bytes)` for each job, and yield it with its future once done.

    `most` is what may be used of any machine.
    """
    waiting, running, tries = deque(range(len(jobs))), dict[Future[Any], Running](), Counter[int]()
    needs = cache(lambda job: bytes_of(jobs[job]))
    last_hope = time.monotonic()
    while waiting or running:
        workers, stuck = cluster.capacities(), cluster.stuck()
        if not stuck or stuck != set(workers):
            last_hope = time.monotonic()
        elif time.monotonic() - last_hope > PATIENCE_SECONDS:
            raise ClusterLostError("Dask has paused every worker, since their memory is full")
        for future in [each for each, own in running.items() if own.worker in stuck]:
            if not wait([future], _POLL_SECONDS).done:  # it may have ended just now
                cluster.drop(future)
                waiting.appendleft(job := running.pop(future).job)
                tries[job] -= 1
        for future in [each for each, own in running.items() if own.worker not in workers]:
            job, failed = running.pop(future).job, Future[Any]()
            cluster.drop(future)
            if tries[job] < _TRIES:
                waiting.appendleft(job)
                continue
            failed.set_exception(InputError("each worker that ran it died; give them more memory"))
            yield jobs[job], failed
        while waiting and (
            worker := place_for(needs(waiting[0]), workers, [*running.values()], most)
        ):
            tries[job := waiting.popleft()] += 1
            future = cluster.submit(
                work, jobs[job], room_of(workers, worker, most)[0], workers=[worker]
            )
            running[future] = Running(job, worker, needs(job))
        if not running:
            time.sleep(_POLL_SECONDS)
        for future in wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
            yield jobs[running.pop(future).job], future
