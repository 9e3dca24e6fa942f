"""A Dask cluster as an executor whose jobs fail, and do not hang, when the cluster is lost."""

import inspect
import logging
import math
import socket
import threading
import time
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

from efg_normcert.support.errors import InputError, quoted, warn
from efg_normcert.support.machine import available_bytes

_CONNECT_SECONDS = 10
# A worker that died may be started again, so a cluster without any is given this long.
PATIENCE_SECONDS = 20.0
_POLL_SECONDS = 0.5
_LOOPBACK = "127.0.0.1"
_NO_SCHEDULER = "the Dask scheduler was lost"


class ClusterLostError(InputError):
    def __init__(self, cause: str) -> None:
        super().__init__(
            f"{cause}; whatever had finished is kept, so run the same command again on a cluster "
            "that works"
        )
        self.cause = cause


class Capacity(NamedTuple):
    """What one worker can run at once."""

    threads: int
    limit: float  # the bytes that it may use before Dask pauses it
    machine: str
    free: float  # the bytes that its machine had free when it was first seen
    is_paused: bool = False  # whether Dask starts no job there, for lack of memory
    used: float = 0.0  # the bytes that it had taken by then


def _capacity(dask_worker: Any) -> Capacity:
    import psutil

    memory, used = dask_worker.memory_manager, psutil.Process().memory_info().rss
    share = memory.memory_pause_fraction or memory.memory_terminate_fraction or 1.0
    limit = share * (memory.memory_limit or math.inf)
    machine = socket.gethostname(), available_bytes()
    return Capacity(dask_worker.state.nthreads, limit, *machine, used=used)


def _is_idle(dask_worker: Any) -> bool:
    return not dask_worker.state.executing_count


class Cluster(Executor):
    def __init__(self, client: Any) -> None:
        self.client = client
        self._pending: dict[Future[Any], Any] = {}  # with Dask's own future, which keeps the job
        self._loss: str | None = None
        self._capacities: dict[str, Capacity] = {}
        self._closed = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, work: Callable[..., Any], /, *given: Any, **named: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            job = self._pending[future] = self.client.submit(work, *given, pure=False, **named)
        except Exception:
            if self.client.status == "running":
                raise
            raise ClusterLostError(_NO_SCHEDULER) from None
        # A fetch from a worker that has died can hang, and in Dask's thread would block the exit.
        fetch = threading.Thread(target=self._settle, args=(future, job), daemon=True)
        job.add_done_callback(lambda _: fetch.start())
        return future

    def capacities(self) -> dict[str, Capacity]:
        """Return those of the workers that are there now, by address."""
        if self._loss:
            raise ClusterLostError(self._loss)
        with suppress(Exception):  # the watch will tell whether the cluster is lost
            # Since 2025.3, Dask names only five workers unless it is asked for all.
            is_cut = "n_workers" in inspect.signature(self.client.scheduler_info).parameters
            ask = partial(self.client.scheduler.identity, **({"n_workers": -1} if is_cut else {}))
            present = self.client.sync(ask, callback_timeout=_CONNECT_SECONDS)["workers"]
            new = [address for address in present if address not in self._capacities]
            found = self._capacities | (self.client.run(_capacity, workers=new) if new else {})
            self._capacities = {
                address: found[address]._replace(is_paused=facts.get("status") == "paused")
                for address, facts in present.items()
            }
        return self._capacities

    def stuck(self) -> set[str]:
        """Return the paused workers that run no job, and so will not free any memory."""
        paused = [address for address, own in self._capacities.items() if own.is_paused]
        with suppress(Exception):
            found = self.client.run(_is_idle, workers=paused) if paused else {}
            return {address for address, is_idle in found.items() if is_idle}
        return set()

    def drop(self, future: Future[Any]) -> None:
        """Give up a job."""
        future.cancel()
        self._pending.pop(future, None)

    def _settle(self, future: Future[Any], job: Any) -> None:
        from distributed import KilledWorker

        with suppress(InvalidStateError):  # the watch was first
            try:
                future.set_result(job.result())
            except KilledWorker:
                cause = "a job was given up, since each Dask worker that ran it died"
                future.set_exception(InputError(f"{cause}; give the workers more memory"))
            except BaseException as error:
                lost = isinstance(error, CancelledError) or job.status != "error"
                future.set_exception(ClusterLostError(_NO_SCHEDULER) if lost else error)
        self._pending.pop(future, None)

    def _watch(self) -> None:
        last_seen, had_workers, warned = time.monotonic(), self._has_workers(), False
        while not self._closed.wait(_POLL_SECONDS):
            if self.client.status != "running":
                self._loss = _NO_SCHEDULER
            elif self._loss or self._has_workers():
                last_seen, had_workers = time.monotonic(), True
            elif time.monotonic() - last_seen > PATIENCE_SECONDS:
                if had_workers:
                    self._loss = "every Dask worker has died, or the scheduler does not answer"
                elif not warned:
                    warned = True
                    warn("the Dask cluster has no workers; waiting for one")
            for future in list(self._pending) if self._loss else ():
                with suppress(InvalidStateError):
                    future.set_exception(ClusterLostError(str(self._loss)))

    def present(self) -> Collection[str]:
        """Ask the scheduler for its workers' addresses, and raise if it is lost."""
        self.require_scheduler()
        try:
            return list(
                self.client.sync(self.client.scheduler.ncores, callback_timeout=_CONNECT_SECONDS)
            )
        except Exception:
            raise ClusterLostError(_NO_SCHEDULER) from None

    def require_scheduler(self) -> None:
        if self.client.status != "running":
            raise ClusterLostError(_NO_SCHEDULER)

    def _has_workers(self) -> bool:
        with suppress(ClusterLostError):
            return bool(self.present())
        return False

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        with suppress(Exception):  # a cluster that is lost cannot be asked to close
            self.client.close(timeout=_CONNECT_SECONDS)


@contextmanager
def dask_cluster(scheduler: str | None, workers: int) -> Iterator[Cluster]:
    """The Dask cluster at `scheduler`, or else a new one that listens on loopback only."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'this needs Dask; in the project\'s folder, install it with: pip install ".[dask]"'
        ) from None

    with _without_logs():
        if scheduler is None:
            client = Client(**local_options(workers), set_as_default=False)
        else:
            try:
                client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, TypeError) as error:
                raise InputError(
                    f"cannot reach a Dask scheduler at {quoted(scheduler)}; check that one runs "
                    "there, and give its address as tcp://host:port"
                ) from error
        with Cluster(client) as cluster:
            yield cluster


def local_options(workers: int) -> dict[str, Any]:
    """Return a local cluster's options, which keep even its unused HTTP ports on loopback."""
    return {
        "n_workers": workers,
        "threads_per_worker": 1,
        "host": _LOOPBACK,
        "dashboard_address": None,
        "worker_dashboard_address": f"{_LOOPBACK}:0",
        "scheduler_kwargs": {"dashboard_address": f"{_LOOPBACK}:0", "dashboard": False},
        "memory_limit": 0,
        "silence_logs": logging.CRITICAL,
    }


@contextmanager
def _without_logs() -> Iterator[None]:
    """Silence Dask, which logs a traceback for each connection that breaks."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    loggers += [logging.getLogger(f"distributed.{name}") for name in ("client", "core", "batched")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
