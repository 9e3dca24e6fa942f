"""`--exact`, against a separate best response in fractions and against known values."""

import json
import shutil
from collections import defaultdict
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.rational import rounding
from tests.general_games import TRUST
from tests.helpers import KUHN, LEDUC, ROOT, read_json, refusal, write
from tests.spots import POLAR
from tests.tree_games import NOTHING, chance, children_of, choice, efg_text, random_tree

TINY = Fraction(1, 10**12)


def awkward(node, rng, is_constant_sum):
    """Give a tree near ties, rare chance and perhaps a general sum."""
    below = [awkward(child, rng, is_constant_sum) for child in children_of(node)]
    if node[0] == "t":
        paid = node[1][0] + TINY * int(rng.integers(-1, 2))
        other = -paid if is_constant_sum else int(rng.integers(2)) + TINY * int(rng.integers(2))
        return "t", (paid, other)
    if node[0] == "p":
        return choice(*node[1:3], *below, reward=node[-1])
    weights = [share * (TINY if rng.random() < 0.3 else 1) for share, _ in node[1]]
    return chance(*zip((own / sum(weights) for own in weights), below, strict=True))


def plain_values(tree, tables, player):
    """Return a player's value and that of their best response, node by node."""
    nodes = defaultdict(list)

    def shares(node):
        if node[0] == "c":
            return [share for share, _ in node[1]]
        return list(tables[node[1]][node[2]].values()) if node[0] == "p" else []

    def gather(node, reach):
        if is_own := node[0] == "p" and node[1] == player:
            nodes[node[2]].append((node, reach))
        for share, child in zip(shares(node), children_of(node), strict=True):
            gather(child, reach if is_own else reach * share)

    @cache
    def best(state):
        worth = [[reach * value(own, True) for own in node[3]] for node, reach in nodes[state]]
        return np.array(worth, object).sum(axis=0).argmax()

    def value(node, responds):
        if responds and node[0] == "p" and node[1] == player:
            return node[-1][player] + value(node[3][best(node[2])], True)
        pairs = zip(shares(node), children_of(node), strict=True)
        return node[-1][player] + sum(share * value(child, responds) for share, child in pairs)

    gather(tree, Fraction(1))
    return value(tree, False), value(tree, True)


def require_equilibrium(tree, result):
    assert (result.status, result.nash_conv) == ("converged", 0)
    tables = [
        {state.partition(":")[2]: row for state, row in result.policy.exact_table(player).items()}
        for player in (0, 1)
    ]
    for row in (row for table in tables for row in table.values()):
        assert sum(row.values()) == 1 and min(row.values()) >= 0
    for player, text in enumerate(result.exact_values):
        assert plain_values(tree, tables, player) == (Fraction(text),) * 2


@given(st.integers(0, 10**6), st.booleans())
@settings(max_examples=40)
def test_degenerate_trees_with_near_ties_and_rare_chance(seed, is_constant_sum):
    tree = awkward(random_tree(seed), np.random.default_rng(seed), is_constant_sum)
    require_equilibrium(tree, en.solve(write("game.efg", efg_text(tree)), exact=True))


@pytest.mark.parametrize("seed", range(12))
def test_pivoting_alone(seed, monkeypatch):
    monkeypatch.setattr(rounding, "rounded_plans", lambda *_: None)
    tree = awkward(random_tree(seed), np.random.default_rng(seed), False)
    result = en.solve(write("game.efg", efg_text(tree)), exact=True, max_iterations=1)
    require_equilibrium(tree, result)
    assert "pivoting" in result.exact_note


@given(st.integers(1, 5), st.integers(1, 5), st.integers(0, 10**6), st.booleans())
@settings(max_examples=40)
def test_tables_with_near_ties(rows, columns, seed, is_zero_sum):
    whole, tiny = np.random.default_rng(seed).integers(0, 3, (2, 2, rows, columns))
    first, second = whole.astype(object) + TINY**2 * tiny.astype(object)
    second = -first if is_zero_sum else second
    cells = " ".join(f"{a} {b}" for a, b in zip(first.T.flat, second.T.flat, strict=True))
    path = write("game.nfg", f'NFG 1 R "" {{ "a" "b" }} {{ {rows} {columns} }} {cells}')
    for source in (path, (first, second)):
        result = en.solve(source, exact=True)
        x, y = (own[1:] for own in result.policy.fractions)
        assert (sum(x), sum(y), min(*x, *y) >= 0) == (1, 1, True)
        values = (x @ first @ y, x @ second @ y)
        assert tuple(map(Fraction, result.exact_values)) == values
        assert values == (max(first @ y), max(x @ second))


