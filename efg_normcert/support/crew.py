"""Objects that live on a Dask cluster's workers, one on each, and are called together."""

import gc
import platform
import time
import weakref
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from typing import Any

import cloudpickle

from efg_normcert.support.cluster import (
    PATIENCE_SECONDS,
    Capacity,
    Cluster,
    ClusterLostError,
    dask_cluster,
)
from efg_normcert.support.errors import InputError, quoted, text_of

_POLL_SECONDS, _FREEING_SECONDS = 0.25, 10.0
_SAME = "install the same on every machine, and start the workers again"


class WorkerLostError(ClusterLostError):
    """A worker has died with its part of the work. Others may be left."""


class Host:
    """The Dask actor that holds one object. Its errors go back as answers."""

    held: Any = None

    def call(self, name: str, *given: Any) -> tuple[Any, Exception | None]:
        try:
            return getattr(self if self.held is None else self.held, name)(*given), None
        except (InputError, MemoryError) as error:
            return None, error.with_traceback(None)

    def make(self, maker: bytes) -> None:
        try:
            make = cloudpickle.loads(maker)
        except (ImportError, AttributeError) as error:
            raise InputError(
                f"a Dask worker lacks some of this run's code ({quoted(error)}); install it there, "
                "or name your rule by its file, as in --algorithm rules.py:Mine"
            ) from None
        self.held = make()

    def free(self) -> None:
        self.held = None
        gc.collect()

    __del__ = free  # for a client that was killed


def _code_digester() -> Callable[[], str]:
    """Return a function that is sent whole, so that it also runs where our code is another."""

    def digest() -> str:
        from hashlib import sha256
        from importlib import metadata, util
        from pathlib import Path

        if not (found := util.find_spec("efg_normcert")) or not found.origin:
            return "none"
        files = sorted(Path(found.origin).parent.rglob("*.py"))
        code = sha256("".join(each.read_text("utf-8") for each in files).encode()).hexdigest()
        return f"{code[:8]} with Numba {metadata.version('numba')}"

    return digest


def _require_same_versions(client: Any, workers: list[str]) -> None:
    def compare(name: str, ask: Callable[[], str], cut: Callable[[str], str] = str) -> None:
        for address, theirs in client.run(ask, workers=workers).items():
            if cut(theirs) != cut(ours := ask()):
                raise InputError(
                    f"the version of {name} is {quoted(theirs)} on the Dask worker at "
                    f"{quoted(address)}, and {quoted(ours)} here; {_SAME}"
                )

    compare("Python", platform.python_version, lambda version: version.rpartition(".")[0])
    compare("efg-normcert's code", _code_digester())


def _dismiss(connection: ExitStack, hosts: list[Any]) -> None:
    """Free the workers' memory now. Dask would do that a little after the client has left."""
    deadline, answers = time.monotonic() + _FREEING_SECONDS, []
    for job, host in hosts:
        with suppress(Exception):
            answers += [host.free()] if job.status == "finished" else []
    for answer in answers:
        with suppress(Exception):
            answer.result(timeout=max(deadline - time.monotonic(), 0.0))
    hosts.clear()
    connection.close()


class Crew:
    """A connection to a cluster. `close` frees its objects, and so does dropping it."""

    def __init__(self, scheduler: str) -> None:
        connection, self._hosts = ExitStack(), list[Any]()
        self._cluster: Cluster = connection.enter_context(dask_cluster(scheduler, 0))
        self._addresses: list[str] = []
        self.close = weakref.finalize(self, _dismiss, connection, self._hosts)

    def workers(self) -> dict[str, Capacity]:
        """Return the workers that are there now, by address. Refuse those of another version."""
        client, deadline = self._cluster.client, time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            with suppress(OSError):  # a worker is just leaving
                if present := list(self._cluster.present()):
                    _require_same_versions(client, present)
                    if (found := self._cluster.capacities()).keys() == {*present}:
                        return dict(sorted(found.items()))
            time.sleep(_POLL_SECONDS)
        raise InputError("the Dask cluster has no workers; start some with dask worker ADDRESS")

    def start(self, makers: Mapping[str, Callable[[], Any]]) -> None:
        """Have the worker at each address make its object."""
        from distributed import Actor

        client, self._addresses = self._cluster.client, list(makers)
        for address in makers:
            job = client.submit(Host, actor=True, workers=[address], pure=False)
            while not job.done():
                self._require_alive(address in self._cluster.present(), address)
                time.sleep(_POLL_SECONDS / 50)
            if job.status == "error":
                cause = quoted(text_of(job.exception()))
                raise InputError(f"the Dask cluster cannot run efg-normcert ({cause}); {_SAME}")
            with client.as_current():
                self._hosts.append((job, Actor(Host, address, job.key)))
        self.call_each("make", [(cloudpickle.dumps(own),) for own in makers.values()])

    def call(self, name: str, *given: Any) -> list[Any]:
        """Call a method of every object at once, and return their answers in order."""
        return self.call_each(name, [given] * len(self._addresses))

    def call_each(self, name: str, given: Sequence[tuple[Any, ...] | None]) -> list[Any]:
        """Likewise, with each one's own arguments. One that has None is left out."""
        if not self.close.alive:
            raise InputError("this solve has left its cluster; read its run folder")
        asked = [self._ask(at, name, own) for at, own in enumerate(given) if own is not None]
        return [self._answer(*each) for each in asked]

    def _ask(self, index: int, name: str, given: tuple[Any, ...]) -> tuple[int, Any]:
        try:
            return index, self._hosts[index][1].call(name, *given)
        except (RuntimeError, ValueError):  # Dask knows of a loss already
            self._require_alive(False, self._addresses[index])
            raise

    def _answer(self, index: int, future: Any) -> Any:
        job, address = self._hosts[index][0], self._addresses[index]
        while True:
            try:
                answer, error = future.result(timeout=_POLL_SECONDS)
            except TimeoutError:
                self._require_alive(job.status == "finished", address)
            except OSError:
                self._require_alive(False, address)
            except Exception:
                self._require_alive(job.status == "finished", address)
                raise
            else:
                if error is not None:
                    raise error
                return answer

    def _require_alive(self, is_alive: bool, address: str) -> None:
        self._cluster.require_scheduler()
        if not is_alive:
            self._cluster.present()  # since the scheduler may be the cause
            raise WorkerLostError(f"the Dask worker at {quoted(address)} was lost")
