"""A fault of the machine gives no traceback and no false success, and loses no run."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import KUHN, ROOT, read_json, script, write

SOLVE = script("solve", "--game", KUHN, "--out", "run")


def shell(command, redirection="", **environment):
    line = f"{shlex.join(command)} {redirection}"
    run = subprocess.run(
        line, shell=True, capture_output=True, text=True, env=os.environ | environment
    )
    assert "Traceback" not in run.stderr and "Exception" not in run.stderr
    return run.returncode, run.stderr


@pytest.mark.parametrize("redirection", [">/dev/full", ">&-", ">&- 2>&- <&-", ">/dev/full 2>&1"])
def test_standard_output_that_is_full_or_closed(redirection):
    status, error = shell(SOLVE, redirection)
    assert (status, read_json("run/result.json")["status"]) == (2, "converged")
    assert "2>" in redirection or error.endswith("the results are in 'run'\n")
    assert shell(script("solve", "--help"), redirection)[0] == 2


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_a_warning_into_a_closed_pipe_stops_nothing(closed_pipe):
    game = write("game.csv", "café,3,-1\nthé,-2,1".encode("cp1252"))
    pipes = {"stdout": closed_pipe, "stderr": closed_pipe}
    assert subprocess.call(script("solve", "--game", game, "--out", "run"), **pipes) == 0
    assert read_json("run/result.json")["values"][0] == pytest.approx(1 / 7)
    assert subprocess.call(script("evaluate", "--game", game, "--policy", "run"), **pipes) == 2
    assert subprocess.call(script("solve", "--game", "nothing"), **pipes) == 2


def test_numba_without_its_compiler():
    status, error = shell(SOLVE, NUMBA_DISABLE_JIT="1")
    assert (status, error.count("\n"), "--engine numpy" in error) == (2, 1, True)
    assert shell([*SOLVE, "--engine", "numpy"], NUMBA_DISABLE_JIT="1") == (0, "")


KERNEL = """
from efg_normcert.simd.jit import kernel

@kernel
def twice(x):
    return 2 * x

print(twice(21), len(twice.stats.cache_hits))
"""


def test_a_damaged_or_unwritable_code_cache_is_only_slower():
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": "code", "PYTHONPATH": str(ROOT)}
        return subprocess.check_output([sys.executable, "kernel.py"], env=environment, text=True)

    write("kernel.py", KERNEL)
    assert [run(), run()] == ["42 0\n", "42 1\n"]
    for pattern in ("*.nbc", "*.nbi"):
        (path,) = Path("code").rglob(pattern)
        path.write_bytes(path.read_bytes()[:40])
        assert [run(), run()] == ["42 0\n", "42 1\n"]
    path.unlink()
    path.mkdir()  # which not even root can write over
    assert run() == "42 0\n"


POOLS = """
import multiprocessing, os, pickle
import efg_normcert as en

def go_on(solver=None):
    solver = solver or inherited
    solver.step(50)
    return solver.nash_conv()

if __name__ == "__main__":
    inherited = en.Solver("python_kuhn_poker", threads=2)
    inherited.step(5)
    found = []
    for method, given in (("fork", ()), ("fork", (inherited,)), ("spawn", (inherited,))):
        with multiprocessing.get_context(method).Pool(1) as pool:
            found.append(pool.apply_async(go_on, given).get(120))
    print(found == [go_on()] * 3)
"""


def test_a_solver_with_threads_goes_on_in_another_process():
    command = [sys.executable, write("pools.py", POOLS)]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    assert subprocess.check_output(command, env=environment, timeout=300) == b"True\n"
