"""One-time compiling: it is in no limit and no solve's time, and can all be done ahead."""

import json
import os
import subprocess
import sys
import time
import tomllib

import numba
import pytest
from numba.core import event

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.engine.numpy_engine import NumpyEngine
from efg_normcert.simd import kernel_cache
from efg_normcert.support import progress
from scripts.lowest_versions import constraints
from tests.helpers import KUHN, KUHN3, ROOT, write
from tests.spots import TURN

_COMPILE_SECONDS = 1.5


def test_compiling_in_the_middle_of_a_solve_is_not_solving(monkeypatch):
    step = NumpyEngine.step

    def compiling_first(engine, iterations):
        if not engine.age:
            with event.trigger_event("numba:compiler_lock"):
                time.sleep(_COMPILE_SECONDS)
        step(engine, iterations)

    monkeypatch.setattr(NumpyEngine, "step", compiling_first)
    result = en.solve(KUHN, engine="numpy", max_iterations=3, target=0, max_seconds=1)
    assert result.status == "iteration_limit"
    assert result.seconds["compile"] >= _COMPILE_SECONDS > result.seconds["solve"]


def test_a_terminal_is_told_while_code_is_compiled(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    for is_wanted in (False, True):
        with progress.announcing(is_wanted):
            numba.njit(lambda: 0)()
        assert ("compiling, once" in capsys.readouterr().err) == is_wanted


def test_numba_has_the_private_names_of_the_quick_cache():
    en.solve(KUHN, max_iterations=1)
    assert not kernel_cache.FALLBACKS


@pytest.mark.parametrize(
    "loss",
    ["del caching.FunctionCache", "runtime.rtsys = None"],
)
def test_without_them_the_public_cache_is_used(loss):
    write(
        "own.py",
        "import json, numba.core.caching as caching, numba.core.runtime as runtime\n"
        f"import numba; numba.njit(lambda: 0)()\n{loss}\n"
        "from efg_normcert.simd import kernel_cache\n"
        "def double(x): return 2 * x\n"
        "double = kernel_cache.cached(double, {})\n"
        "print(json.dumps([double(4), len(double.stats.cache_hits), len(kernel_cache.FALLBACKS)]))",
    )
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    runs = [subprocess.check_output([sys.executable, "own.py"], env=environment) for _ in "12"]
    assert list(map(json.loads, runs)) == [[8, 0, 1], [8, 1, 1]]


def test_after_warming_nothing_is_compiled(capsys):
    assert main(["cache", "--warm"]) == 0
    assert "hold'em" in capsys.readouterr().out
    with event.install_recorder("numba:compile") as compiled:
        en.solve(KUHN, algorithm="lp", refine=True)
        en.solve("liars_dice(dice_sides=4)", algorithm="auto")
        en.equilibria(KUHN3, seeds=2)
        en.evaluate(TURN, en.solve(TURN).policy)
    assert not compiled.buffer


def test_the_lowest_versions_are_read_from_every_requirement():
    given = ["a>=1.2", "b<0.6; sys_platform == 'linux'", "c[x]>=3,<4; python_version >= '3.12'"]
    assert constraints(given) == ["a==1.2", "c==3; python_version >= '3.12'"]
    own = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert len(constraints(own)) == sum(">=" in each for each in own)
