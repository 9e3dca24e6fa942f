"""Policies go to OpenSpiel and come back, however the game was keyed."""

import copy
import pickle

import numpy as np
import pyspiel
import pytest
from open_spiel.python import policy as policies
from open_spiel.python.algorithms import expected_game_score, exploitability

import efg_normcert as en
from tests.helpers import BREAKTHROUGH, GOOFSPIEL4, GOOFSPIEL_OPEN, KUHN, flat
from tests.tree_games import TreeGame, choice, leaf

SIMULTANEOUS = [
    "matrix_brps",
    GOOFSPIEL4,
    GOOFSPIEL_OPEN,
    "repeated_game(stage_game=matrix_brps(),num_repetitions=2)",
]
SEQUENTIAL = [
    KUHN,
    BREAKTHROUGH,
    "liars_dice_ir(dice_sides=3)",
    "phantom_go(board_size=2,max_game_length=4)",
]


def own_values(source, policy):
    return expected_game_score.policy_value(source.new_initial_state(), policy)


def on_its_own_game(source, policy):
    simultaneous = source.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS
    return own_values(source, policy if simultaneous else [policy] * 2)


@pytest.mark.parametrize("spec", SIMULTANEOUS + SEQUENTIAL)
def test_an_export_fits_every_form_of_the_game(spec):
    result = en.solve(spec, recall=True, max_iterations=3, target=0)
    solved, exported = result.policy.game, result.policy.to_openspiel()
    for twin in (exported, copy.deepcopy(exported), pickle.loads(pickle.dumps(exported))):
        for nash_conv in (exploitability.nash_conv, pyspiel.nash_conv):
            assert nash_conv(solved.openspiel, twin) == pytest.approx(result.nash_conv, abs=1e-11)
        assert on_its_own_game(pyspiel.load_game(spec), twin) == pytest.approx(result.values)
        assert flat(en.load_policy(solved, twin)) == pytest.approx(flat(result.policy))
        assert [twin.state_index(state) for state in twin.states] == list(range(solved.infosets))
    assert on_its_own_game(pyspiel.load_game(spec), result.policy) == pytest.approx(result.values)


def test_cpp_plays_an_export_in_the_simultaneous_game():
    result = en.solve(GOOFSPIEL4, max_iterations=3)
    root = pyspiel.load_game(GOOFSPIEL4).new_initial_state()
    found = pyspiel.expected_returns(root, result.policy.to_openspiel(), -1, True)
    assert found == pytest.approx(result.values)


def test_copies_stand_alone_and_keep_edits():
    exported = en.solve(TreeGame(choice(0, "s", leaf(1), leaf(0)))).policy.to_openspiel()
    exported.policy_for_key("s")[:2] = 0.25, 0.75
    twins = [copy.copy(exported), copy.deepcopy(exported), pickle.loads(pickle.dumps(exported))]
    exported.policy_for_key("s")[:2] = 1, 0
    state = exported.game.new_initial_state()
    assert [twin.action_probabilities(state) for twin in twins] == [{0: 0.25, 1: 0.75}] * 3
    assert twins[2].get_state_policy("s") == [(0, 0.25), (1, 0.75)]
    assert exported.copy_with_noise(alpha=1.0).action_probabilities(state) == {0: 0.5, 1: 0.5}


# OpenSpiel's own table is wrong where both players share a key.
@pytest.mark.parametrize(
    "spec", sorted({*SIMULTANEOUS, *SEQUENTIAL} - {GOOFSPIEL_OPEN, BREAKTHROUGH})
)
def test_a_python_table_of_the_users_own_game(spec):
    source = pyspiel.load_game(spec)
    policy = policies.TabularPolicy(source).copy_with_noise(1.0, 1.0, np.random.RandomState(0))
    found = en.evaluate(source, policy, recall=True)
    assert found.values == pytest.approx(on_its_own_game(source, policy), abs=1e-11)


@pytest.mark.parametrize("spec", SIMULTANEOUS + SEQUENTIAL[::2])
def test_a_cpp_table_of_the_users_own_game(spec):
    source, table = pyspiel.load_game(spec), {}
    draws, stack = np.random.default_rng(0), [source.new_initial_state()]
    while stack:
        state = stack.pop()
        movers = (0, 1) if state.is_simultaneous_node() else [state.current_player()]
        for player in (mover for mover in movers if mover >= 0):
            actions = state.legal_actions(player)
            row = list(zip(actions, draws.dirichlet([1] * len(actions)), strict=True))
            table.setdefault(state.information_state_string(player), row)
        stack += map(state.child, state.legal_actions())
    if spec == GOOFSPIEL_OPEN:  # both players share its strings, but not their cards
        with pytest.raises(en.InputError, match="illegal"):
            en.evaluate(source, pyspiel.TabularPolicy(table), recall=True)
        return
    policy = pyspiel.TabularPolicy(table)
    expected = pyspiel.expected_returns(source.new_initial_state(), policy, -1, True)
    assert en.evaluate(source, policy, recall=True).values == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("spec", [GOOFSPIEL_OPEN, BREAKTHROUGH])
def test_openspiels_solver_on_the_keyed_game(spec):
    compiled = en.load_game(spec, recall=True)
    solver = pyspiel.CFRSolver(compiled.openspiel)
    solver.evaluate_and_update_policy()
    for policy in (solver.average_policy(), solver.tabular_average_policy()):
        expected = pyspiel.nash_conv(compiled.openspiel, policy)
        assert en.evaluate(compiled, policy).nash_conv == pytest.approx(expected, abs=1e-11)


def always_pass(self, state, player_id=None):
    return {0: 1.0, 1: 0.0}


def test_a_policy_that_overrides_its_table_is_asked():
    source = pyspiel.load_game(KUHN)
    ours, patched = en.solve(source).policy, policies.TabularPolicy(source)
    patched.action_probabilities = always_pass.__get__(patched)
    method = {"action_probabilities": always_pass}
    overriding = [
        type("Table", (policies.TabularPolicy,), method)(source),
        type("Ours", (en.Policy,), method)(ours.game, ours.probabilities),
        type("Row", (policies.TabularPolicy,), {"policy_for_key": lambda *_: [1.0, 0.0]})(source),
        patched,
    ]
    expected = exploitability.nash_conv(source, policies.FirstActionPolicy(source))
    for policy in overriding:
        assert en.evaluate(ours.game, policy).nash_conv == pytest.approx(expected)
