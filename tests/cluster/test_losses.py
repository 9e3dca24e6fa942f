"""Workers and schedulers that die, or that cannot do the work."""

import shutil
import signal
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.holdem import memory
from efg_normcert.holdem.cluster.dealing import deal
from efg_normcert.runs import folder, losses
from efg_normcert.support.cluster import Capacity
from efg_normcert.support.crew import Crew
from efg_normcert.support.errors import InputError, InputWarning
from efg_normcert.support.machine import GIB
from tests.cluster.cases import FLOP, TURN, actors_of, assert_same_runs
from tests.helpers import ROOT, read_json, refusal, running, script, wait_for_rows, wait_until

_STANDARD = ROOT / "tests" / "holdem" / "spots" / "standard_flop.toml"
_RUN = {"target": 0, "max_iterations": 6, "schedule": "every:1"}


@pytest.fixture
def during(monkeypatch):
    """Save after each iteration, and do something while the workers answer their nth such call."""
    monkeypatch.setattr(folder, "CHECKPOINT_SECONDS", 0)
    monkeypatch.setattr(folder, "_CHECKPOINT_SHARE", 1e9)
    counts, events, ask = Counter(), {}, Crew._ask

    def asking(crew, index, name, given):
        counts[name] += not index
        answer = ask(crew, index, name, given)
        events.pop((name, counts[name]), bool)()
        return answer

    monkeypatch.setattr(Crew, "_ask", asking)
    yield lambda name, nth, event: events.update({(name, counts[name] + nth): event})
    assert not events


def test_workers_die_in_an_iteration_and_in_a_checkpoint(cluster, large, during):
    cluster.add("a", "b", "c")
    en.solve(FLOP, out="here", **_RUN)

    def first_death():
        cluster.kill("a")
        during("read", 3, lambda: cluster.kill("b"))

    during("walk", 6, first_death)
    with pytest.warns(InputWarning, match="was lost; going back") as said:
        en.solve(FLOP, out="there", scheduler=cluster.address, **_RUN)
    assert [str(each.message)[-11:] for each in said] == ["iteration 2"] * 2
    assert_same_runs("here", "there")
    assert sorted(each.name for each in Path("there").iterdir()) == sorted(
        each.name for each in Path("here").iterdir()
    )


def test_a_lost_scheduler_ends_with_one_line_and_a_run_that_resumes(cluster, during, capfd):
    cluster.add("a", "b")
    TURN.save("spot.toml")
    en.solve("spot.toml", out="here", **_RUN)
    during("walk", 7, lambda: cluster.kill("scheduler"))
    flags = "--target", 0, "--max-iterations", 6, "--schedule", "every:1"
    command = "solve", "--game", "spot.toml", "--out", "there", "--scheduler", cluster.address
    capfd.readouterr()
    assert main(list(map(str, (*command, *flags)))) == 2
    needs, error = capfd.readouterr().err.splitlines()
    assert "of memory on each of 2 workers" in needs
    assert "of disk" in needs
    assert error.startswith("error: the Dask scheduler was lost; ")
    assert error.endswith("--resume 'there'")
    en.resume("there")
    assert_same_runs("here", "there")


def test_workers_that_are_left_may_be_too_few(cluster, during, monkeypatch):
    cluster.add("a", "b", memory="4GiB")
    monkeypatch.setattr(losses, "PATIENCE_SECONDS", 0)
    monkeypatch.setattr(memory, "bytes_by_part", lambda *_: np.full(16, 0.25 * GIB))
    during("walk", 5, lambda: cluster.kill("a"))
    with pytest.warns(InputWarning), pytest.raises(InputError, match=r"take 2 such.*resume\(\)"):
        en.solve(TURN, out="run", scheduler=cluster.address, **_RUN)
    wait_until(lambda: not actors_of(cluster))
    assert en.resume("run", game=TURN).iterations == 6


def test_errors_and_ctrl_c_free_the_workers(cluster):
    cluster.add("a")
    with pytest.raises(ZeroDivisionError) as kept:  # which keeps the run's frames alive
        en.solve(TURN, scheduler=cluster.address, callback=lambda _row: 1 / 0)
    wait_until(lambda: not actors_of(cluster), 10)
    assert kept.traceback
    TURN.save("spot.toml")
    for stop, status in ((signal.SIGINT, 130), (signal.SIGKILL, -signal.SIGKILL)):
        flags = "--target", 0, "--out", stop.name, "--scheduler", cluster.address
        with running(script("solve", "--game", "spot.toml", *flags)) as process:
            wait_for_rows(stop.name, 2)
            assert actors_of(cluster) == 1
            process.send_signal(stop)
            assert process.wait(60) == status
        wait_until(lambda: not actors_of(cluster), 10)
    assert read_json("SIGINT/result.json")["status"] == "interrupted"


def test_a_worker_of_another_version_is_refused(cluster, capfd, tmp_path):
    shutil.copytree(ROOT / "efg_normcert", other := tmp_path / "other" / "efg_normcert")
    (other / "version.py").write_text('__version__ = "0.0.1"\n')
    cluster.add("a", folder=other.parent)
    TURN.save("spot.toml")
    flags = "--out", "run", "--scheduler", cluster.address
    assert "install the same" in refusal(capfd, "solve", "--game", "spot.toml", *flags)
    assert not Path("run").exists()


@pytest.fixture(scope="module")
def standard():
    return en.load_game(_STANDARD)


def _workers(*kinds, free=1000):
    """Each is its threads, its limit in GiB and its machine."""
    return {
        str(at): Capacity(threads, limit * GIB, machine, free * GIB, used=memory.WORKER)
        for at, (threads, limit, machine) in enumerate(kinds)
    }


def test_parts_go_by_threads_as_far_as_the_memory_allows(standard):
    def counts(workers):
        shares = deal(standard, 4, workers)
        assert [part for own in shares.values() for part in own.parts] == list(range(49))
        assert all(own.bytes <= workers[at].limit for at, own in shares.items())
        return [len(own.parts) for own in shares.values()]

    assert counts(_workers((1, 50, "x"), (6, 50, "y"))) == [7, 42]
    assert counts(_workers((1, 50, "x"), (6, 2.6, "y")))[1] == 10
    assert len(counts(_workers(*[(1, 50, "x")] * 64))) == 49


def test_a_cluster_that_is_too_small_is_told_how_many_workers_it_takes(standard):
    with pytest.raises(InputError, match="it would take 5 such workers"):
        deal(standard, 4, _workers(*[(1, 2.6, "x")] * 4))
    assert len(deal(standard, 4, _workers(*[(1, 2.6, "x")] * 5))) == 5
    with pytest.raises(InputError, match="such workers"):  # their limits overdraw their machine
        deal(standard, 4, _workers(*[(1, 8, "x")] * 2, free=9))
    with pytest.raises(InputError, match="a worker needs at least"):
        deal(standard, 4, _workers((1, 0.4, "x")))


def test_one_machines_refusal_names_the_cluster(capfd):
    assert "--scheduler" in refusal(capfd, "solve", "--game", _STANDARD, "--max-memory", 2)
