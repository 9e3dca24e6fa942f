"""Normal forms, complete lists of trees and support search, against plain answers and Gambit."""

import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.cli import main
from tests import general_games
from tests.helpers import KUHN, LEDUC, refusal, write
from tests.tree_games import chance, choice, efg_text, expected_payoffs, random_tree


def end(*payoffs):
    return "t", payoffs


def listed(tree):
    found = en.equilibria(write("game.efg", efg_text(tree)))
    assert found.complete
    return found


def marks(found):
    return {each.exact_values: each.sequential_outcome for each in found}


@given(st.integers(0, 10**6))
@settings(max_examples=30)
def test_the_normal_form_has_the_payoffs_of_all_pure_policies(seed):
    game = en.load_game(write("game.efg", efg_text(tree := random_tree(seed))))
    pure = []
    for table in map(en.load_policy(game, "uniform").table, (0, 1)):
        rows = ([dict(enumerate(own)) for own in np.eye(len(row))] for row in table.values())
        states = [state.partition(":")[2] for state in table]
        choices = itertools.islice(itertools.product(*rows), 25)
        pure.append([dict(zip(states, own, strict=True)) for own in choices])
    if max(map(len, pure)) < 25:
        known = {tuple(expected_payoffs(tree, own).round(9)) for own in itertools.product(*pure)}
        cells = np.stack(en.normal_form(game).payoffs, axis=-1).reshape(-1, 2)
        assert set(map(tuple, cells.round(9))) == known


def test_kuhn_as_a_file_that_reads_back(capfd):
    form = en.normal_form(KUHN)
    assert form.payoffs[0].shape == (27, 64)
    assert form.strategies[0][-1] == "Bet at 0; Bet at 1; Bet at 2"
    words = "equilibria", "--game", KUHN, "--normal-form", "kuhn.nfg"
    assert main(list(words)) == 0
    assert en.solve("kuhn.nfg", exact=True).exact_values == ("-1/18", "1/18")
    assert en.normal_form("kuhn.nfg").strategies == form.strategies
    assert "no new .nfg" in refusal(capfd, *words)
    assert "strategies, and at most" in refusal(
        capfd, "equilibria", "--game", LEDUC, "--normal-form", "a.nfg"
    )


def test_three_players_and_odd_names_read_back():
    path = general_games.random_tree(players=3, moves=3)
    write(path, path.read_text().replace('{ "0" "1" }', r'{ "a \"b\"" "c\\" }'))
    (form := en.normal_form(path)).to_nfg("table.nfg")
    again = en.normal_form("table.nfg")
    assert again.strategies == form.strategies
    assert np.allclose(again.payoffs, form.payoffs, atol=1e-13, rtol=0)


@pytest.mark.parametrize("seed", range(6))
def test_a_trees_list_has_gambits_values(seed):
    pygambit = pytest.importorskip("pygambit")
    path = general_games.random_tree(types=2, moves=2, seed=seed, ties=seed % 2)
    en.normal_form(path).to_nfg("table.nfg")
    table = pygambit.read_nfg("table.nfg")
    known = pygambit.nash.enummixed_solve(table).equilibria
    found = en.equilibria(path)
    values = {tuple(Fraction(each.payoffs[player]) for player in table.players) for each in known}
    assert (found.complete, {each.exact_values for each in found}) == (True, values)
    assert any(each.sequential_outcome for each in found)
    for each in found:
        assert en.evaluate(path, each.to_dict()["exact_policy"], exact=True).exact_nash_conv == "0"


def test_an_empty_threat_is_not_sequential(capfd):
    found = listed(choice(0, "enter", end(0, 2), choice(1, "fight", end(-1, -1), end(1, 1))))
    assert marks(found) == {(1, 1): True, (0, 2): False}
    assert [each.outcome for each in found] == [1, 2, 2]
    assert main(["equilibria", "--game", "game.efg"]) == 0
    assert "no sequential equilibrium was found" in capfd.readouterr().out


def test_a_subgame_off_the_path_may_need_mixing():
    sides = [choice(1, "guess", end(a, -a), end(-a, a)) for a in (3, -3)]
    assert marks(listed(choice(0, "play", end(1, 0), choice(0, "hide", *sides)))) == {(1, 0): True}


def test_pooling_may_need_one_exact_belief():
    # Only a reply near an even mix deters both types, and that needs the belief 2/5.
    def sender(name, sent):
        return choice(0, name, end(0, 0), choice(1, "reply", *sent))

    types = sender("a", [end(1, 3), end(-2, 0)]), sender("b", [end(-2, 0), end(1, 2)])
    assert marks(listed(chance(*((Fraction(1, 2), own) for own in types))))[0, 0]


def test_support_search_finds_what_no_path_reaches():
    # Each wants to match the majority, so the even mix is an equilibrium that paths avoid.
    agree = np.zeros((2, 2, 2))
    agree[0, 0, 0], agree[1, 1, 1] = 4, 1
    found = en.equilibria((agree,) * 3, seeds=1)
    mixed = [each for each in found if all(0 < own[1] < 1 for own in each.policy.probabilities)]
    assert [each.policy.probabilities[0][1] for each in mixed] == pytest.approx([1 / 3])
    assert not found.complete


@pytest.mark.parametrize("seed", range(4))
def test_support_search_has_gambits_equilibria(seed):
    pygambit = pytest.importorskip("pygambit")
    tables = np.random.default_rng(seed).integers(0, 10**4, (3, 2, 2, 3))
    game = pygambit.StrategicGame.from_arrays(*tables)
    known = pygambit.nash.enumpoly_solve(game).equilibria
    totals = sorted(sum(float(each.payoffs[own]) for own in game.players) for each in known)
    found = en.equilibria(tuple(tables), seeds=1)
    assert all(pytest.approx(own) in [sum(each.values) for each in found] for own in totals)
    assert len(found) % 2  # as in almost every game; Gambit misses one of the second


def test_three_players_are_complete_only_by_dominance():
    own = np.indices((2, 2, 2))
    found = en.equilibria(tuple(3 * own - 2 * own.sum(axis=0)))
    assert (found.complete, [each.values for each in found]) == (True, [(-3, -3, -3)])
