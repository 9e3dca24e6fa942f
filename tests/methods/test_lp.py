"""`--algorithm lp`, against HiGHS, OpenSpiel's best response and closed forms."""

import json
import os
import pickle
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.engine import gaps
from efg_normcert.games.payoffs.sparse import SparsePayoffs
from efg_normcert.methods.lp import interior
from efg_normcert.methods.lp import solver as method
from efg_normcert.methods.lp.presolve import presolved
from efg_normcert.methods.lp.program import Program
from efg_normcert.support.interrupts import StoppedError
from scripts.benchmarks.tiny import matrix_value
from tests.helpers import (
    BATTLESHIP,
    DICE,
    GOOFSPIEL4,
    GOOFSPIEL5,
    KUHN,
    LEDUC,
    LEDUC_VALUE,
    game,
    matrices,
    openspiel_nash_conv,
    refusal,
    running,
    script,
    wait_for_rows,
)
from tests.plain_lp import MaxMinProgram


def highs_value(compiled):
    solution = MaxMinProgram(compiled, 0).solve()
    return compiled.values(gaps.plans_of(compiled, [solution.strategy, solution.reply]))[0]


@pytest.fixture
def no_library(monkeypatch):
    monkeypatch.delattr(method, "library_weights")


@pytest.mark.parametrize("spec", [KUHN, LEDUC, DICE, GOOFSPIEL5, BATTLESHIP])
def test_trees_are_solved_to_rounding(spec, no_library):
    result = en.solve(game(spec), algorithm="lp")
    assert (result.status, result.iterate) == ("converged", "lp")
    assert max(result.nash_conv, openspiel_nash_conv(result.policy)) < 1e-11
    assert result.values[0] == pytest.approx(highs_value(game(spec)), abs=1e-10)
    assert result.trace[-1]["nash_conv_lp"] == result.nash_conv
    assert result.nash_conv_passes == sum(row["nash_conv_lp"] is not None for row in result.trace)


@given(matrices, st.sampled_from([1e-9, 1.0, 1e9]), st.sampled_from([0, 1000]))
def test_degenerate_and_rescaled_matrices(payoffs, scale, offset):
    result = en.solve((payoffs + offset) * scale, algorithm="lp")
    assert result.status == "converged"
    assert result.values[0] / scale - offset == pytest.approx(matrix_value(payoffs), abs=1e-9)


@pytest.mark.parametrize("kind", ["normal", "signs", "repeats", "scaled rows", "diagonal"])
def test_matrices_large_enough_for_haste(kind, no_library):
    random = np.random.default_rng(1)
    normal = random.normal(size=(130, 170))
    payoffs = {
        "normal": normal,
        "signs": np.sign(normal.T),
        "repeats": normal[random.integers(0, 9, 130)],
        "scaled rows": normal * 10 ** random.uniform(-3, 0, (130, 1)),
        "diagonal": np.diag(np.arange(1.0, 131)),
    }[kind]
    result = en.solve(payoffs, algorithm="lp", target=1e-10)
    assert result.status == "converged"
    assert result.values[0] == pytest.approx(matrix_value(payoffs), abs=1e-7)


@given(st.sampled_from([KUHN, GOOFSPIEL4, BATTLESHIP]), st.integers(0, 10**6), st.integers(-9, 9))
def test_trees_with_many_ties_and_dominated_actions(spec, seed, power):
    matrix = game(spec).payoffs.matrix.copy()
    matrix.data = np.random.default_rng(seed).integers(-1, 2, matrix.nnz) * 10.0**power
    scale = replace(game(spec).scale, lowest=-(10.0**power), highest=10.0**power)
    tied = replace(game(spec), payoffs=SparsePayoffs(matrix), scale=scale)
    result = en.solve(tied, algorithm="lp")
    assert result.nash_conv < 1e-11 * 10.0**power
    assert result.values[0] == pytest.approx(highs_value(tied), abs=1e-9 * 10.0**power)


def test_presolve_leaves_out_the_dominated_actions():
    kuhn = presolved(Program.of(game(KUHN).treeplexes, game(KUHN).payoffs.matrix))
    # Facing a bet, the jack never calls and the king never folds: four choices of twelve are none.
    assert [len(polytope.parents) - 1 for polytope in kuhn.polytopes] == [4, 4]


@pytest.mark.parametrize("algorithm", ["lp", "auto"])
def test_payoffs_that_matter_beside_huge_ones_that_do_not(algorithm):
    result = en.solve([[3, -1], [-2, 1], [-1e10, -1e10]], algorithm=algorithm, target=1e-9)
    assert (result.status, result.values[0]) == ("converged", pytest.approx(1 / 7, abs=1e-9))


