"""Merged histories against the full walk, on boards and dice that are small enough for both."""

import pickle
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms import expected_game_score

import efg_normcert as en
from efg_normcert import loading
from efg_normcert.cli import main
from efg_normcert.kronecker import boards, compiler
from efg_normcert.kronecker import payoffs as layout
from efg_normcert.policy.reach import reach_probabilities
from tests.helpers import ALGORITHMS, ENGINES, flat, read_json, refusal, trace_of
from tests.networks import network_for

HEX, ABRUPT = "dark_hex(num_rows=3,num_cols=2)", "dark_hex(num_rows=2,num_cols=3,gameversion=adh)"
DICE = "liars_dice(numdice=2,dice_sides=2)"
FACES = "liars_dice(dice_sides=4,bidding_rule=reset-quantity)"
STORED = Path(__file__).parents[1] / "runs" / "formats" / "v5" / "merged"


@cache
def merged(name):
    return compiler.compile_kronecker(
        pyspiel.load_game(name), name, en.LoadOptions(cache=False), False
    )


@cache
def walked(name):
    return en.load_game(name, keys="tensors")


def figures(game, policy):
    found = en.evaluate(game, policy)
    return [*found.values, *found.gains]


def test_a_board_on_which_openspiel_gets_stuck_is_refused():
    with pytest.raises(en.InputError, match="no legal action"):
        merged("dark_hex(num_rows=3,num_cols=1)")


@pytest.mark.parametrize("name", [HEX, ABRUPT, DICE, FACES, "dark_hex(num_rows=2,num_cols=2)"])
def test_it_is_the_walked_game(name):
    ours, theirs = merged(name), walked(name)
    assert (ours.nodes, ours.depth, ours.infosets) == (theirs.nodes, theirs.depth, theirs.infosets)
    network = en.BatchedPolicy(network_for(name))
    assert figures(ours, network) == pytest.approx(figures(theirs, network), abs=1e-12)
    reaches = []
    for game in (ours, theirs):
        found = reach_probabilities(game, en.load_policy(game, network).probabilities)
        reaches.append(
            {
                (p, key): own
                for p in (0, 1)
                for key, own in zip(game.players[p].infosets.states, found[p], strict=True)
            }
        )
    assert reaches[0] == pytest.approx(reaches[1], abs=1e-12)


@pytest.mark.parametrize("latest", [0.1, 0.35, 0.9])
def test_any_cut_gives_the_same_game(latest, monkeypatch):
    monkeypatch.setattr(boards, "_LATEST_CUT", latest)
    network = en.BatchedPolicy(network_for(ABRUPT))
    known = figures(walked(ABRUPT), network)
    assert figures(merged.__wrapped__(ABRUPT), network) == pytest.approx(known, abs=1e-12)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "auto"])
def test_every_minimizer_solves_it(algorithm, engine):
    result = en.solve(merged(FACES), algorithm=algorithm, engine=engine, target=0.02)
    assert result.status == "converged"
    tables = {"players": [result.policy.table(player) for player in (0, 1)]}
    assert en.evaluate(walked(FACES), tables).nash_conv == pytest.approx(result.nash_conv)


def test_threads_and_resuming_change_nothing(monkeypatch):
    monkeypatch.setattr(layout, "cores", lambda: 2)
    game, given = merged(ABRUPT), {"algorithm": "air-prm+", "target": 0}
    whole = en.solve(game, out="whole", max_iterations=40, threads=1, **given)
    en.solve(game, out="parts", max_iterations=17, threads=2, **given)
    resumed = en.resume("parts", game=game, max_iterations=40)
    assert np.array_equal(flat(resumed.policy), flat(whole.policy))
    assert trace_of("parts") == trace_of("whole")
    assert en.evaluate(game, "parts").nash_conv == pytest.approx(whole.nash_conv)
    assert read_json("whole/strategy.json")["rows"][0]["reach"] == pytest.approx(1)


def test_a_lock_a_best_response_and_a_qre():
    network = en.BatchedPolicy(network_for(FACES))
    found = en.evaluate(game := merged(FACES), network)
    best = found.values[1] + found.gains[1]
    assert en.solve(game, lock=[network, None], target=1e-7).values[1] == pytest.approx(
        best, abs=1e-6
    )
    assert en.evaluate(game, [network, found.best_response]).values[1] == pytest.approx(best)
    ours, theirs = (en.solve(own, qre=3, qre_form="reduced") for own in (game, walked(FACES)))
    assert ours.values == pytest.approx(theirs.values, abs=1e-7)


