"""One flop on two Dask workers, beside two threads in one process."""

import resource
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import efg_normcert as en
from efg_normcert.holdem.cluster.worker import LearningHolder
from efg_normcert.support.cluster import local_options
from efg_normcert.support.crew import Crew
from efg_normcert.support.machine import GIB
from scripts.benchmarks.games import SPOTS
from scripts.benchmarks.processes import solve_command
from scripts.benchmarks.timing import number, print_table, spread, verdict

# What makes the standard flop smaller.
_SMALLER: dict[str, Any] = {"turn": {"bets": "75%"}, "river": {"bets": "75%"}}
_LIMIT_GIB = 2.5  # of each worker
_TIMED_ITERATIONS = 10
_WALKS: list[float] = []  # on a worker, the seconds of each


def _two_workers() -> Any:
    from distributed import Client

    return Client(**local_options(2) | {"memory_limit": _LIMIT_GIB * GIB}, set_as_default=False)


def _peak() -> int:
    return 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def one_solve(rounds: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "flop.toml")
        keys = tomllib.loads((SPOTS / "standard_flop.toml").read_text())
        en.Spot(**keys | _SMALLER).save(path)
        en.solve(SPOTS / "turn_rake.toml", precision=16)  # so that no peak is the compiler's
        _compare(path, rounds)
        _traffic(path)


def _compare(path: Path, rounds: int) -> None:
    samples = []
    for _ in range(rounds):
        one = solve_command(str(path), "--threads", "2", watch_memory=True)
        with _two_workers() as client:
            many = solve_command(
                str(path), "--scheduler", client.scheduler.address, watch_memory=True
            )
            worker = max(client.run(_peak).values())
        if one.result | {"seconds": 0, "settings": 0} != many.result | {
            "seconds": 0,
            "settings": 0,
        }:
            raise RuntimeError("the cluster gave another result")
        times = [[run.result["seconds"]["solve"], run.seconds] for run in (one, many)]
        samples.append([*np.transpose(times).ravel(), one.peak_bytes, worker, many.peak_bytes])
    solve, far_solve, whole, far_whole, *peaks = np.transpose(samples)
    process, workers, here = np.array(peaks) / GIB
    rows = [
        [name, spread(own), spread(far), spread(far / own, "×"), verdict(far / own, at_most=most)]
        for name, own, far, most in (
            ("seconds to solve", solve, far_solve, 1.2),
            ("seconds of the whole command", whole, far_whole, 1.2),
            ("GiB of the process, and of the larger worker", process, workers, 0.6),
        )
    ]
    title = f"A flop to 0.5% of the pot, in {one.result['iterations']} iterations on either:"
    print_table(title, ["", "two threads", "two workers", "ratio", "target"], rows)
    print(
        f"\nEach worker's limit is {_LIMIT_GIB:g} GiB, and the one process needs "
        f"{'more' if process.min() > _LIMIT_GIB else 'LESS'}. The client peaks at "
        f"{spread(here, ' GiB')} ({verdict(here, at_most=0.7)})."
    )


def _timed(work: Callable[..., Any], record: Callable[..., None]) -> Callable[..., Any]:
    def timed(*given: Any) -> Any:
        started, answer = time.perf_counter(), work(*given)
        record(time.perf_counter() - started, given, answer)
        return answer

    return timed


def _time_walks() -> None:
    timed = _timed(LearningHolder.walk, lambda seconds, *_: _WALKS.append(seconds))
    patch.object(LearningHolder, "walk", timed).start()


def _walks() -> list[float]:
    return _WALKS


def _bytes_in(message: Any) -> int:
    is_nested = isinstance(message, tuple | list)
    return sum(map(_bytes_in, message)) if is_nested else getattr(message, "nbytes", 0)


def _traffic(path: Path) -> None:
    """Split some iterations into the workers' walks, the client's own work and the waits."""
    calls = []

    def record(seconds: float, given: Any, answers: Any) -> None:
        calls.append([seconds, _bytes_in(given), _bytes_in(answers)])

    with _two_workers() as client:
        client.run(_time_walks)
        solver = en.Solver(path, scheduler=client.scheduler.address)
        engine: Any = solver._driver.method.leader
        engine.step(_TIMED_ITERATIONS)
        with patch.object(Crew, "call", _timed(Crew.call, record)):
            started = time.perf_counter()
            engine.step(_TIMED_ITERATIONS)
            whole = time.perf_counter() - started
        walks = np.array([own[-len(calls) :] for own in client.run(_walks).values()])
        engine.close()
    (calling, sent, received), mean, most = np.sum(calls, axis=0), walks.mean(0), walks.max(0)
    figures = {
        "ms of a worker's walks": 1e3 * mean.sum(),
        "ms of waiting for the slower worker": 1e3 * (most - mean).sum(),
        "ms in Dask and on the wire": 1e3 * (calling - most.sum()),
        "ms of the client's own work": 1e3 * (whole - calling),
        "MB to each worker": sent / 1e6,
        "MB from all workers": received / 1e6,
    }
    rows = [[name, number(own / _TIMED_ITERATIONS)] for name, own in figures.items()]
    nodes = solver.game.tree.nodes  # type: ignore[attr-defined]
    deals = sum(node.street == 1 and not node.action for node in nodes)
    title = f"One iteration, with {solver.game.sequences:,} sequences and {deals} ways to the turn:"
    print_table(title, ["", "mean"], rows)
