"""Reading games that are no duel, and all that goes around a solve of one."""

import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pyspiel
import pytest
from hypothesis import given
from hypothesis import strategies as st

import efg_normcert as en
import matrix_games
from efg_normcert.cli import main
from efg_normcert.policy.reach import reach_probabilities
from efg_normcert.sources.openspiel import cache, compiler
from efg_normcert.sources.trees.assembly import Assembler
from tests.helpers import (
    KUHN3,
    KUHN4,
    SHAPLEY,
    SHERIFF,
    flat,
    game,
    openspiel_nash_conv,
    read_json,
    refusal,
    script,
    write,
)

DILEMMA = ',Quiet,Talk\nQuiet,"(3, 3)","(0, 5)"\nTalk,"(5, 0)","(1, 1)"\n'


def nfg(payoffs):
    """`payoffs` are `[players, strategies of each...]`."""
    names, counts = '"p" ' * len(payoffs), " ".join(map(str, payoffs.shape[1:]))
    numbers = " ".join(map(str, payoffs.ravel("F")))
    return write("game.nfg", f'NFG 1 R "" {{ {names}}} {{ {counts} }}\n\n{numbers}\n')


@given(st.lists(st.integers(1, 4), min_size=1, max_size=4), st.integers(0, 99), st.booleans())
def test_any_normal_form_against_its_tensor(counts, seed, locked):
    random = np.random.default_rng(seed)
    payoffs = random.integers(-3, 4, (len(counts), *counts)) + 100 * random.integers(-1, 2)
    compiled = en.load_game(nfg(payoffs))
    lock = en.load_policy(compiled, "uniform") if locked else None
    lock = lock and [lock, *[None] * (len(counts) - 1)]
    result = en.solve(compiled, lock=lock, max_iterations=3, target=0)
    strategies = [each[1:] for each in result.policy.probabilities]
    for player, own in enumerate(payoffs):
        others = [
            x for other, each in enumerate(strategies) if other != player for x in (each, [other])
        ]
        utilities = np.einsum(own, range(len(counts)), *others, [player])
        value = utilities @ strategies[player]
        gain = 0 if locked and player == 0 else utilities.max() - value
        assert (result.values[player], result.gains[player]) == pytest.approx(
            (value, gain), abs=1e-11
        )
    assert result.nash_conv == pytest.approx(sum(result.gains), abs=1e-11)
    assert result.constant_sum == (np.ptp(payoffs.sum(axis=0)) == 0)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (DILEMMA, {}),
        ("3/3 0/5\n5/0 1/1\n", {}),
        ("3,3,0,5\n5,0,1,1\n", {"payoffs": "pairs"}),
        ("| | Q | T |\n|---|---|---|\n| Q | 3, 3 | 0, 5 |\n| T | 5, 0 | 1, 1 |\n", {}),
    ],
)
def test_tables_of_pairs(text, options):
    result = en.solve(write("game.txt", text), **options)
    assert (result.values, result.constant_sum, result.table["shape"]) == ((1, 1), False, [2, 2])


def test_a_tree_of_three_as_openspiel_reads_it():
    text = """EFG 2 R "" { "a" "b" "c" }
    c "" 1 "" { "x" 1/4 "y" 3/4 } 0
    p "" 3 1 "c" { "l" "r" } 0
    t "" 1 "" { 1 0 2 }
    p "" 1 1 "a" { "l" "r" } 0
    t "" 2 "" { 0 3 0 }
    t "" 3 "" { 2 2 5 }
    p "" 2 1 "b" { "l" "r" } 0
    p "" 3 1 "c" { "l" "r" } 0
    t "" 4 "" { 4 -1 0 }
    t "" 5 "" { 0 0 1 }
    t "" 6 "" { 1 1 1 }
    """
    found, theirs = en.evaluate(write("game.efg", text), "uniform"), pyspiel.load_efg_game(text)
    uniform = pyspiel.UniformPolicy()
    assert found.nash_conv == pytest.approx(pyspiel.nash_conv(theirs, uniform, True))
    assert found.values == pytest.approx(
        pyspiel.expected_returns(theirs.new_initial_state(), uniform, -1, False)
    )


def test_a_forgetful_game_of_three_takes_recall():
    spec = "goofspiel(players=3,num_cards=3,points_order=descending)"
    result = en.solve(spec, recall=True, keys="history", max_iterations=5)
    exported = result.policy.to_openspiel()
    found = pyspiel.nash_conv(result.policy.game.openspiel, exported, True)
    assert found == pytest.approx(result.nash_conv, abs=1e-12)


