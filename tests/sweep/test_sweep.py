import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.support.cluster import dask_cluster
from matrix_games.suite.runner import run_suite
from matrix_games.testbed import QUICK
from tests.helpers import (
    CAN_BUILD,
    KUHN,
    LEDUC,
    game,
    read_json,
    refusal,
    running,
    script,
    wait_until,
    write,
)


def test_a_worker_is_killed_mid_sweep(cluster):
    client, workers = cluster
    write("g.csv", "3,-1\n-2,1\n")
    flags = ["--game", LEDUC, "g.csv", "--algorithm", "cfr+", "dcfr", "pcfr+", "--target", 0]
    flags += [
        "--max-iterations",
        150_000,
        "--out",
        "sweep",
        "--scheduler",
        client.scheduler.address,
    ]

    def busy():
        executing = client.run(
            lambda dask_worker: (dask_worker.state.executing and dask_worker.name) or None
        )
        return next(filter(None, executing.values()), None)

    with running(script("sweep", *flags)) as sweep:
        workers[wait_until(busy)].kill()
        out, error = sweep.communicate(timeout=180)
    assert sweep.returncode == 0, error
    assert len(client.nthreads()) == 1
    table = pd.read_csv("sweep/sweep.csv")
    assert table["iterations"].tolist() == [150_000] * 6
    assert table["value"].tolist() == pytest.approx([-0.0856] * 3 + [1 / 7] * 3, abs=1e-4)
    assert out.count("iteration_limit") == 6
    assert en.resume(Path("sweep", table["run"][3]), max_iterations=150_001).iterations == 150_001


@pytest.mark.parametrize("victims", [["scheduler"], ["a", "b"]])
def test_a_lost_cluster_is_one_line_and_a_rerun_does_the_rest(cluster, victims):
    client, processes = cluster
    flags = ["--game", KUHN, LEDUC, "--algorithm", "cfr", "cfr+", "--out", "sweep"]
    flags += [
        "--target",
        "1e-4",
        "--max-iterations",
        "1e9",
        "--max-seconds",
        3,
        "--engine",
        "numpy",
    ]
    impatient = (
        "import sys; from efg_normcert.support import cluster; cluster.PATIENCE_SECONDS = 2; "
        "from efg_normcert.cli import run; run()"
    )
    command = [sys.executable, "-c", impatient, "sweep", *map(str, flags)]
    with running([*command, "--scheduler", client.scheduler.address]) as sweep:
        done = wait_until(lambda: list(Path("sweep").glob("[!.]*/result.json")))[0]
        written = done.stat().st_mtime_ns
        for name in victims:
            processes[name].kill()
        _, error = sweep.communicate(timeout=120)
    assert (sweep.returncode, error.count("\n")) == (2, 1), error
    assert "same command again" in error
    assert main(["sweep", *map(str, flags)]) == 0
    assert (len(pd.read_csv("sweep/sweep.csv")), done.stat().st_mtime_ns) == (4, written)


def test_a_local_cluster_listens_on_loopback_only():
    def listening():
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        sockets = (
            each for member in family for each in psutil.net_connections() if each.pid == member.pid
        )
        return {each.laddr for each in sockets if each.status == psutil.CONN_LISTEN}

    before = listening()
    with dask_cluster(None, 2) as executor:
        assert executor.submit(abs, -1).result() == 1
        assert {address.ip for address in listening() - before} == {"127.0.0.1"}


@pytest.mark.skipif(not CAN_BUILD, reason="needs a C++ compiler and OpenSpiel's headers")
def test_a_cluster_walks_natively(cluster):
    far = en.load_game(LEDUC, scheduler=cluster[0].scheduler.address, walker="native")
    assert (far.walker, far.fingerprint) == ("native", en.load_game(LEDUC).fingerprint)


def test_the_compiler_and_the_suite_use_the_cluster(cluster):
    client, _ = cluster

    def tasks_run():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    remote = en.load_game(LEDUC, en.LoadOptions(scheduler=client.scheduler.address))
    assert remote.fingerprint == game(LEDUC).fingerprint
    before = tasks_run()
    assert before > 1
    assert run_suite(QUICK[:2], Path("suite"), client.scheduler.address, None)["instances"] == 2
    assert tasks_run() == before + 4


def test_failures_settings_and_a_rerun(capfd):
    write("g.csv", "3,-1\n-2,1\n")
    flags = [
        "sweep",
        "--out",
        "sweep",
        "--algorithm",
        "cfr+",
        "dcfr",
        "--alpha",
        "1",
        "2",
        "--target",
        "1e-3",
        "--game",
    ]
    assert main([*flags, KUHN, "chess", "g.csv", "missing.csv"]) == 1
    table = pd.read_csv("sweep/sweep.csv")
    assert table["status"].tolist() == (["converged"] * 3 + ["failed"] * 3) * 2
    assert "too large" in capfd.readouterr().err
    assert read_json(Path("sweep", table["run"][2], "result.json"))["settings"]["alpha"] == 2
    assert "6 runs" in Path("sweep/dashboard.html").read_text()

    done = {path: path.stat().st_mtime_ns for path in Path("sweep").glob("*/*")}
    write("g.csv", "5\n")
    assert main([*flags, KUHN, "g.csv"]) == 0
    assert {path: path.stat().st_mtime_ns for path in done} == done
    assert pd.read_csv("sweep/sweep.csv")["value"].tolist()[3:] == [5] * 3


def test_without_dask_the_install_line_is_given(capfd, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[dask]"' in refusal(capfd, "sweep", "--game", KUHN, "--out", "sweep")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--algorithm", "nope"], "--algorithm"), (["--beta", "1"], "none of these")],
)
def test_bad_flags_start_nothing(capfd, flags, cause):
    assert cause in refusal(capfd, "sweep", "--game", KUHN, "--out", "sweep", *flags)
    assert not Path("sweep").exists()
