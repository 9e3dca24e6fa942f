"""The cursor of trees and tables, against plain walks."""

import math
from collections import defaultdict

import numpy as np
import pytest
from open_spiel.python.algorithms.expected_game_score import policy_value

import efg_normcert as en
from tests import tree_games
from tests.general_games import TRUST
from tests.helpers import GOOFSPIEL3, GOOFSPIEL_OPEN, KUHN, KUHN3, LEDUC, SHERIFF, game, write


def points_below(point):
    yield point
    for place in range(len(point.actions)):
        yield from points_below(point.play(place))


def require_bayes(policy):
    """Check each set's beliefs and action values against its histories, found by a full walk."""
    sets = defaultdict(list)
    for point in points_below(policy.cursor()):
        if point.kind == "decision" and point.reach > 0:
            sets[point.player, point.information_set].append(point)
    for (player, _), points in sets.items():
        shares = np.array([point.reach for point in points]) / sum(p.reach for p in points)
        beliefs = {belief.cursor.path: belief.probability for belief in points[0].beliefs}
        assert beliefs == pytest.approx({p.path: s for p, s in zip(points, shares, strict=True)})
        places = range(len(points[0].actions))
        values = [[point.play(place).values[player] for place in places] for point in points]
        assert points[-1].action_values == pytest.approx(shares @ values, abs=1e-9)


@pytest.mark.parametrize("name", [KUHN, KUHN3, "tiny_hanabi", "matrix_pd", "matrix_rps"])
def test_beliefs_and_values_of_openspiels_games(name):
    result = en.solve(game(name), max_iterations=7, target=0)
    assert result.policy.cursor().values == pytest.approx(result.values)
    require_bayes(result.policy)


@pytest.mark.parametrize("name", [LEDUC, SHERIFF, GOOFSPIEL3, GOOFSPIEL_OPEN])
def test_a_line_is_openspiels(name):
    result = en.solve(name, max_iterations=5, target=0, recall=name == GOOFSPIEL_OPEN)
    point, random = result.policy.cursor(), np.random.default_rng(0)
    while point.kind != "terminal":
        assert sum(point.probabilities) == pytest.approx(1)
        if point.kind == "decision":
            row = result.policy.table(point.player)[point.information_set]
            assert point.probabilities == pytest.approx(list(row.values()))
        after = [point.play(place).values for place in range(len(point.actions))]
        if np.isfinite(point.values).all():
            assert point.values == pytest.approx(np.array(point.probabilities) @ after)
        point = point.play(int(random.integers(len(point.actions))))


def test_the_values_of_a_history_are_openspiels():
    policy, state = en.solve(game(LEDUC), max_iterations=9).policy, game(LEDUC).openspiel
    state = state.new_initial_state().child(0).child(3).child(2)
    point = policy.cursor().play(0, 2, "Raise")
    assert point.state == str(state) and point.information_set == state.information_state_string()
    assert point.values == pytest.approx(policy_value(state, [policy.to_openspiel()] * 2))


@pytest.mark.parametrize("seed", range(12))
def test_random_gambit_trees(seed):
    tree = tree_games.random_tree(seed)
    result = en.solve(write("g.efg", tree_games.efg_text(tree)), max_iterations=3, target=0)
    assert result.policy.cursor().values == pytest.approx(result.values)
    require_bayes(result.policy)


def test_locks_are_marked_and_their_actions_still_have_values():
    lock = en.load_policy(game(KUHN), "uniform").table(1) | {"0b": {0: 1.0, 1: 0.0}}
    policy = en.solve(game(KUHN), lock=lock, max_iterations=20).policy
    first = policy.cursor().play(0, 0)
    assert not first.is_locked and first.play("Bet").is_locked
    require_bayes(policy)


def test_a_table_of_three_players():
    payoffs = np.random.default_rng(0).normal(size=(3, 2, 3, 2))
    policy = en.solve(tuple(payoffs), max_iterations=5).policy
    assert policy.cursor().play(1, 2, 0).values == pytest.approx(payoffs[:, 1, 2, 0])
    require_bayes(policy)


def test_steps_by_name_and_back():
    start = en.solve(write("trust.efg", TRUST)).policy.cursor()
    point = start.play(start.actions[1])
    assert isinstance(start, en.Cursor) and point.back() is start and point.path == (1,)
    with pytest.raises(en.InputError, match="start of the game"):
        start.back()
    for action in ("dance", 7, -1, None):
        with pytest.raises(en.InputError, match="there is no action"):
            start.play(action)
    while point.actions:
        point = point.play(0)
    with pytest.raises(en.InputError, match="has ended"):
        point.play(0)


def test_where_the_others_never_lead_there_are_no_beliefs():
    keys = (card + line for card in "012" for line in ("", "p", "b", "pb"))
    policy = en.load_policy(game(KUHN), {key: {0: 1.0} for key in keys})
    point = policy.cursor().play(0, 0, "Bet")
    assert point.beliefs == () and all(map(math.isnan, point.action_values))
