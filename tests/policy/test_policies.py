import csv
import json
from pathlib import Path

import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy as policies
from open_spiel.python.algorithms import cfr, discounted_cfr, expected_game_score, exploitability

import efg_normcert as en
from efg_normcert import cfr as stand_ins
from efg_normcert.cli import main
from efg_normcert.policy import writing
from efg_normcert.policy.reach import reach_probabilities
from tests.helpers import (
    BATTLESHIP,
    DICE,
    GOOFSPIEL4,
    KUHN,
    LEDUC,
    flat,
    game,
    read_json,
    refusal,
    write,
)
from tests.tree_games import TreeGame, choice, leaf


def random_policy(source, seed=0):
    policy = policies.TabularPolicy(source)
    weights = np.random.default_rng(seed).random(policy.legal_actions_mask.shape) ** 3
    weights *= policy.legal_actions_mask
    policy.action_probability_array = weights / weights.sum(axis=1, keepdims=True)
    return policy


@pytest.mark.parametrize("spec", [KUHN, LEDUC, DICE, GOOFSPIEL4, BATTLESHIP])
def test_random_policies_against_openspiel(spec):
    source = game(spec).openspiel
    policy = random_policy(source)
    found, expected = (
        en.evaluate(game(spec), policy),
        exploitability.nash_conv(source, policy, False),
    )
    values = expected_game_score.policy_value(source.new_initial_state(), [policy] * 2)
    assert found.nash_conv == pytest.approx(expected.nash_conv, rel=0, abs=1e-11)
    assert found.gains == pytest.approx(expected.player_improvements, rel=0, abs=1e-11)
    assert found.values == pytest.approx(values, rel=0, abs=1e-11)
    for player, pair in enumerate([[found.best_response, policy], [policy, found.best_response]]):
        earned = en.evaluate(game(spec), pair).values[player]
        assert earned == pytest.approx(found.values[player] + found.gains[player], abs=1e-11)


def test_every_kind_of_openspiel_policy():
    source = pyspiel.load_game(KUHN)
    solver = pyspiel.CFRSolver(source)
    for _ in range(5):
        solver.evaluate_and_update_policy()
    for policy in (
        solver.average_policy(),
        solver.tabular_average_policy(),
        pyspiel.GetRandomPolicy(source, 1),
    ):
        assert en.evaluate(source, policy).nash_conv == pytest.approx(
            pyspiel.nash_conv(source, policy), abs=1e-11
        )
    halves = [policies.TabularPolicy(source, players=[player]) for player in (0, 1)]
    for uniform in (policies.UniformRandomPolicy(source), pyspiel.UniformPolicy(), halves):
        assert en.evaluate(source, uniform).nash_conv == pytest.approx(11 / 12)
    with pytest.raises(en.InputError, match="player 1 is missing 6"):
        en.evaluate(source, halves[0])


def test_a_policy_of_the_simultaneous_form():
    source = pyspiel.load_game("goofspiel(num_cards=3,imp_info=True)")
    policy = random_policy(source)
    values = expected_game_score.policy_value(source.new_initial_state(), policy)
    assert en.evaluate(source, policy).values == pytest.approx(values, abs=1e-11)


@pytest.mark.parametrize("spec", [LEDUC, GOOFSPIEL4])
def test_python_and_cpp_both_accept_an_export(spec):
    result = en.solve(game(spec), max_iterations=9)
    exported = result.policy.to_openspiel()
    assert isinstance(exported, policies.TabularPolicy)
    for nash_conv in (exploitability.nash_conv, pyspiel.nash_conv):
        assert nash_conv(game(spec).openspiel, exported) == pytest.approx(
            result.nash_conv, rel=0, abs=1e-11
        )


def test_an_export_that_would_be_wrong_is_refused():
    shared = choice(0, "same", choice(1, "same", leaf(1), leaf(0)), leaf(-1))
    for source in (TreeGame(shared), [[1, 0]]):
        with pytest.raises(en.InputError, match=r"table\(\)"):
            en.solve(source).policy.to_openspiel()


