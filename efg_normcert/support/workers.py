"""Places to run jobs: this process, local processes, or a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from efg_normcert.support.children import Child, ChildLostError, python_child
from efg_normcert.support.cluster import dask_cluster
from efg_normcert.support.errors import InputError

Job = TypeVar("Job")
Answer = TypeVar("Answer")


class _Pool(ThreadPoolExecutor):
    """A thread pool in which each thread hands its job to a child that is idle."""

    def __init__(self, workers: int) -> None:
        super().__init__(workers)
        self.idle: SimpleQueue[Child] = SimpleQueue()

    def submit(self, work: Callable[..., Any], /, *given: Any, **named: Any) -> Future[Any]:
        return super().submit(self._run, partial(work, *given, **named))

    def _run(self, work: Callable[[], Any]) -> Any:
        child = self.idle.get()
        try:
            return child.run(work)
        finally:
            self.idle.put(child)


@contextmanager
def local_processes(workers: int) -> Iterator[Executor]:
    """Run jobs in child processes, which are killed when the block is left."""
    try:
        with _Pool(workers) as executor, ExitStack() as children:
            for _ in range(workers):
                executor.idle.put(children.enter_context(python_child()))
            children.callback(executor.shutdown, wait=False, cancel_futures=True)
            yield executor
    except ChildLostError:
        raise InputError(
            "a worker process died, perhaps for lack of memory; try again with --workers 1"
        ) from None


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
