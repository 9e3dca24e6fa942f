"""OpenSpiel's poker games by their public trees, against the same games walked."""

import pickle
import random
from itertools import combinations
from pathlib import Path

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms.evaluate_bots import evaluate_bots
from open_spiel.python.bots.policy import PolicyBot

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.exploring import policy_of_run
from efg_normcert.holdem.cards import HOLDING_OF, card_names
from efg_normcert.holdem.openspiel import states
from efg_normcert.holdem.strengths import strengths
from efg_normcert.support.errors import InputWarning
from tests.helpers import KUHN, LEDUC_VALUE, read_json, refusal, write
from tests.networks import network_for
from tests.plain_poker import five_card_score
from tests.poker_games import (
    FLOP_HOLDEM,
    LEDUC,
    SMALL_FLOP,
    TWO_DEALS,
    by_public_tree,
    limit,
    poker,
    random_game,
)

GIVEN_BOARD = limit(numRanks=4, numRounds=2, numBoardCards=(1, 1), boardCards="3d")
DEFINITION = """# Leduc poker
GAMEDEF
limit
numPlayers = 2
numRounds = 2
blind = 1 1
raiseSize = 2 4
maxRaises = 2 2
numSuits = 2
numRanks = 3
numHoleCards = 1
numBoardCards = 0 1
END GAMEDEF
"""


def figures(found):
    return pytest.approx([*found.values, *found.gains], abs=1e-11)


@pytest.mark.filterwarnings("ignore::efg_normcert.support.errors.InputWarning")
@pytest.mark.parametrize("name", [GIVEN_BOARD, TWO_DEALS, *map(random_game, range(24))])
def test_a_random_policy_has_the_figures_of_the_walked_game(name):
    public, walked = by_public_tree(name), en.load_game(name, recall=True)
    assert (public.nodes, public.infosets, public.depth) == (
        walked.nodes,
        walked.infosets,
        walked.depth,
    )
    agent = en.BatchedPolicy(network_for(name))
    found = en.evaluate(public, agent)
    assert [*found.values, *found.gains] == figures(en.evaluate(walked, agent))


@pytest.mark.parametrize("name", [TWO_DEALS, GIVEN_BOARD, random_game(3), random_game(7)])
def test_a_solution_has_its_figures_in_the_walked_game(name):
    result = en.solve(by_public_tree(name), max_iterations=20, target=0)
    walked = en.evaluate(name, result.policy.to_openspiel(), recall=True)
    assert [*result.values, *result.gains] == figures(walked)


@pytest.mark.parametrize("cards", [5, 6, 7, 9])
def test_hands_rank_as_their_best_five_cards(cards):
    draws = random.Random(cards)
    decks = [
        range(52),
        range(20),
        [*range(0, 52, 4), *range(1, 52, 4)],
        [*range(16), *range(48, 52)],
    ]
    deals = [draws.sample(list(deck), cards) for deck in decks for _ in range(60)]
    own = [strengths(np.array([d[2:]]), HOLDING_OF[d[:1], d[1:2]]).item() for d in deals]
    plain = [
        max(five_card_score([card_names([c]) for c in five]) for five in combinations(d, 5))
        for d in deals
    ]
    assert list(map(sorted(own).index, own)) == list(map(sorted(plain).index, plain))


def test_flop_holdem_is_sized_without_a_walk():
    game = en.load_game(FLOP_HOLDEM)
    assert (game.walker, game.big_blind) == ("public-tree", 100)
    assert (game.nodes, game.infosets) == (99_223_237_958_105, 1_455_428_208)
    assert game.sequences == 180_154_429
    assert 0.9 < en.memory_needed(FLOP_HOLDEM) < 1.3 < en.memory_needed(FLOP_HOLDEM, precision=32)


