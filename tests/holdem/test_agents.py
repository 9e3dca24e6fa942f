"""Users' agents on poker games that are read by their public trees."""

import pickle

import numpy as np
import pytest
from open_spiel.python.policy import UniformRandomPolicy

import efg_normcert as en
from efg_normcert.holdem.openspiel import views
from tests.networks import network_for
from tests.poker_games import LEDUC, TWO_DEALS, by_public_tree, limit

FOUR_SUITS = limit(numSuits=4, numRanks=2, numBoardCards=(0, 2))


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(views, "_PIECE", 1000)


def counting(name, rows):
    network = network_for(name)
    return lambda tensors, legal: rows.append(tensors) or network(tensors, legal)


def test_each_information_set_with_a_choice_is_asked_about_once():
    game, walked, asked, known = by_public_tree(FOUR_SUITS), en.load_game(FOUR_SUITS), [], []
    assert len(views.parts_of(game)) > 1
    found = en.evaluate(game, en.BatchedPolicy(counting(FOUR_SUITS, asked), batch_size=50))
    expected = en.evaluate(walked, en.BatchedPolicy(counting(FOUR_SUITS, known)))
    assert sorted(np.vstack(asked).tolist()) == sorted(np.vstack(known).tolist())
    assert max(map(len, asked)) <= 50
    assert found.gains == pytest.approx(expected.gains, abs=1e-12)
    assert not found.symmetrised
    assert found.exploitability_mbb == pytest.approx(250 * found.nash_conv)
    reply = en.evaluate(game, [found.best_response, en.BatchedPolicy(network_for(FOUR_SUITS))])
    assert reply.values[0] == pytest.approx(found.values[0] + found.gains[0], abs=1e-6)


def test_the_symmetrised_agent_is_cheaper_and_is_named():
    game, asked = by_public_tree(FOUR_SUITS), []
    agent = en.BatchedPolicy(counting(FOUR_SUITS, asked), symmetrised=True)
    found = en.evaluate(game, agent)
    assert 10 * len(np.vstack(asked)) < game.infosets
    assert found.symmetrised and found.to_dict()["symmetrised"]
    played = pickle.loads(pickle.dumps(en.load_policy(game, agent)))
    assert en.evaluate(FOUR_SUITS, played.to_openspiel()).gains == pytest.approx(found.gains)
    assert en.head_to_head(game, "uniform", agent).symmetrised
    with pytest.raises(en.InputError, match="public-tree"):
        en.evaluate(FOUR_SUITS, agent)
    with pytest.raises(en.InputError, match="tells suits apart"):
        en.head_to_head(game, agent, en.BatchedPolicy(network_for(FOUR_SUITS)))


def test_an_agent_meets_a_stored_solution():
    game, agent = by_public_tree(TWO_DEALS), en.BatchedPolicy(network_for(TWO_DEALS))
    solution = en.solve(game, precision=16, max_iterations=20, out="run").policy
    found = en.head_to_head(game, agent, "run")
    expected = en.head_to_head(TWO_DEALS, agent, solution.to_openspiel(), recall=True)
    assert found.by_seat == pytest.approx(expected.by_seat, abs=1e-12)
    assert not found.symmetrised


def test_policies_that_answer_state_by_state():
    game, walked = by_public_tree(LEDUC), en.solve(LEDUC, max_iterations=7)
    assert en.evaluate(game, walked.policy).gains == pytest.approx(walked.gains, abs=1e-12)
    uniform = en.evaluate(game, UniformRandomPolicy(game.openspiel))
    assert uniform.gains == pytest.approx(en.evaluate(game, "uniform").gains, abs=1e-12)


def test_an_agent_is_exploited_as_in_the_walked_game():
    agent = en.BatchedPolicy(network_for(LEDUC))
    found, expected = (
        en.exploit(game, agent, trust=0.3, target=1e-3) for game in (by_public_tree(LEDUC), LEDUC)
    )
    assert found.objective == pytest.approx(expected.objective, abs=1e-3)


def test_a_bad_answer_names_its_state():
    def blind_to_fours(tensors, legal):
        return np.where(tensors[:, [7]] > 0, np.nan, legal / legal.sum(axis=1, keepdims=True))

    with pytest.raises(en.InputError, match=r"NaN.*Private: 4d"):
        en.evaluate(by_public_tree(LEDUC), en.BatchedPolicy(blind_to_fours))


def test_tensors_that_differ_from_openspiels_are_refused(monkeypatch):
    cards = views.Views._cards
    monkeypatch.setattr(views.Views, "_cards", lambda *given: np.roll(cards(*given), 1, axis=1))
    with pytest.raises(en.InputError, match="another way"):
        en.evaluate(by_public_tree(LEDUC), en.BatchedPolicy(network_for(LEDUC)))
