"""Games keyed by history, with recall added, and with branches of probability zero."""

import itertools
import json
import random
from functools import cache

import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from open_spiel.python.algorithms import exploitability

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.games.reading import Reading
from efg_normcert.sources.openspiel import survey
from efg_normcert.sources.openspiel.playouts import Playouts
from efg_normcert.sources.openspiel.tree import Tree
from scripts.benchmarks.tiny import matrix_value
from tests.helpers import (
    BREAKTHROUGH,
    DICE,
    GOOFSPIEL_OPEN,
    KUHN,
    SOCCER,
    flat,
    game,
    read_json,
    refusal,
    write,
)
from tests.tree_games import TreeGame, TreeState, chance, choice, efg_text, leaf, random_tree

POKER = (
    "universal_poker(betting=nolimit,numRounds=3,numRanks=3,numSuits=2,numHoleCards=1,"
    "numBoardCards=0 1 1,blind=1 1,stack=4 4,firstPlayer=1 1 1)"
)


def backward_induction(state):
    """The value under perfect information, with an LP at each simultaneous move."""
    if state.is_terminal():
        return state.returns()[0]
    if state.is_chance_node():
        return sum(p * backward_induction(state.child(a)) for a, p in state.chance_outcomes())
    if not state.is_simultaneous_node():
        below = [backward_induction(state.child(action)) for action in state.legal_actions()]
        return min(below) if state.current_player() else max(below)

    def after(*joint):
        child = state.clone()
        child.apply_actions(list(joint))
        return backward_induction(child)

    rows, columns = state.legal_actions(0), state.legal_actions(1)
    return matrix_value(np.array([[after(row, column) for column in columns] for row in rows]))


def twixt_ending():
    state, draws = pyspiel.load_game("twixt(board_size=5)").new_initial_state(), random.Random(3)
    while not state.is_terminal():
        state.apply_action(draws.choice(state.legal_actions()))
    return f"start_at(game=twixt(board_size=5),history={';'.join(map(str, state.history()[:-6]))})"


@pytest.mark.parametrize(
    "spec",
    [
        BREAKTHROUGH,
        "pig(winscore=3,horizon=6,diceoutcomes=3)",
        "oware(num_houses_per_player=2,num_seeds_per_house=1)",
        twixt_ending(),
        "markov_soccer(horizon=3,grid=AOB)",
        "repeated_game(stage_game=matrix_brps(),num_repetitions=2)",
    ],
)
def test_perfect_information_needs_no_flag(spec):
    result = en.solve(spec, algorithm="auto", target=1e-9)
    assert (result.status, result.keys, result.recall) == ("converged", "history", False)
    value = backward_induction(pyspiel.load_game(spec).new_initial_state())
    assert result.values[0] == pytest.approx(value, abs=1e-8)


def test_simultaneous_moves_stay_hidden():
    inner = "repeated_game(stage_game=matrix_mp(),num_repetitions=2)"
    for spec in (inner, f"turn_based_simultaneous_game(game={inner})"):
        result = en.solve(spec)
        assert result.values[0] == pytest.approx(0, abs=1e-6)
        assert [len(result.policy.table(player)) for player in (0, 1)] == [5, 5]


class Blindfolded(TreeState):
    def information_state_string(self, player=None):
        return f"player {player}"


class Peeking(TreeState):
    def information_state_string(self, player=None):
        return f"mine {self.path[:1]}" if player == 0 else "unseen"


PENNIES = choice(0, "", choice(1, "", leaf(1), leaf(-1)), choice(1, "", leaf(-1), leaf(1)))


def test_strings_that_merge_histories_give_way_unless_the_user_says_so():
    source = TreeGame(PENNIES, state=Blindfolded, perfect=True)
    with pytest.warns(UserWarning, match='keys="strings"'):
        assert en.solve(source).values[0] == pytest.approx(-1)
    assert en.solve(source, keys="strings").values[0] == pytest.approx(0)


def test_a_false_claim_of_perfect_information_reveals_nothing():
    source = TreeGame(PENNIES, state=Peeking, perfect=True)
    with pytest.warns(UserWarning, match='keys="history"'):
        assert en.solve(source).values[0] == pytest.approx(0)
    assert en.solve(source, keys="history").values[0] == pytest.approx(-1)
    with pytest.warns(UserWarning, match="hide"):
        assert en.solve("restricted_nash_response(game=nim(pile_sizes=1;2;2))").keys == "strings"


