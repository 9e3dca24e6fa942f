import errno
import json
import os
import random
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.runs import folder as folders
from tests.helpers import (
    ALGORITHMS,
    DICE,
    KUHN,
    LEDUC,
    game,
    read_json,
    refusal,
    running,
    script,
    trace_of,
    wait_for_rows,
    wait_until,
    write,
)

# A solve that saves after every batch, and holds its Nth save half written.
EAGER = """
import sys, time
from efg_normcert.support import archives
from efg_normcert.cli import run
from efg_normcert.runs import folder
folder.CHECKPOINT_SECONDS, folder._CHECKPOINT_SHARE = 0, 1e9
saves, stall, save = [], int(sys.argv[1]), archives.save_arrays
def slow_save(file, *content):
    save(file, *content)
    saves.append(1)
    if len(saves) == stall:
        file.truncate(file.tell() // 2)
    print(len(saves), flush=True)
    time.sleep(600 * (len(saves) == stall))
archives.save_arrays = slow_save
run(["solve", *sys.argv[2:]])
"""


def assert_same_run(first, second):
    assert Path(first, "policy.json").read_bytes() == Path(second, "policy.json").read_bytes()
    assert trace_of(first) == trace_of(second)
    assert (
        len(
            {
                json.dumps(read_json(f"{each}/result.json") | {"seconds": 0})
                for each in (first, second)
            }
        )
        == 1
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    "settings",
    [{"algorithm": name} for name in (*ALGORITHMS, "auto")]
    + [
        {"engine": "numpy"},
        {"engine": "numpy", "algorithm": "auto"},
        {"restarts": True},
        {"schedule": "every:7"},
    ]
    + [{"lock": {"1": {0: 0.25, 1: 0.25, 2: 0.5}}}],
    ids=str,
)
def test_a_resumed_run_is_the_unbroken_one(settings):
    en.solve(DICE, out="whole", max_iterations=450, target=0, **settings)
    en.solve(DICE, out="parts", max_iterations=1, target=0, **settings)
    for limit in (60, 317, 317, 450):
        assert en.resume("parts", max_iterations=limit).iterations == limit
    assert_same_run("whole", "parts")


@pytest.mark.parametrize(
    "source", [DICE, np.random.default_rng(0).normal(size=(120, 150))], ids=["tree", "matrix"]
)
def test_lp_resumes_between_any_two_steps(source):
    steps = en.solve(source, out="whole", algorithm="lp", target=0).iterations
    en.solve(source, out="parts", algorithm="lp", target=0, max_iterations=1)
    for limit in range(2, steps + 1):
        assert en.resume("parts", game=source, max_iterations=limit).iterations == limit
    en.resume("parts", game=source, max_iterations=100_000)
    assert_same_run("whole", "parts")


@pytest.mark.parametrize(
    "flags",
    [
        ["--max-iterations", "20000"],
        ["--algorithm", "auto", "--target", "0", "--schedule", "every:300"],
    ],
)
def test_kills_at_random_moments_and_during_a_save(flags):
    assert main(["solve", "--game", LEDUC, "--out", "whole", *flags]) == 0
    draws, arguments = random.Random(0), ["--game", LEDUC, "--out", "killed", *flags]
    for during_a_save in (False, True, False, True):
        saves = draws.randint(20, 45)
        with running(
            [sys.executable, "-c", EAGER, str(saves * during_a_save), *arguments]
        ) as process:
            wait_until(lambda: int(process.stdout.readline()) == saves, pause=0)  # noqa: B023
            time.sleep(draws.random() / 100)
            process.kill()
            assert process.wait() == -signal.SIGKILL
        assert not during_a_save or list(Path("killed").glob(".checkpoint*"))
        arguments = ["--resume", "killed"]
    assert main(["solve", *arguments]) == 0
    assert_same_run("whole", "killed")
    assert contents("whole").keys() == contents("killed").keys()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_in_good_order(capfd, stop):
    flags = ["--game", LEDUC, "--target", 0, "--max-iterations", "1e9", "--out", "run", "--json"]
    with running(script("solve", *flags)) as process:
        wait_for_rows("run", 300)
        assert "another process" in refusal(capfd, "solve", "--resume", "run")
        process.send_signal(stop)
        out, error = process.communicate(timeout=60)
    result = json.loads(out)
    assert (process.returncode, error, result["status"]) == (130, "", "interrupted")
    assert en.evaluate(game(LEDUC), "run").nash_conv == pytest.approx(
        result["nash_conv"], abs=1e-12
    )
    limit = result["iterations"] + 500
    en.resume("run", max_iterations=limit)
    en.solve(LEDUC, target=0, max_iterations=limit, out="whole")
    assert_same_run("whole", "run")


