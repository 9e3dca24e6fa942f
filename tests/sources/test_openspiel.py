import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from open_spiel.python.algorithms.best_response import BestResponsePolicy

import efg_normcert as en
from efg_normcert.games.reading import Reading
from efg_normcert.sources.openspiel.probes import probe
from efg_normcert.sources.openspiel.tree import Tree
from tests.helpers import BREAKTHROUGH, GOOFSPIEL4, GOOFSPIEL5, KUHN, LEDUC, game, refusal
from tests.tree_games import TreeGame, chance, choice, expected_payoffs, leaf, random_tree


@pytest.mark.parametrize(
    ("spec", "nodes", "infosets"), [(KUHN, 58, 12), (LEDUC, 9457, 936), (GOOFSPIEL5, 26931, 2124)]
)
def test_sizes(spec, nodes, infosets):
    assert (game(spec).nodes, game(spec).infosets) == (nodes, infosets)


@pytest.mark.parametrize(
    "source", ["python_kuhn_poker", pyspiel.load_game(KUHN), "kuhn_poker(players=2)"]
)
def test_every_way_to_name_kuhn(source):
    assert en.solve(source, target=1e-9).values == pytest.approx((-1 / 18, 1 / 18), abs=1e-9)


def test_simultaneous_games_use_the_turn_based_strings():
    state = pyspiel.convert_to_turn_based(pyspiel.load_game(GOOFSPIEL4)).new_initial_state()
    assert state.information_state_string() in en.solve(GOOFSPIEL4).policy.table(0)


def test_rewards_on_the_way_dead_branches_and_a_constant_sum():
    def guess(heads, tails):
        return choice(1, "guess", leaf(heads, 10), leaf(tails, 10))

    pennies = choice(0, "hide", guess(0, 4), guess(4, 0), reward=(1, -1))
    never = choice(0, "never", ("t", (1e6, 1e6)), leaf(0))
    result = en.solve(TreeGame(chance((1.0, pennies), (0.0, never))))
    assert result.values == pytest.approx((3, 7), abs=1e-6)
    assert result.policy.table(0).keys() == {"hide", "never"}
    assert result.settings["target"] == pytest.approx(4e-7)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_random_trees_against_openspiels_best_response(seed):
    tree = random_tree(seed)
    source = TreeGame(tree)
    policy = en.solve(source, max_iterations=2, target=0).policy
    found = en.evaluate(source, policy)
    values = expected_payoffs(tree, [policy.table(0), policy.table(1)])
    best = [BestResponsePolicy(source, p, policy).value(source.new_initial_state()) for p in (0, 1)]
    assert found.values == pytest.approx(values, abs=1e-11)
    assert found.gains == pytest.approx(np.array(best) - values, abs=1e-11)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["leduc_pokr"], "did you mean 'leduc_poker'"),
        (["kuhn_poker(cards=4)"], "Unknown parameter 'cards'"),
        (["kuhn_poker(players=x)"], "Wrong type"),
        (["mfg_crowd_modelling"], "mean-field"),
        (["liars_dice_ir"], "add --recall"),
        (["phantom_go(board_size=2,max_game_length=4)"], "only observations; add --recall"),
        (["phantom_go"], "--max-nodes (it also needs --recall)"),
        ([BREAKTHROUGH, "--keys", "strings"], "no information-state strings"),
        (["breakthrough"], "--max-nodes"),
        (["oware(num_houses_per_player=2,num_seeds_per_house=2)", "--max-memory", 8], "GiB"),
        (["efg_game"], "efg_game(filename=FILE)"),
        (["misere(game=nfg_game())"], "nfg_game(filename=FILE)"),
        (["efg_game(filename=gone.efg)"], "cannot find its filename 'gone.efg'"),
        (["negotiation"], "sampled chance"),
        (["chess"], "--max-nodes"),
        ([LEDUC, "--max-nodes", 9456], "--max-nodes"),
        ([LEDUC, "--max-depth", 5], "--max-depth"),
        (["liars_dice", "--no-cache", "--max-memory", 0.001], "--max-memory"),
        (["game.docx"], "not a kind of file"),
    ],
)
def test_refusals(capfd, tmp_path, arguments, cause):
    assert cause in refusal(capfd, "solve", "--game", *arguments)
    assert not list(tmp_path.iterdir())


def test_a_game_at_the_limits_is_admitted():
    options = en.LoadOptions(max_nodes=9457, max_depth=game(LEDUC).depth)
    assert en.load_game(LEDUC, options).nodes == 9457
    assert en.LoadOptions().max_nodes >= 100_000_000


def test_imperfect_recall_names_the_information_set():
    forgot = choice(0, "which way?", leaf(1), leaf(0))
    with pytest.raises(en.InputError, match=r"imperfect recall.*'which way\?'"):
        en.load_game(TreeGame(choice(0, "start", forgot, forgot)))


@pytest.mark.parametrize(
    ("spec", "nodes"), [(LEDUC, 9457), ("liars_dice", 294_883), ("tic_tac_toe", 549_946)]
)
def test_probes_come_near_the_size(spec, nodes):
    tree = Tree(pyspiel.load_game(spec), Reading())
    assert probe(tree, en.LoadOptions()).nodes == pytest.approx(nodes, rel=0.25)