@pytest.mark.parametrize(
    ("forgetful", "twin"),
    [
        ("liars_dice_ir(dice_sides=4)", DICE),
        ("dark_hex_ir(num_rows=2,num_cols=2)", "dark_hex(num_rows=2,num_cols=2)"),
    ],
)
def test_recall_restores_the_value_of_the_game_with_perfect_recall(forgetful, twin):
    result = en.solve(forgetful, recall=True, target=1e-9)
    assert (result.recall, result.keys) == (True, "recalled strings")
    assert result.values == pytest.approx(en.solve(twin, target=1e-9).values, abs=2e-9)


def test_three_rounds_of_poker():
    result = en.solve(POKER, recall=True, algorithm="auto", target=1e-9)
    assert result.values[0] == pytest.approx(-1 / 45, abs=2e-9)


def test_recall_changes_nothing_where_it_is_not_needed():
    remembering = en.load_game(KUHN, recall=True)
    assert (remembering.fingerprint, remembering.recall) == (game(KUHN).fingerprint, True)


def forgetting(node):
    """Each player's states keep only their latest sight, and their number of actions."""
    if node[0] == "c":
        return "c", [(share, forgetting(child)) for share, child in node[1]], node[2]
    if node[0] == "t":
        return node
    state = f"{node[1]}:{node[2][-1]}:{len(node[3])}"
    return "p", node[1], state, [forgetting(child) for child in node[3]], node[4]


def remembering(node, pasts=("", "")):
    if node[0] == "c":
        return "c", [(share, remembering(child, pasts)) for share, child in node[1]], node[2]
    if node[0] == "t":
        return node
    state = f"{pasts[node[1]]}/{node[2]}"
    below = [
        remembering(child, [f"{state}>{action}" if p == node[1] else pasts[p] for p in (0, 1)])
        for action, child in enumerate(node[3])
    ]
    return "p", node[1], state, below, node[4]


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_recall_is_the_game_with_each_players_past_spelled_out(seed):
    tree = forgetting(random_tree(seed))
    write("forgets.efg", efg_text(tree))
    expected = en.solve(TreeGame(remembering(tree)), algorithm="auto", target=1e-8).values
    for source in (TreeGame(tree), "forgets.efg"):
        found = en.solve(source, recall=True, algorithm="auto", target=1e-8).values
        assert found == pytest.approx(expected, abs=2e-8)


class Observing(TreeState):
    """It has observations, and nothing else."""

    information_state_string = pyspiel.State.information_state_string

    def observation_string(self, player=None):
        return self.nodes()[-1][2]


def test_a_game_with_only_observations():
    def guess(card):
        return choice(0, "wait", choice(0, "guess", leaf(card), leaf(1 - card)))

    tree = chance(*((0.5, choice(0, f"card {card}", guess(card))) for card in (0, 1)))
    source = TreeGame(tree, state=Observing, strings=False)
    with pytest.raises(en.InputError, match="only observations; add recall=True"):
        en.solve(source)
    result = en.solve(source, recall=True)
    assert (result.keys, result.values[0]) == ("recalled observations", pytest.approx(1))


