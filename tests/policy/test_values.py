"""Action values as arrays, against OpenSpiel's and against finite differences."""

from types import SimpleNamespace

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms.action_value import TreeWalkCalculator

import efg_normcert as en
from efg_normcert.games import tails
from efg_normcert.kronecker.compiler import compile_kronecker
from tests.helpers import GOOFSPIEL4, KUHN, KUHN3, LEDUC, SHERIFF, flat, game, write
from tests.spots import POLAR

DICE = "liars_dice(dice_sides=3)"  # which has sets with a single action
FORCED = """EFG 2 R "" { "a" "b" }
p "" 1 1 "" { "l" "r" } 0
c "" 1 "" { "x" 1/4 "y" 3/4 } 0
p "" 1 2 "" { "only" } 0
t "" 1 "" { 12, 3 }
p "" 1 3 "" { "only" } 0
p "" 2 1 "" { "u" "d" } 0
t "" 2 "" { 14, 0 }
p "" 2 2 "" { "only" } 0
t "" 3 "" { 11, 5 }
t "" 4 "" { 10, 1 }
"""


def random_arrays(loaded, seed=0):
    random = np.random.default_rng(seed)
    legal = [en.action_values(loaded, "uniform", at).legal for at in range(len(loaded.players))]
    weights = [own * random.uniform(0.1, 1, own.shape) for own in legal]
    return [own / own.sum(axis=1, keepdims=True) for own in weights]


@pytest.mark.parametrize("name", [KUHN, LEDUC, DICE, KUHN3, SHERIFF])
def test_they_are_openspiels(name):
    loaded = game(name)
    policy = en.policy_from_arrays(loaded, random_arrays(loaded))
    theirs, walk = policy.to_openspiel(), TreeWalkCalculator(pyspiel.load_game(name))
    walk.compute_all_states_action_values([theirs] * len(loaded.players))
    for player in range(len(loaded.players)):
        found = en.action_values(loaded, policy, player)
        known = walk.get_tabular_statistics(
            SimpleNamespace(states_per_player=[*[()] * player, found.states])
        )
        assert found.q == pytest.approx(np.array(known.action_values), abs=1e-12)
        assert found.others_reach == pytest.approx(known.counterfactual_reach_probs)
        assert found.own_reach == pytest.approx(known.player_reach_probs)


@pytest.mark.parametrize("kind", ["tree", "turns", "three", "table", "pairs", "gambit", "huge"])
def test_the_policy_gradient_is_that_of_finite_differences(kind):
    random = np.random.default_rng(1)
    loaded = {
        "tree": lambda: game(DICE),
        "turns": lambda: game(GOOFSPIEL4),
        "three": lambda: game(KUHN3),
        "table": lambda: en.load_game(5 + random.random((3, 4))),
        "pairs": lambda: en.load_game(tuple(random.random((3, 2, 1, 3)))),
        "gambit": lambda: en.load_game(write("g.efg", FORCED)),
        "huge": lambda: compile_kronecker(pyspiel.load_game(DICE), DICE, en.LoadOptions(), False),
    }[kind]()
    arrays, others = random_arrays(loaded), random_arrays(loaded, 1)
    for player, direction in enumerate(b - a for a, b in zip(arrays, others, strict=True)):
        found = en.action_values(loaded, en.policy_from_arrays(loaded, arrays), player)
        slope = (found.own_reach * found.others_reach) @ (found.q * direction).sum(axis=1)
        ends = []
        for step in (-1e-5, 1e-5):
            moved = [*arrays[:player], arrays[player] + step * direction, *arrays[player + 1 :]]
            ends.append(en.evaluate(loaded, en.policy_from_arrays(loaded, moved)).values[player])
        assert slope == pytest.approx((ends[1] - ends[0]) / 2e-5, abs=1e-8)


def test_forced_moves_have_their_own_values(monkeypatch):
    found = [en.action_values(write("g.efg", FORCED), "uniform", player) for player in (0, 1)]
    assert found[0].q == pytest.approx(np.array([[12.375, 10], [12, 0], [12.5, 0]]))
    assert found[1].q == pytest.approx(np.array([[0, 5], [5, 0]]))
    monkeypatch.setattr(tails, "MOST_LEAVES", 0)
    with pytest.warns(UserWarning, match="q is NaN"):
        without = en.action_values("g.efg", "uniform", 0).q
    assert without[0] == pytest.approx([12.375, 10]) and np.isnan(without[1:, 0]).all()


def test_a_cached_game_keeps_them():
    name = "liars_dice(dice_sides=5)"
    walked, _, cached = (en.load_game(name, cache=own) for own in (False, True, True))
    assert np.array_equal(*(en.action_values(own, "uniform", 1).q for own in (walked, cached)))


def test_a_game_too_large_to_walk_gives_the_rows_of_to_arrays_in_batches():
    merged = compile_kronecker(pyspiel.load_game(DICE), DICE, en.LoadOptions(), False)
    walked = en.load_game(DICE, keys="tensors")
    policy = en.solve(merged, max_iterations=2, algorithm="cfr").policy
    for player in (0, 1):
        found = en.action_values(merged, policy, player)
        known = en.action_values(walked, {"players": [policy.table(0), policy.table(1)]}, player)
        rows = [known.states.index(state) for state in found.states]
        parts = list(found.batches(50))
        assert np.vstack([part.q for part in parts]) == pytest.approx(known.q[rows])
        assert [state for part in parts for state in part.states] == found.states
        assert np.array_equal(found.probabilities, policy.to_arrays(player).probabilities)
    batches = [(own.probabilities for own in policy.batches(at, 50)) for at in (0, 1)]
    assert flat(en.policy_from_arrays(merged, batches)) == pytest.approx(flat(policy))


def test_a_set_that_is_never_reached_has_zeros():
    passing = [np.tile([1.0, 0.0], (6, 1))] * 2
    found = en.action_values(KUHN, en.policy_from_arrays(KUHN, passing), 0)
    never = [state.endswith("pb") for state in found.states]
    assert not found.others_reach[never].any() and not found.q[never].any()


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ([np.full((6, 2), 0.5)], "an array for each"),
        ([np.full((2, 6), 0.5)] * 2, r"shape \[2, 6\]; give \[6, 2\]"),
        ([np.full((5, 2), 0.5)] * 2, "has 5 rows"),
        ([np.full((6, 2), 0.4)] * 2, "row 0 of player 0"),
        ([np.tile([1.5, -0.5], (6, 1))] * 2, "no distribution"),
        ([np.full((6, 2), np.nan)] * 2, "no distribution"),
        (["a", "b"], "no table of numbers"),
    ],
)
def test_arrays_that_are_no_policy(arrays, cause):
    with pytest.raises(en.InputError, match=cause):
        en.policy_from_arrays(game(KUHN), arrays)


def test_other_refusals():
    with pytest.raises(en.InputError, match=r"policy\.at"):
        en.action_values(POLAR, "uniform", 0)
    with pytest.raises(en.InputError, match="player is 2"):
        en.action_values(KUHN, "uniform", 2)
    illegal = [own + 0.5 * (own == 0) for own in random_arrays(game(LEDUC))]
    with pytest.raises(en.InputError, match="legal actions"):
        en.policy_from_arrays(game(LEDUC), illegal)