def test_kuhn_has_a_textbooks_fractions_and_leduc_its_value():
    result = en.solve(KUHN, exact=True)
    assert result.exact_values == ("-1/18", "1/18")
    assert result.policy.exact_table(1)["0p"] == {0: Fraction(2, 3), 1: Fraction(1, 3)}
    assert max(own.denominator for shares in result.policy.fractions for own in shares) < 13
    value = "-1454920850547486749701863871533/16995463438839962469905132501930"
    assert en.solve(LEDUC, exact=True).exact_values[0] == value


def test_a_dense_table():
    table = np.random.default_rng(0).integers(-99, 100, (90, 80)).astype(object)
    result = en.solve(table.astype(int), exact=True)
    x, y = (own[1:] for own in result.policy.fractions)
    assert max(table @ y) == min(x @ table) == Fraction(result.exact_values[0])


def test_numbers_are_taken_as_written_and_floats_only_by_the_rule(capfd):
    long = write("long.csv", "0.1234567890123456789012,1/3\n-25%,0.1\n")
    assert Fraction(en.solve(long, exact=True).exact_values[0]) == Fraction(
        "0.1234567890123456789012"
    )
    assert en.solve(np.array([[0.1 + 0.2]]), exact=True).exact_values[0] == "3/10"
    assert en.solve(np.array([[1e9 + 0.07]]), exact=True).exact_values[0] == "100000000007/100"
    assert en.solve(np.array([[2**60 + 1]]), exact=True).exact_values[0] == str(2**60 + 1)
    np.save("pi.npy", [[1, np.pi]])
    assert "3.141592653589793 is no fraction" in refusal(
        capfd, "solve", "--game", "pi.npy", "--exact", "--out", "run"
    )
    thirds = chance(*(("0.333", ("t", NOTHING)),) * 3)
    assert "sum to 999/1000" in refusal(
        capfd, "solve", "--game", write("a.efg", efg_text(thirds)), "--exact"
    )
    assert not Path("run").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--game", "kuhn_poker(players=3)"], "two players"),
        (["--game", POLAR], "two players"),
        (["--game", KUHN, "--refine"], "--refine"),
        (["--game", KUHN, "--qre", "2"], "ask for one"),
    ],
)
def test_refusals(capfd, words, cause):
    assert cause in refusal(capfd, "solve", "--exact", *words)


def test_the_float_answer_is_kept_if_no_exact_one_is_found(capfd):
    rough = en.solve(LEDUC, exact=True, algorithm="cfr", max_iterations=3)
    assert (rough.exact_values, rough.status) == (None, "iteration_limit")
    assert rough.nash_conv == pytest.approx(en.evaluate(LEDUC, rough.policy).nash_conv)
    assert "none lies beside" in rough.exact_note
    late = en.solve(LEDUC, exact=True, max_seconds=1e-6)
    assert (late.exact_values, late.status) == (None, "time_limit")


def test_the_run_folder_and_evaluate(capfd):
    assert main(["solve", "--game", KUHN, "--out", "run"]) == 0
    assert main(["solve", "--resume", "run", "--exact"]) == 0
    assert "-1/18, 1/18" in capfd.readouterr().out
    assert read_json("run/exact.json")["values"] == read_json("run/result.json")["exact_values"]
    shutil.copy(ROOT / "tests/runs/formats/exact.v1.json", "released.json")
    for policy in ("run", "run/exact.json", "released.json"):
        assert main(["evaluate", "--game", KUHN, "--policy", policy, "--exact", "--json"]) == 0
        found = json.loads(capfd.readouterr().out)
        assert (found["exact_nash_conv"], found["exact_values"][0]) == ("0", "-1/18")
    assert en.evaluate(KUHN, "run/exact.json").nash_conv < 1e-15
    assert en.evaluate(KUHN, "uniform", exact=True).exact_nash_conv == "11/12"


def test_a_policy_written_by_hand(capfd):
    table = write("game.csv", "3,-1\n-2,1\n")

    def policy(*shares):
        rows = [{"row": {0: shares[0], 1: shares[1]}}, {"column": {0: "2/7", 1: "5/7"}}]
        return write("policy.json", json.dumps({"players": rows}))

    assert en.evaluate(table, policy("3/7", "4/7"), exact=True).exact_gains == ("0", "0")
    near = en.evaluate(table, policy(0.4285714285714286, 0.5714285714285714), exact=True)
    assert Fraction(near.exact_nash_conv) == 2 * (Fraction("0.4285714285714286") - Fraction(3, 7))
    words = "evaluate", "--game", table, "--exact", "--policy", policy(0.428, 0.571)
    assert "sum to 999/1000" in refusal(capfd, *words)


def test_a_sweep_has_the_fractions():
    games = [KUHN, str(write("trust.efg", TRUST))]
    assert main(["sweep", "--game", *games, "--exact", "--workers", "1", "--out", "sweep"]) == 0
    found = pd.read_csv("sweep/sweep.csv", dtype=str)["player_1_exact_value"]
    assert found[0] == "'1/18"
