"""The threads that run one kernel together."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from numba import typeof

from efg_normcert.simd.threads import Worker, new_workers
from efg_normcert.support.interrupts import delayed_signals


class ThreadPool:
    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._workers = new_workers(threads)
        self._helpers: dict[int, ThreadPoolExecutor] = {}  # by process, as a fork has no threads

    def prepare(self, kernel: Any, *arguments: Any) -> Any:
        """Compile a kernel for these arguments and a worker, or load its code.

        Returns a function that is quicker to call, since it takes the types for granted.
        """
        return kernel.compile(tuple(map(typeof, (*arguments, self._workers[0]))))

    def run(self, work: Callable[[Worker], None]) -> None:
        """Call `work` once in each thread, and wait for all."""
        if self.threads == 1:
            work(self._workers[0])
            return
        if os.getpid() not in self._helpers:
            self._workers = new_workers(self.threads)
            self._helpers[os.getpid()] = ThreadPoolExecutor(self.threads - 1)
        helpers = self._helpers[os.getpid()]
        with delayed_signals():  # were this thread to leave, the others would wait for it forever
            others = [helpers.submit(work, member) for member in self._workers[1:]]
            work(self._workers[0])
            for other in others:
                other.result()
