"""`--refine`, against a second LP over the set of equilibria."""

import numpy as np
import pytest
from hypothesis import given
from open_spiel.python.policy import UniformRandomPolicy
from scipy.optimize import linprog

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.engine import gaps, passes
from efg_normcert.methods import refining
from efg_normcert.methods.lp.refinement import TREMBLE
from efg_normcert.support.interrupts import StoppedError
from tests.helpers import (
    DICE,
    GOOFSPIEL4,
    KUHN,
    LEDUC,
    game,
    matrices,
    openspiel_nash_conv,
    read_json,
    write,
)
from tests.plain_lp import MaxMinProgram


def uniform(compiled):
    return [passes.behaviour(each, np.ones(each.size)) for each in compiled.treeplexes]


def profile_of(policy):
    pairs = zip(policy.probabilities, policy.game.treeplexes, strict=True)
    return [shares[treeplex.moves] for shares, treeplex in pairs]


def assert_best_against_uniform(result):
    compiled = result.policy.game
    plans = gaps.plans_of(compiled, profile_of(result.policy))
    for player, plan in enumerate(plans):
        earnings = compiled.utilities(player, gaps.plans_of(compiled, uniform(compiled)))
        problem = MaxMinProgram(compiled, player).problem
        # Hold the guarantee, which is the first variable after the plan, at its optimum.
        problem["bounds"][len(plan), 0] = -linprog(**problem).fun - 1e-12
        problem["c"] = np.append(-earnings, np.zeros(len(problem["c"]) - len(plan)))
        assert plan @ earnings == pytest.approx(-linprog(**problem).fun, abs=1e-5)


@pytest.mark.parametrize("algorithm", ["auto", "lp", "ireg-prm+"])
def test_leduc(algorithm):
    result = en.solve(game(LEDUC), algorithm=algorithm, refine=True, target=1e-9, max_iterations=99)
    assert (result.status, result.refined, result.iterate) == ("converged", True, "lp")
    assert openspiel_nash_conv(result.policy) < 1e-11
    random = UniformRandomPolicy(game(LEDUC).openspiel)
    earned = en.evaluate(game(LEDUC), [result.policy, random]).values[0]
    assert earned == pytest.approx(0.62208, abs=5e-6)
    assert (result.trace[-1]["event"], result.trace[-1]["nash_conv_lp"]) == (
        "refine",
        result.nash_conv,
    )


@pytest.mark.parametrize(("spec", "settles"), [(KUHN, 1), (LEDUC, 1), (DICE, 0), (GOOFSPIEL4, 0)])
def test_trees_on_and_off_the_path(spec, settles):
    """Where the responses chase each other, only the last one is to the returned strategy."""
    compiled = game(spec)
    result = en.solve(compiled, algorithm="auto", refine=True)
    assert_best_against_uniform(result)
    profile = profile_of(result.policy)
    pairs = zip(profile, uniform(compiled), strict=True)
    shaky = gaps.plans_of(compiled, [(1 - TREMBLE) * a + TREMBLE * b for a, b in pairs])
    for player, plan in list(enumerate(gaps.plans_of(compiled, profile)))[not settles :]:
        treeplex, utilities = compiled.treeplexes[player], compiled.utilities(player, shaky)
        for index, local in passes.counterfactuals(treeplex, utilities, profile[player]):
            block = treeplex.blocks[index]
            regrets = local.max(axis=0) - (local * block.view(profile[player])).sum(axis=0)
            off = plan[block.parents] < 1e-9
            assert (regrets <= 1e-9 * np.abs(local).max(axis=0))[off].all()


@given(matrices)
def test_matrices(payoffs):
    result = en.solve(payoffs, algorithm="auto", refine=True)
    assert (result.status, result.refined) == ("converged", True)
    assert_best_against_uniform(result)


def test_a_locked_game():
    result = en.solve(game(KUHN), lock={"1b": {0: 0.5, 1: 0.5}}, refine=True)
    assert (result.status, result.refined) == ("converged", True)
    assert_best_against_uniform(result)


def test_play_that_neither_player_reaches_is_solved_backwards():
    """After Out and Stop, Risk would pay against a random reply, but not against the best one."""
    text = """EFG 2 R "" { "A" "B" }
    p "" 1 1 "" { "Out" "In" } 0
    t "" 1 "" { 5, -5 }
    p "" 2 1 "" { "Stop" "Go" } 0
    t "" 2 "" { -9, 9 }
    p "" 1 2 "" { "Risk" "Safe" } 0
    p "" 2 2 "" { "Err" "Punish" } 0
    t "" 3 "" { 4, -4 }
    t "" 4 "" { -1, 1 }
    t "" 5 "" { 0, 0 }
    """
    policy = en.solve(write("game.efg", text), algorithm="lp", refine=True).policy
    assert [each[1:].tolist() for each in policy.probabilities] == [[1, 0, 0, 1], [1, 0, 0, 1]]


def test_a_finished_run_can_be_refined_later(capsys):
    en.solve(KUHN, out="run")
    assert not read_json("run/result.json")["refined"]
    assert main(["solve", "--resume", "run", "--refine"]) == 0
    assert "refined     yes" in capsys.readouterr().out
    assert read_json("run/result.json")["refined"]


def test_a_run_that_is_stopped_while_refining_says_so(monkeypatch):
    def stopped(*_):
        raise StoppedError

    monkeypatch.setattr(refining, "refined", stopped)
    result = en.solve([[1.0]], refine=True, max_seconds=0)
    assert (result.status, result.refined, result.nash_conv) == ("time_limit", False, 0)