def test_unplayed_actions_have_probability_zero():
    table = en.solve(game(KUHN), algorithm="lp").policy.table(1)
    assert (table["1p"], table["0p"][1]) == ({0: 1.0, 1: 0.0}, pytest.approx(1 / 3, abs=1e-11))


@pytest.mark.parametrize("long_work", [1e30, 0], ids=["here", "in its own process"])
@pytest.mark.parametrize("source", [LEDUC, [[3, -1], [-2, 1]]], ids=["tree", "matrix"])
def test_the_library_takes_over_from_a_method_that_fails(source, long_work, monkeypatch):
    monkeypatch.setattr(interior, "step", lambda _program, _system, point, *_: point)
    monkeypatch.setattr(method, "_LONG_WORK", long_work)
    monkeypatch.delattr(method, "simplex_weights")
    result = en.solve(source, algorithm="lp", target=1e-10)
    assert result.status == "converged"
    assert result.values[0] == pytest.approx(LEDUC_VALUE if source == LEDUC else 1 / 7, abs=1e-10)


def test_the_simplex_method_is_the_last_resort(monkeypatch):
    monkeypatch.setattr(interior, "step", lambda _program, _system, point, *_: point)
    monkeypatch.setattr(
        method, "library_weights", lambda program, *_: map(np.ones, program.payoffs.shape)
    )
    assert en.solve(game(LEDUC), algorithm="lp").values[0] == pytest.approx(LEDUC_VALUE, abs=1e-10)


def test_the_library_can_be_stopped(monkeypatch):
    monkeypatch.setattr(method, "_LONG_WORK", 0)
    exact = method.LPSolver(game(LEDUC), 0.0, bool)
    exact._progress.stage = "library"
    with pytest.raises(StoppedError):
        exact.step(lambda: True)
    assert (exact.steps, exact.ended) == (0, False)


def test_without_numbas_compiler_the_library_solves():
    command = script("solve", "--game", LEDUC, "--algorithm", "lp", "--json")
    done = subprocess.run(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True)
    assert json.loads(done.stdout)["values"][0] == pytest.approx(LEDUC_VALUE, abs=1e-10)


def test_a_target_below_rounding_is_reported_as_such(capsys):
    assert main(["solve", "--game", LEDUC, "--algorithm", "lp", "--target", "1e-30"]) == 0
    out = capsys.readouterr().out
    assert ("precision_limit" in out, "larger --target" in out, "--resume" in out) == (1, 1, 0)


@pytest.mark.parametrize("limit", [{"max_iterations": 5}, {"max_seconds": 0}])
def test_a_run_that_is_cut_short_has_its_true_gap(limit):
    result = en.solve(game(LEDUC), algorithm="lp", **limit)
    assert result.status == ("time_limit" if "max_seconds" in limit else "iteration_limit")
    assert result.nash_conv == pytest.approx(openspiel_nash_conv(result.policy), abs=1e-12)
    assert result.nash_conv > 1e-4


def test_stepping_and_planned_checks_do_not_change_the_answer():
    solver, plain = en.Solver(game(LEDUC), algorithm="lp"), en.solve(game(LEDUC), algorithm="lp")
    while solver.iterations < plain.iterations:
        assert solver.nash_conv() == pytest.approx(
            en.evaluate(game(LEDUC), solver.policy()).nash_conv
        )
        solver = pickle.loads(pickle.dumps(solver))
        solver.step()
    assert solver.result().nash_conv == plain.nash_conv
    solver.step(10**6)
    assert solver.iterations < 100
    checked = en.solve(game(LEDUC), algorithm="lp", schedule="every:1")
    assert checked.nash_conv_passes == checked.iterations == plain.iterations
    assert [row["estimate"] for row in checked.trace[:9]] == [
        r["estimate"] for r in plain.trace[:9]
    ]


@pytest.mark.parametrize("settings", [{"algorithm": "lp"}, {"refine": True}])
def test_a_factor_that_would_not_fit_is_refused(settings):
    with pytest.raises(en.InputError, match=r"GiB or more to factorise .* raise max_memory"):
        en.solve(game(LEDUC), max_memory=1e-4, **settings)


def test_ctrl_c_ends_a_long_solve_with_its_true_gap():
    np.save("game.npy", np.random.default_rng(0).normal(size=(2500, 2500)))
    flags = "--game", "game.npy", "--algorithm", "lp", "--out", "run", "--json"
    with running(script("solve", *flags)) as process:
        wait_for_rows("run", 1)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert result["nash_conv"] == pytest.approx(en.evaluate("game.npy", "run").nash_conv, abs=1e-12)
    assert en.resume("run").nash_conv < 1e-11


def test_restarts_do_not_apply(capfd):
    assert "lp" in refusal(capfd, "solve", "--game", KUHN, "--algorithm", "lp", "--restarts")