def test_the_policy_answers_at_any_state():
    result, game = en.solve(merged(DICE), max_iterations=3), pyspiel.load_game(DICE)
    result = pickle.loads(pickle.dumps(result))
    exported, root = result.policy.to_openspiel(), game.new_initial_state()
    assert expected_game_score.policy_value(root, [exported] * 2) == pytest.approx(result.values)
    assert en.evaluate(merged(DICE), exported).nash_conv == pytest.approx(result.nash_conv)
    other = pyspiel.load_game(HEX).new_initial_state()
    with pytest.raises(en.InputError, match="no such state"):
        result.policy.action_probabilities(other)


def test_a_wrong_merge_is_found_by_the_replays(monkeypatch):
    monkeypatch.setattr(boards, "MERGING", boards.MERGING._replace(ending=lambda state: 1))
    with pytest.raises(en.InputError, match="does not play as"):
        merged.__wrapped__(HEX)


def test_a_stored_run_opens_and_goes_on():
    shutil.copytree(STORED, "run")
    known = read_json("run/result.json")["nash_conv"]
    assert en.evaluate(merged(FACES), "run").nash_conv == pytest.approx(known)
    assert en.resume("run", game=merged(FACES), max_iterations=9).nash_conv == pytest.approx(
        en.solve(merged(FACES), max_iterations=9).nash_conv
    )


@pytest.fixture
def too_large(monkeypatch):
    """Have every walk refused for its size."""

    def refuse(_source, options, _progress):
        raise options.too_large("more nodes than")

    monkeypatch.setattr(loading, "compile_openspiel", refuse)


def test_a_game_loads_by_its_string_and_then_from_the_cache(too_large, monkeypatch, capfd):
    assert main(["solve", "--game", DICE, "--target", "1e-3", "--out", "run"]) == 0
    assert "768 information sets: about" in capfd.readouterr().err
    monkeypatch.setattr(compiler, "world_of", None)
    assert main(["solve", "--resume", "run", "--target", "1e-4"]) == 0
    assert en.evaluate(DICE, "run").nash_conv == pytest.approx(
        read_json("run/result.json")["nash_conv"]
    )
    assert "768 information sets" in refusal(capfd, "solve", "--game", DICE, "--max-memory", 0.1)


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["--game", "phantom_ttt(obstype=reveal-numturns)"], "too large"),
        (["--game", "dark_hex(num_rows=4,num_cols=3)"], "too large"),
        (["--game", "liars_dice(numdice=3,dice_sides=6)"], "too large"),
        (["--game", "phantom_ttt_ir"], "recall"),
        (["--game", "phantom_ttt", "--max-nodes", 10**6], "too large"),
        (["--game", "liars_dice(numdice=2,dice_sides=6)", "--max-memory", 4], "information sets"),
    ],
    ids=lambda each: str(each)[-30:],
)
def test_what_is_not_covered_is_refused(words, named, capfd):
    assert named in refusal(capfd, "solve", *words)


def test_refusals_of_policies_and_methods():
    en.solve(merged(DICE), max_iterations=1, out="run")
    asked = en.solve(walked(FACES), max_iterations=1).policy.to_openspiel()
    for work, named in [
        (lambda: en.evaluate(merged(FACES), "run"), "is a policy of"),
        (lambda: en.evaluate(merged(FACES), "run/checkpoint.npz"), "damaged"),
        (lambda: en.evaluate(merged(FACES), asked), "give a BatchedPolicy"),
        (lambda: en.solve(merged(FACES), algorithm="lp"), "too large to walk has none"),
        (lambda: en.solve(merged(FACES), qre=1), "--qre-form reduced"),
        (lambda: en.equilibria(merged(FACES)), "cannot be listed"),
    ]:
        with pytest.raises(en.InputError, check=lambda error, named=named: named in error.text):
            work()


def test_a_diagnosis_runs():
    assert en.diagnose(merged(FACES), max_iterations=200).nash_conv < 1e-6