def test_the_commands_with_recall(capfd):
    command = ["solve", "--game", GOOFSPIEL_OPEN, "--recall", "--target", "0", "--max-iterations"]
    assert main([*command, "40", "--out", "whole"]) == main([*command, "15", "--out", "run"]) == 0
    assert "recall was added" in capfd.readouterr().out
    assert main(["solve", "--resume", "run", "--max-iterations", "40"]) == 0
    assert read_json("run/policy.json") == read_json("whole/policy.json")
    result, evaluate = read_json("run/result.json"), ["evaluate", "--game", GOOFSPIEL_OPEN]
    assert result["recall"] is True
    assert "--recall" in refusal(capfd, *evaluate, "--policy", "run")
    assert main([*evaluate, "--policy", "run", "--recall", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["nash_conv"] == pytest.approx(result["nash_conv"])


def test_a_lock_names_one_memory_or_all_with_the_games_own_string():
    compiled = en.load_game(GOOFSPIEL_OPEN, recall=True)
    table = en.solve(compiled, max_iterations=1).policy.table(0)
    plain = {key: key.rpartition(" [recall")[0] for key in table}
    key = next(key for key in table if list(plain.values()).count(plain[key]) > 1)
    action, sharing = min(table[key]), list(plain.values()).count(plain[key])
    for name, count in ((key, 1), (plain[key], sharing)):
        result = en.solve(compiled, lock={"players": [{name: {action: 1}}, {}]}, max_iterations=9)
        assert (result.locked_infosets, result.policy.table(0)[key][action]) == (count, 1)


class Fragile(TreeState):
    def _apply_action(self, action):
        super()._apply_action(action)
        assert self.nodes()[-1][-1] != (13, -13)


LIVE = choice(0, "s", leaf(1), leaf(2))


@pytest.mark.parametrize(
    "dead",
    [
        choice(0, "t", LIVE, LIVE),
        choice(0, "s", leaf(0)),
        chance((0.3, leaf(0))),
        choice(1, "u", leaf(13)),
        choice(1, "stuck"),
    ],
)
def test_a_branch_of_probability_zero_breaks_nothing(dead):
    result = en.solve(TreeGame(chance((0.0, dead), (1.0, LIVE)), state=Fragile))
    assert result.values[0] == pytest.approx(2)
    exported = result.policy.to_openspiel()
    assert exploitability.nash_conv(result.policy.game.openspiel, exported) < 1e-6


def test_a_dead_branch_in_a_gambit_file_breaks_nothing():
    write("game.efg", efg_text(chance((0, choice(0, "t", LIVE, LIVE)), (1, LIVE))))
    assert en.solve("game.efg").values[0] == pytest.approx(2)


def test_a_large_dead_branch_is_left_out_and_policies_still_fit(monkeypatch):
    source = TreeGame(chance((0.0, choice(0, "never", leaf(0), leaf(0))), (1.0, LIVE)))
    en.solve(source, out="run")
    monkeypatch.setattr(survey, "_DEAD_NODES", 1)
    policy = en.load_policy(source, "run")
    assert policy.table(0).keys() == {"s"}
    never = source.new_initial_state().child(0)
    for each in (policy, policy.to_openspiel()):
        assert each.action_probabilities(never) == {0: 0.5, 1: 0.5}


@cache
def hand_index(hand):
    cards = [rank + suit for rank in "23456789TJQKA" for suit in "shdc"]
    return list(itertools.combinations(cards, 2)).index((hand[:2], hand[2:]))


def test_a_river_with_ranges():
    """The nuts or air, against a bluff catcher, with one pot-sized bet: three quarters of it."""
    reaches = [0] * 2652
    for place in (hand_index("JhJd"), hand_index("3s3h"), 1326 + hand_index("AsAh")):
        reaches[place] = 1
    spec = (
        "universal_poker(betting=nolimit,numPlayers=2,numRounds=4,blind=100 50,numSuits=4,"
        "firstPlayer=2 1 1 1,numRanks=13,numHoleCards=2,numBoardCards=0 3 1 1,stack=300 300,"
        f"potSize=200,boardCards=Js7h4d9c2s,handReaches={' '.join(map(str, reaches))})"
    )
    result = en.solve(spec, target=1e-7)
    assert result.values[0] == pytest.approx(50, abs=1e-6)
    exported = result.policy.to_openspiel()
    assert pyspiel.nash_conv(result.policy.game.openspiel, exported) < 1e-6
    assert np.array_equal(
        flat(en.load_policy(result.policy.game, result.policy)), flat(result.policy)
    )


def test_soccer_and_breakthrough_resume():
    for spec in (SOCCER, BREAKTHROUGH):
        en.solve(spec, max_iterations=1, target=0, out=spec[:3])
        assert en.resume(spec[:3], max_iterations=5).keys == "history"


def test_a_deal_of_very_many_hands_does_not_hide_that_a_game_repeats():
    spec = (
        "universal_poker(betting=limit,numPlayers=2,numRounds=4,blind=100 50,numSuits=4,"
        "firstPlayer=2 1 1 1,numRanks=13,numHoleCards=2,numBoardCards=0 3 1 1,potSize=200,"
        "raiseSize=100 100 200 200,maxRaises=3 4 4 4,boardCards=Js7h4d9c2s,"
        f"handReaches={' '.join('10' * 1326)})"
    )
    trees = (Tree(pyspiel.load_game(spec), Reading(pruned=True)) for _ in range(2))
    (playouts := Playouts(next(trees))).run(400)
    assert playouts.agree_with(next(trees), 400)
