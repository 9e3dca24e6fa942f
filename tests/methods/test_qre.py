"""Logit quantal response equilibria, against their definitions, OpenSpiel and Gambit."""

import itertools

import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from open_spiel.python.algorithms.mmd_dilated import MMDDilatedEnt
from scipy.special import softmax

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.minimizers.mirror_descent import MirrorDescentRule
from tests.general_games import CHASE, TRUST, PlainTree, gambit_of, random_tree
from tests.helpers import ENGINES, KUHN, KUHN3, LEDUC, flat, read_json, refusal, trace_of, write
from tests.spots import POLAR


@pytest.mark.parametrize("rationality", [0, 0.3, 5, 1e4])
def test_a_table_meets_the_definition(rationality):
    result = en.solve(CHASE, qre=rationality)
    row, column = (own[1:] for own in result.policy.probabilities)
    assert (result.status, result.qre, result.qre_form) == ("converged", rationality, "agent")
    assert row == pytest.approx(softmax(rationality * CHASE[0] @ column), abs=1e-9)
    assert column == pytest.approx(softmax(rationality * row @ CHASE[1]), abs=1e-9)
    assert result.nash_conv == pytest.approx(en.evaluate(CHASE, result.policy).nash_conv)


@given(st.integers(1, 3), st.integers(0, 999), st.sampled_from([0.5, 4, 30]), st.booleans())
@settings(max_examples=25)
def test_the_agent_form_meets_its_definition_at_every_set(players, seed, rationality, ties):
    path = random_tree(players, 2, 4, seed, ties)
    result = en.solve(path, qre=rationality)
    plain = PlainTree(path, result.policy)
    assert result.status == "converged"
    for key in plain.decisions():
        response = softmax(rationality * plain.action_values(key))
        assert plain.shares(key, 0) == pytest.approx(response, abs=1e-8)


def test_the_reduced_form_is_the_qre_of_the_reduced_table():
    tree = en.solve(write("trust.efg", TRUST), qre=0.7, qre_form="reduced")
    table = en.solve(([[2, 2], [0, 3], [0, -4]], [[0, 0], [1, 2], [1, -9]]), qre=0.7)
    assert tree.values == pytest.approx(table.values, abs=1e-9)
    assert tree.values != pytest.approx(en.solve("trust.efg", qre=0.7).values, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_the_branch_is_gambits(seed):
    pygambit = pytest.importorskip("pygambit")
    path = random_tree(2, 1, 4, seed)
    for form, rationality in itertools.product(("agent", "reduced"), (3, 25)):
        (found,) = pygambit.qre.logit_solve_lambda(
            gambit_of(pygambit, path), rationality, form == "reduced"
        )
        values = [found.profile.payoffs[player] for player in found.game.players]
        assert en.solve(path, qre=rationality, qre_form=form).values == pytest.approx(
            values, abs=1e-5
        )


def test_the_symmetric_branch_is_kept_through_a_bifurcation():
    result = en.solve((np.eye(2), np.eye(2)), qre=10)
    assert (result.status, result.values) == ("converged", pytest.approx((0.5, 0.5)))


def differences(policy, theirs):
    for player in (0, 1):
        for state, shares in policy.table(player).items():
            yield np.abs(theirs.policy_for_key(state)[list(shares)] - list(shares.values())).max()


@pytest.mark.parametrize("engine", ENGINES)
def test_mirror_descent_takes_openspiels_steps_and_ends_where_it_does(engine):
    theirs = MMDDilatedEnt(pyspiel.load_game(KUHN), alpha=0.5, stepsize=1.0)
    ours = en.Solver(
        KUHN, algorithm=MirrorDescentRule(1.0, 2.0), updates="simultaneous", engine=engine
    )
    for count in (1, 5, 100):
        ours.step(count)
        for _ in range(count):
            theirs.update_sequences()
        assert max(differences(ours.policy("last"), theirs.get_policies())) < 1e-12
    result = en.solve(KUHN, algorithm="mmd", qre=2, engine=engine)
    assert (result.status, result.qre_form) == ("converged", "reduced")
    assert max(differences(result.policy, theirs.get_policies())) < 1e-8


@given(st.integers(1, 6), st.integers(1, 6), st.integers(0, 999), st.sampled_from([0, 1, 200]))
@settings(max_examples=30)
def test_mirror_descent_and_the_path_agree(rows, columns, seed, rationality):
    matrix = np.random.default_rng(seed).integers(0, 2, (rows, columns))
    descended, traced = (
        en.solve(matrix, qre=rationality, algorithm=name) for name in ("mmd", "homotopy")
    )
    assert descended.status == traced.status == "converged"
    assert flat(descended.policy) == pytest.approx(flat(traced.policy), abs=1e-6)


def test_auto_descends_on_a_large_tree_and_resumes():
    given = {"qre": 2, "qre_form": "reduced"}
    whole = en.solve(LEDUC, out="whole", **given)
    en.solve(LEDUC, out="parts", max_iterations=50, **given)
    assert en.resume("parts", max_iterations=10**5).qre_residual == whole.qre_residual <= 1e-9
    assert trace_of("parts") == trace_of("whole")
    assert whole.trace[-1]["phase"] == "mmd"


def test_the_summary_and_the_result_say_which_form(capfd):
    assert main(["solve", "--game", KUHN3, "--qre", "4", "--out", "run"]) == 0
    assert "of the agent form, at λ = 4" in capfd.readouterr().out
    result = read_json("run/result.json")
    assert (result["status"], result["qre_form"]) == ("converged", "agent")
    assert result["qre_residual"] < 1e-9 < 0.1 < result["nash_conv"]
    assert "cannot change" in refusal(capfd, "solve", "--resume", "run", "--qre", 5)


@pytest.mark.parametrize(
    ("game", "flags", "named"),
    [
        (KUHN, ["--algorithm", "mmd"], "as in --qre 10"),
        (KUHN, ["--qre-form", "agent"], "as in --qre 10"),
        (KUHN, ["--qre", 1, "--algorithm", "cfr"], "choose auto, homotopy, mmd"),
        (KUHN, ["--qre", 1, "--algorithm", "mmd", "--qre-form", "agent"], "only the reduced form"),
        (KUHN, ["--qre", 1, "--refine"], "for a Nash equilibrium"),
        (KUHN, ["--qre=-1"], "finite number from 0"),
        (KUHN, ["--qre", "inf"], "finite number from 0"),
        (KUHN3, ["--qre", 1, "--algorithm", "mmd"], "two-player constant-sum"),
        (POLAR, ["--qre", 1], "a hold'em spot has none"),
    ],
    ids=lambda each: str(each)[-25:],
)
def test_refusals(game, flags, named, capfd):
    assert named in refusal(capfd, "solve", "--game", game, *flags)
