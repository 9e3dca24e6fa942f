"""Networks as policies, tensors as keys, and several policies together."""

import warnings

import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy as policies
from open_spiel.python.algorithms import expected_game_score, exploitability

import efg_normcert as en
from efg_normcert.policy import tensors as tensor_tables
from tests.helpers import KUHN, KUHN3, LEDUC, flat, refusal
from tests.networks import network_for
from tests.spots import POLAR

HEX = "dark_hex(num_rows=3,num_cols=2)"


def asked(name, network):
    """The network as OpenSpiel asks it, one state at a time."""

    def at(state):
        given = np.array([state.information_state_tensor()]), np.array([state.legal_actions_mask()])
        return {action: network(*given)[0, action] for action in state.legal_actions()}

    return policies.tabular_policy_from_callable(pyspiel.load_game(name), at)


@pytest.mark.parametrize("name", [KUHN3, LEDUC, "tiny_hanabi", "liars_dice(dice_sides=3)"])
def test_openspiel_finds_the_same_gap(name):
    network, game = network_for(name), pyspiel.load_game(name)
    known = exploitability.nash_conv(game, asked(name, network))
    assert en.evaluate(name, en.BatchedPolicy(network)).nash_conv == pytest.approx(known)


def test_a_simultaneous_game_gives_its_own_tensors():
    name = "goofspiel(num_cards=3,imp_info=True)"
    policy, game = en.BatchedPolicy(network_for(name)), pyspiel.load_game(name)
    known = expected_game_score.policy_value(game.new_initial_state(), policy)
    other = en.BatchedPolicy(network_for(name))
    assert en.evaluate(name, [policy, other], keys="tensors").values == pytest.approx(known)


def test_batches_are_bounded_and_the_tensors_are_kept(monkeypatch):
    network, seen = network_for(LEDUC), []

    def watched(tensors, legal):
        seen.append((len(tensors), tensors.dtype, legal.dtype))
        return network(tensors, legal).astype(np.float16)

    first = en.evaluate(LEDUC, en.BatchedPolicy(watched, batch_size=100))
    assert max(seen)[0] == 100 and {each[1:] for each in seen} == {(np.dtype("f4"), np.dtype(bool))}
    monkeypatch.setattr(tensor_tables, "_collected", None)
    assert en.evaluate(LEDUC, en.BatchedPolicy(network)).nash_conv == pytest.approx(
        first.nash_conv, rel=1e-3
    )


def test_seats_and_head_to_head():
    networks, root = (
        [network_for(KUHN, seed) for seed in (0, 1)],
        pyspiel.load_game(KUHN).new_initial_state(),
    )
    theirs = [asked(KUHN, each) for each in networks]
    known = [expected_game_score.policy_value(root, theirs[::step]) for step in (1, -1)]
    assert en.evaluate(KUHN, en.BatchedPolicy(networks)).values == pytest.approx(known[0])
    found = en.head_to_head(KUHN, *map(en.BatchedPolicy, networks))
    assert found.by_seat == pytest.approx((known[0][0], known[1][1]))
    assert found.mean == pytest.approx(np.mean(found.by_seat))


def test_a_mixture_earns_the_mean_of_its_members():
    members = [en.BatchedPolicy(network_for(LEDUC, seed)) for seed in range(2)]
    members.append(en.evaluate(LEDUC, "uniform").best_response)
    weights, opponent = [1, 2, 5], en.BatchedPolicy(network_for(LEDUC, 9))
    known = np.average(
        [en.head_to_head(LEDUC, each, opponent).by_seat for each in members], 0, weights
    )
    assert en.head_to_head(
        LEDUC, en.mixture(LEDUC, members, weights), opponent
    ).by_seat == pytest.approx(known)
    for bad in ([1, 2], [0, 0, 0], [1, -1, 1], "abc"):
        with pytest.raises(en.InputError, match="give 3 numbers"):
            en.mixture(LEDUC, members, bad)


def test_a_solved_policy_exports_as_a_networks_data():
    policy, tables = en.solve(LEDUC, max_iterations=20).policy, []
    for player in (0, 1):
        tensors, legal, shares = policy.to_arrays(player)
        assert (tensors.shape, legal.shape, shares[~legal].any()) == ((468, 30), (468, 3), False)
        rows = dict(zip(map(bytes, tensors), shares, strict=True))
        tables.append(lambda batch, _, rows=rows: [rows[bytes(each)] for each in batch])
    assert flat(en.load_policy(LEDUC, en.BatchedPolicy(tables))) == pytest.approx(flat(policy))


@pytest.mark.parametrize(
    ("function", "named"),
    [
        (lambda _, legal: np.ones(legal.shape)[:, :2], r"the shape \(468, 2\); return \(468, 3\)"),
        (lambda _, legal: legal * np.nan, "NaN or infinity at player 0's state"),
        (lambda _, legal: np.full(legal.shape, 1 / 3), "illegal action"),
        (lambda _, legal: legal * 1.0, "does not sum to 1"),
        (lambda _, legal: legal - 0.5, "not logits"),
        (lambda *_: "none", "no array"),
        ([abs] * 3, "3 functions were given for 2 players"),
    ],
)
def test_a_faulty_function_gets_one_line(function, named):
    with pytest.raises(en.InputError, match=named):
        en.evaluate(LEDUC, en.BatchedPolicy(function))


@pytest.mark.parametrize(
    "game", [np.eye(2), POLAR, "nim(pile_sizes=1;2)"], ids=["array", "spot", "nim"]
)
def test_a_game_without_tensors(game):
    with pytest.raises(en.InputError, match=r"no information-state tensors|no hold'em policy"):
        en.evaluate(game, en.BatchedPolicy(abs))


def test_tensors_serve_where_the_strings_forget(capfd):
    with pytest.warns(UserWarning, match="strings lack perfect recall, and its tensors have it"):
        found = en.evaluate(HEX, "uniform")
    assert (found.to_dict()["keys"], en.load_game(HEX, keys="tensors").infosets) == (
        "tensors",
        4180,
    )
    with pytest.warns(UserWarning, match='keys="tensors" alone'):
        assert en.load_game(HEX, recall=True).infosets == 19842
    with warnings.catch_warnings(action="error"):
        assert en.load_game(KUHN, recall=True).infosets == 12
    assert "leave out --keys" in refusal(capfd, "solve", "--game", "nim", "--keys", "tensors")
