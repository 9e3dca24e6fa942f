"""Places to run jobs: this process, local processes, or a Dask cluster."""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import TypeVar

from efg_normcert.support.children import child_process, end_with_parent
from efg_normcert.support.cluster import dask_cluster
from efg_normcert.support.errors import InputError
from efg_normcert.support.interrupts import Stopping, interruptibly

Job = TypeVar("Job")
Answer = TypeVar("Answer")


@contextmanager
def local_processes(workers: int) -> Iterator[Executor]:
    """A process pool that, unlike the standard one, never runs the caller's script again."""
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(workers, initializer=_serve_parent, env={"OMP_NUM_THREADS": "1"})
    try:
        yield pool
    except BrokenExecutor:
        raise InputError(
            "a worker process died, perhaps for lack of memory; try again with --workers 1"
        ) from None
    finally:
        pool.shutdown(kill_workers=True)


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def in_own_process(work: Callable[[], Answer], stopping: Stopping) -> Answer:
    """Run code that holds Python's lock where it can be killed. A stop raises `StoppedError`.

    It is no pool's process, since a Dask worker may not start one of those.
    """
    paths = os.pathsep.join(sys.path)
    with child_process(
        [sys.executable, "-c", f"from {__name__} import _serve_once; _serve_once()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OMP_NUM_THREADS": "1", "PYTHONPATH": paths},
    ) as process:
        answer, _ = interruptibly(partial(process.communicate, pickle.dumps(work)), stopping)
    if not answer:
        raise MemoryError  # the likeliest cause, and the system does not say
    return pickle.loads(answer)


def _serve_once() -> None:
    end_with_parent()
    sys.stdout.buffer.write(pickle.dumps(pickle.load(sys.stdin.buffer)()))


def pool(scheduler: str | None, workers: int) -> AbstractContextManager[Executor]:
    """A context that gives the user's cluster if there is one, and else local processes."""
    return local_processes(workers) if scheduler is None else dask_cluster(scheduler, workers)


def in_order(
    executor: Executor, work: Callable[[Job], Answer], jobs: Sequence[Job]
) -> Iterator[Answer]:
    """Like `Executor.map`, but lets go of each answer and leaves cancelling to the pool."""
    futures: list[Future[Answer]] = [executor.submit(work, job) for job in jobs][::-1]
    while futures:
        yield futures.pop().result()