def test_new_targets_and_another_engine():
    first = en.solve(KUHN, target=1e-3, out="run")
    assert en.resume("run").iterations == first.iterations
    second = en.resume("run", target=1e-9, engine="numpy")
    assert second.status == "converged" and second.nash_conv <= 1e-9
    assert np.diff([row["iteration"] for row in trace_of("run")]).min() == 1


def test_a_file_is_found_from_elsewhere_with_its_flags(monkeypatch, tmp_path):
    write("g.csv", "1,234;0\n0;2\n")
    assert (
        main(
            [
                "solve",
                "--game",
                "g.csv",
                "--decimal",
                "comma",
                "--max-iterations",
                "2",
                "--out",
                "run",
            ]
        )
        == 0
    )
    monkeypatch.chdir(tmp_path / "run")
    assert en.resume(".", max_iterations=9999).values[0] == pytest.approx(2.468 / 3.234)


def test_an_array_must_be_passed_again():
    en.solve([[2, 0], [0, 1]], max_iterations=2, out="run")
    with pytest.raises(en.InputError, match="pass it again"):
        en.resume("run")
    assert en.resume("run", game=[[2, 0], [0, 1]], max_iterations=9999).status == "converged"


def test_refusals_leave_the_folder_as_it_was(capfd):
    write("g.csv", "2,0\n0,1\n")
    en.solve("g.csv", max_iterations=3, out="run")
    before = contents("run")
    assert "already holds a run" in refusal(capfd, "solve", "--game", KUHN, "--out", "run")
    assert "cannot change" in refusal(capfd, "solve", "--resume", "run", "--algorithm", "cfr")
    assert "no checkpoint" in refusal(capfd, "solve", "--resume", "elsewhere")
    write("g.csv", "2,0\n0,3\n")
    assert "has changed" in refusal(capfd, "solve", "--resume", "run")
    assert contents("run") == before


def test_a_damaged_checkpoint(capfd):
    en.solve(KUHN, max_iterations=30, out="run")
    whole = Path("run/checkpoint.npz").read_bytes()
    for damaged in (b"", whole[:-40], whole.replace(b'"passes": ', b'"passes":1'), b"\x80\x04N."):
        write("run/checkpoint.npz", damaged)
        before = contents("run")
        assert "damaged" in refusal(capfd, "solve", "--resume", "run")
        assert contents("run") == before


@pytest.mark.parametrize("room", range(4))
def test_a_full_disk(capfd, monkeypatch, room):
    en.solve(KUHN, max_iterations=30, out="run")
    before, writes = contents("run"), iter(range(room))

    def fsync(_descriptor):
        if next(writes, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert "No space left" in refusal(capfd, "solve", "--resume", "run", "--max-iterations", 60)
    after = contents("run")
    assert after.keys() == before.keys()
    assert all(after[name] == before[name] for name in ("policy.json", "result.json"))
    en.resume("run", max_iterations=60)
    en.solve(KUHN, max_iterations=60, out="whole")
    assert_same_run("whole", "run")


@pytest.mark.parametrize(("cost", "expected"), [(0.1, [0, 11, 22, 33, 44]), (1.0, [0, 21, 42])])
def test_saves_come_every_ten_seconds_unless_they_are_costly(monkeypatch, tmp_path, cost, expected):
    now, saves = [0.0], []

    def save(*_):
        saves.append(now[0])
        now[0] += cost

    monkeypatch.setattr(folders, "write_checkpoint", save)
    monkeypatch.setattr(folders.time, "monotonic", lambda: now[0])
    recorder = folders.Recorder(tmp_path, None, en.Solver(game(KUHN))._driver)
    for now[0] in range(2, 50):
        recorder.update()
    assert saves == expected