def test_a_game_that_can_be_walked_still_is(capfd):
    assert en.load_game(LEDUC).walker in ("python", "native")
    line = refusal(capfd, "solve", "--game", LEDUC, "--max-nodes", 100)
    assert "--walker public-tree" in line


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        (KUHN, "no universal_poker game"),
        (limit(numPlayers=3, blind=(1, 1, 1)), "two players"),
        (limit(potSize=4), "potSize"),
        (limit(bettingAbstraction="fullgame"), "limit betting with fullgame"),
        (limit(numHoleCards=3, numRanks=5), "numHoleCards"),
        (limit(numRanks=1), "too few cards"),
        (limit(blind=(0, 0)), "no blind"),
        (limit(boardCards="As"), "not cards of its deck"),
        (poker(stack=(100, 100)), "no chips to bet"),
        (poker(stack=(20_000, 20_000), bettingAbstraction="fullgame"), "300,000 nodes"),
    ],
)
def test_what_is_not_covered_is_refused_with_the_reason(name, reason, capfd):
    assert reason in refusal(capfd, "solve", "--game", name, "--walker", "public-tree")


def test_limit_holdem_is_refused_with_its_real_size(capfd):
    # The count of information sets is from Johanson, "Measuring the size of large no-limit poker
    # games" (2013), table 2.
    name = pyspiel.hulh_game_string("fcpa")
    line = refusal(capfd, "solve", "--game", name)
    assert "3.19e+14 information sets" in line and "GiB" in line


def test_other_payoffs_than_openspiels_are_refused(monkeypatch):
    monkeypatch.setattr(states, "strengths", lambda *given: -strengths(*given))
    with pytest.raises(en.InputError, match="rules differ from ours after the actions"):
        by_public_tree(LEDUC)


@pytest.mark.parametrize("walker", ["auto", "public-tree"])
def test_results_are_also_in_mbb(walker, capfd):
    command = ["solve", "--game", LEDUC, "--walker", walker, "--target", "2 mbb", "--out", "run"]
    assert main(command) == 0
    result, summary = read_json("run/result.json"), capfd.readouterr().out
    assert result["settings"]["target"] == 0.004 > result["nash_conv"]
    assert result["exploitability_mbb"] == pytest.approx(500 * result["nash_conv"])
    assert result["values"][0] == pytest.approx(LEDUC_VALUE, abs=result["nash_conv"])
    assert f"{result['exploitability_mbb']:.4g} mbb (target 2 mbb)" in summary
    assert "big blind" in refusal(capfd, "solve", "--game", KUHN, "--target", "1mbb")
    assert "1mbb" in refusal(capfd, "solve", "--game", LEDUC, "--target", "1bb")


def test_no_thread_changes_a_result_and_suits_only_save_work():
    game, given = by_public_tree(SMALL_FLOP), {"max_iterations": 12, "target": 0}
    one, two = (en.solve(game, threads=each, precision=16, **given) for each in (1, 2))
    assert (one.nash_conv, one.values, one.precision) == (two.nash_conv, two.values, 16)
    merged = en.solve(game, engine="numpy", **given)
    apart = en.solve(SMALL_FLOP, walker="public-tree", isomorphism=False, engine="numpy", **given)
    assert apart.policy.game.sequences > game.sequences
    assert [*merged.values, *merged.gains] == figures(apart)


def test_a_solution_plays_in_openspiels_matches():
    policy = pickle.loads(pickle.dumps(en.solve(by_public_tree(TWO_DEALS), target="50mbb").policy))
    game, draws = pyspiel.load_game(TWO_DEALS), np.random.RandomState(0)
    bots = [PolicyBot(seat, draws, policy.to_openspiel()) for seat in (0, 1)]
    won = [evaluate_bots(game.new_initial_state(), bots, draws)[0] for _ in range(600)]
    value = en.evaluate(policy.game, policy).values[0]
    assert np.mean(won) == pytest.approx(value, abs=4 * np.std(won) / 600**0.5)
    with pytest.raises(en.InputError, match="no player moves"):
        policy.action_probabilities(game.new_initial_state())
    other = pyspiel.load_game(LEDUC).new_initial_state().child(0).child(1)
    with pytest.raises(en.InputError, match="no such state"):
        policy.action_probabilities(other)