@pytest.mark.parametrize("spec", [KUHN4, "sheriff"])
def test_workers_chunks_and_the_cache_give_the_same_game(spec, monkeypatch):
    monkeypatch.setattr(compiler, "_NODES_WORTH_CACHING", 0)
    monkeypatch.setattr(compiler, "_NODES_PER_CHUNK", 500)
    whole, cached = game(spec), len(cache.entries())
    split = en.load_game(spec, workers=2, keys="strings")
    assert len(cache.entries()) == cached + 1
    monkeypatch.delattr(Assembler, "finish")
    for other in (split, en.load_game(spec, keys="strings")):
        assert (other.fingerprint, other.scale) == (whole.fingerprint, whole.scale)
        reaches = [
            reach_probabilities(each, en.load_policy(each, "uniform").probabilities)
            for each in (whole, other)
        ]
        assert np.array_equal(*map(np.concatenate, reaches))


def test_reach_with_three_players():
    compiled = game(KUHN3)
    reaches = reach_probabilities(compiled, en.load_policy(compiled, "uniform").probabilities)
    assert dict(zip(compiled.players[2].infosets.states, reaches[2], strict=True))[
        "3pb"
    ] == pytest.approx(1 / 16)


@pytest.mark.parametrize(
    "settings", [{}, {"engine": "numpy"}, {"algorithm": "auto"}, {"lock": {"1": {0: 1}}}], ids=str
)
def test_a_resumed_run_is_the_unbroken_one(settings):
    whole = en.solve(KUHN3, out="whole", max_iterations=200, target=0, **settings)
    en.solve(KUHN3, out="parts", max_iterations=33, target=0, **settings)
    parts = en.resume("parts", max_iterations=200)
    assert np.array_equal(flat(whole.policy), flat(parts.policy))
    assert whole.cce_gap == parts.cce_gap == read_json("parts/result.json")["cce_gap"] > 0


def test_the_other_engine_goes_on_with_the_joint_play():
    whole = en.solve(KUHN3, max_iterations=12)
    en.solve(KUHN3, out="run", max_iterations=6)
    assert en.resume("run", max_iterations=12, engine="numpy").cce_gap == pytest.approx(
        whole.cce_gap
    )


def test_evaluate_takes_a_policy_for_each_seat(capsys):
    result = en.solve(KUHN3, out="run", max_iterations=5)
    assert result.nash_conv == pytest.approx(openspiel_nash_conv(result.policy), abs=1e-12)
    result.policy.to_csv("policy.csv")
    flags = ["evaluate", "--game", KUHN3, "--json", "--best-response", "response.json"]
    assert main([*flags, "--policy", "run", "uniform", "policy.csv"]) == 0
    printed = json.loads(capsys.readouterr().out)
    seats = [result.policy, pyspiel.UniformPolicy(), result.policy.to_openspiel()]
    assert printed["gains"] == pytest.approx(en.evaluate(KUHN3, seats).gains)
    gained = en.evaluate(KUHN3, ["run", "response.json", "run"]).values[1]
    assert gained == pytest.approx(printed["values"][1] + printed["gains"][1])
    with pytest.raises(en.InputError, match="2 policies were given for 3 players"):
        en.evaluate(KUHN3, ["run", "run"])


def test_a_file_named_uniform():
    result = en.solve(KUHN3, out="uniform")
    assert en.evaluate(KUHN3, "./uniform").nash_conv == pytest.approx(result.nash_conv, abs=1e-12)
    assert en.evaluate(KUHN3, "uniform").nash_conv == pytest.approx(2.0625)


def test_the_summary_of_a_run_that_cycles(capsys):
    assert (
        main(["solve", "--game", str(write("game.csv", SHAPLEY)), "--max-iterations", "999"]) == 0
    )
    out = capsys.readouterr().out
    for words in ("2-player general-sum", "iteration_limit", "gains", "CCE gap", "no theorem"):
        assert words in out


@pytest.mark.parametrize("flags", [["--algorithm", "lp"], ["--finish"]])
@pytest.mark.parametrize("spec", [KUHN3, SHERIFF])
def test_what_needs_a_duel_refuses(spec, flags, capfd):
    line = refusal(capfd, "solve", "--game", spec, "--out", "run", *flags)
    assert " ".join(flags) in line and "two-player constant-sum" in line
    assert not Path("run").exists()


def test_a_default_game_that_corrupts_memory_is_refused_from_a_distance():
    done = subprocess.run(
        script("solve", "--game", "morpion_solitaire"), capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)


def test_the_diagnosis_refuses():
    for path in (write("game.csv", DILEMMA), nfg(np.zeros((3, 2, 2, 2), int))):
        with pytest.raises(en.InputError, match="needs a two-player"):
            matrix_games.diagnose(path)


def test_a_sweep_has_every_players_value():
    assert main(["sweep", "--game", KUHN3, "kuhn_poker", "--out", "sweep", "--workers", "1"]) == 0
    table = pd.read_csv("sweep/sweep.csv")
    assert table["player_1_value"][0] == pytest.approx(-1 / 48, abs=1e-6)
    assert table["cce_gap"].notna().tolist() == [True, False]