@pytest.mark.parametrize(
    ("name", "module"),
    [
        ("CFRSolver", cfr),
        ("CFRPlusSolver", cfr),
        ("LCFRSolver", discounted_cfr),
        ("DCFRSolver", discounted_cfr),
    ],
)
def test_switching_the_import(name, module):
    source = pyspiel.load_game(KUHN)
    ours, theirs = getattr(stand_ins, name)(source), getattr(module, name)(source)
    for _ in range(10):
        for solver in (ours, theirs):
            solver.evaluate_and_update_policy()
        for kind in ("average_policy", "current_policy"):
            first, second = (getattr(s, kind)().action_probability_array for s in (ours, theirs))
            assert first == pytest.approx(second, abs=1e-12)


def test_a_streamed_file_holds_every_bit(monkeypatch):
    monkeypatch.setattr(writing, "_BATCH", 7)
    policy = en.solve(game(DICE), max_iterations=9).policy
    policy.save("policy.json")
    tables = [
        {s: {str(a): p for a, p in row.items()} for s, row in policy.table(i).items()}
        for i in (0, 1)
    ]
    assert read_json("policy.json")["players"] == tables
    assert flat(en.load_policy(DICE, "policy.json")) == pytest.approx(flat(policy), abs=1e-15)


def test_csv_has_names_and_no_formulas():
    write("game.csv", ',"=SUM(A1)","a,""b"""\n@up,1,0\ndown,0,1\n')
    en.solve("game.csv").policy.to_csv("policy.csv")
    rows = list(csv.DictReader(Path("policy.csv").read_text().splitlines()))
    assert [row["action_name"] for row in rows] == ["'@up", "down", "'=SUM(A1)", 'a,"b"']
    assert {row["probability"] for row in rows} == {"0.5"}


def test_reach_probabilities():
    uniform = en.load_policy(KUHN, pyspiel.UniformPolicy())
    reach = dict(
        zip(
            uniform.table(0),
            reach_probabilities(uniform.game, uniform.probabilities)[0],
            strict=True,
        )
    )
    assert (reach["1"], reach["1pb"]) == pytest.approx((1 / 3, 1 / 12))


def test_the_command(capfd):
    result = en.solve(KUHN, max_iterations=5, out="run")
    command = ["evaluate", "--game", KUHN, "--policy"]
    assert (
        main(
            [*command, "run/policy.json", "--json", "--best-response", "br.json", "--csv", "p.csv"]
        )
        == 0
    )
    printed = json.loads(capfd.readouterr().out)
    assert printed["nash_conv"] == pytest.approx(result.nash_conv)
    assert main([*command, "br.json", "run", "--json"]) == 0
    earned = json.loads(capfd.readouterr().out)["values"][0]
    assert earned == pytest.approx(printed["values"][0] + printed["gains"][0])
    assert "overwritten" in refusal(capfd, *command, "run", "--csv", "p.csv")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (None, "missing 1 information state(s): '1pb'"),
        ({"0": 0.5, "7": 0.5}, "'1pb': action '7' is illegal"),
        ({"0": 0.5, "1": 0.4}, "'1pb': the probabilities sum to 0.9"),
        ({"0": 1.5, "1": -0.5}, "from 0 to 1"),
        ({"0": float("nan")}, "from 0 to 1"),
        ({"0": 0.5, "Pass": 0.5}, "given twice"),
        ([0.5, 0.5], "expected {action: probability}"),
    ],
)
def test_faults_are_named(capfd, row, cause):
    policy = en.solve(game(KUHN)).policy
    first = {state: own for state, own in (policy.table(0) | {"1pb": row}).items() if own}
    write("policy.json", json.dumps({"players": [first, policy.table(1)]}))
    assert cause in refusal(capfd, "evaluate", "--game", KUHN, "--policy", "policy.json")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "JSON"),
        ("[]", "no policy"),
        ('{"players": 3}', "2 players"),
        ('{"players": [], "format_version": 9}', "upgrade"),
    ],
)
def test_files_that_are_no_policy(capfd, content, cause):
    assert cause in refusal(capfd, "evaluate", "--game", KUHN, "--policy", write("p.json", content))