def test_a_table_by_strings_is_given_only_where_they_have_recall():
    result = en.solve(by_public_tree(LEDUC), max_iterations=9, target=0)
    tables = {"players": [result.policy.table(player) for player in (0, 1)]}
    walked = en.load_policy(LEDUC, tables)
    assert [*result.values, *result.gains] == figures(en.evaluate(LEDUC, walked))
    own, theirs = (np.unique(np.hstack(p.to_arrays(1)), axis=0) for p in (result.policy, walked))
    np.testing.assert_allclose(own, theirs, atol=1e-15)

    result = en.solve(by_public_tree(TWO_DEALS), max_iterations=2)
    assert result.recall and "recall" in result.policy.game.describe()[1]
    for export in (result.policy.table, result.policy.to_arrays):
        with pytest.raises(en.InputError, match="in which round a card came"):
            export(0)


def test_a_policy_of_other_rules_is_refused():
    en.solve(by_public_tree(LEDUC), max_iterations=2, out="run")
    with pytest.raises(en.InputError, match="for other rules"):
        en.evaluate(by_public_tree(LEDUC.replace("numRanks=3", "numRanks=4")), "run")


def test_a_line_has_the_figures_of_the_plain_deals():
    policy = en.solve(by_public_tree(SMALL_FLOP), max_iterations=5, target=0).policy
    point = policy.cursor().play("call", "check")
    assert (len(point.actions), sum(point.probabilities)) == (56, pytest.approx(1))
    later = [point.play(place).values[0] for place in range(56)]
    assert np.dot(point.probabilities, later) == pytest.approx(point.values[0])
    with pytest.warns(InputWarning, match="not solved"):
        decision = policy.at("call, check, 2c 5d3c, check")
    assert (decision.line, decision.player) == ("call, check, 5d3c2c, check", "player 0")

    start, deck = policy.cursor().decision(), policy.game.rules.deck
    leads = [
        np.sign(np.subtract(*strengths(np.array([flop]), HOLDING_OF[[13, a], [12, b]])[0]))
        for a, b in combinations(deck[:-2], 2)
        for flop in combinations(set(deck[:-2]) - {a, b}, 3)
    ]
    assert start["5d5c"]["equity"] == pytest.approx((1 + np.mean(leads)) / 2)
    for line, fault in (("call, check, 2c", "its 3 cards"), ("call, check, As2c3c", "has no As")):
        with pytest.raises(en.InputError, match=fault):
            policy.at(line)


@pytest.mark.parametrize("walker", ["auto", "public-tree"])
def test_an_acpc_file_is_the_game_that_it_defines(walker):
    path = write("leduc.game", DEFINITION.replace("\n", "\r\n").upper())
    result = en.solve(path, walker=walker, max_iterations=4, target=0, out="run")
    assert result.policy.game.fingerprint == en.load_game(LEDUC, walker=walker).fingerprint
    assert en.resume("run", max_iterations=6).walker == result.walker
    Path(path).unlink()
    assert policy_of_run(Path("run"), None, {}, False).cursor().actions


def test_no_limit_in_an_acpc_file_has_every_bet():
    text = DEFINITION.replace("limit", "nolimit\nstack = 5 5")
    with pytest.warns(InputWarning, match="every bet size"):
        game = by_public_tree(write("a.game", text))
    assert [node.action for node in game.tree.nodes[0].children] == [
        *("check", "bet 1", "bet 2", "bet 3", "all-in 4")
    ]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("blind = 1 1", "blind = 1", "give 2 whole numbers"),
        ("numRanks = 3\n", "", "numRanks is missing"),
        ("numRanks", "numRank", "did you mean 'numRanks'"),
        ("limit", "limit\nnolimit", "a second time"),
        ("limit", "limit\nstack = 6 6", "a stack can run out"),
        ("limit", "limit\nfirstPlayer = 3 1", "a player who is not there"),
        ("END GAMEDEF", "", "no line END GAMEDEF"),
        ("END GAMEDEF", "END GAMEDEF\nGAMEDEF", "keep one game"),
    ],
)
def test_a_faulty_acpc_file_is_refused(old, new, fault, capfd):
    path = write("a.game", DEFINITION.replace(old, new))
    assert fault in refusal(capfd, "solve", "--game", path)
