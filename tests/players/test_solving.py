"""Games that are no duel, against OpenSpiel's algorithms and brute force."""

import itertools
import pickle

import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms import cfr as their_cfr
from open_spiel.python.algorithms import expected_game_score, exploitability

import efg_normcert as en
from efg_normcert import cfr
from efg_normcert.engine import numba_engine
from efg_normcert.minimizers import rule
from efg_normcert.monitor.monitor import Monitor
from tests.helpers import (
    ALGORITHMS,
    CATCH,
    ENGINES,
    GOOFSPIEL3,
    KUHN3,
    KUHN4,
    SHAPLEY,
    SHERIFF,
    flat,
    game,
    openspiel_nash_conv,
    write,
)

SPECS = [KUHN3, KUHN4, SHERIFF, GOOFSPIEL3]


@pytest.mark.parametrize("spec", [*SPECS, CATCH, "tiny_hanabi"])
def test_uniform_play_as_openspiel_judges_it(spec):
    found, uniform = en.evaluate(game(spec), "uniform"), pyspiel.UniformPolicy()
    solved = game(spec).openspiel
    assert found.nash_conv == pytest.approx(pyspiel.nash_conv(solved, uniform, True), abs=1e-12)
    values = pyspiel.expected_returns(solved.new_initial_state(), uniform, -1, False)
    assert found.values == pytest.approx(values, abs=1e-12)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("algorithm", ["cfr", "cfr+"])
@pytest.mark.parametrize("spec", [KUHN3, "kuhn_poker(players=5)", SHERIFF])
def test_average_policies_are_openspiels(spec, algorithm, engine):
    theirs = (pyspiel.CFRSolver if algorithm == "cfr" else pyspiel.CFRPlusSolver)(
        game(spec).openspiel
    )
    ours = en.Solver(game(spec), algorithm=algorithm, engine=engine)
    for _ in range(12):
        theirs.evaluate_and_update_policy()
    ours.step(12)
    expected = en.load_policy(game(spec), theirs.tabular_average_policy())
    assert flat(ours.policy("average")) == pytest.approx(flat(expected), abs=1e-9)


@pytest.mark.parametrize("algorithm", ["cfr", "cfr+"])
def test_four_player_kuhn_differs_from_openspiel_only_in_how_rounding_breaks_ties(
    algorithm, monkeypatch
):
    """Its first two iterations each have an exact tie. Here both sides take the dust for zero."""
    theirs, ours = their_cfr._regret_matching, rule.normalised

    def swept(regrets, actions):
        return theirs({action: x * (x > 1e-14) for action, x in regrets.items()}, actions)

    monkeypatch.setattr(their_cfr, "_regret_matching", swept)
    monkeypatch.setattr(rule, "normalised", lambda x, other: ours(x * (x > 1e-14), other))
    peer = (their_cfr.CFRSolver if algorithm == "cfr" else their_cfr.CFRPlusSolver)(
        game(KUHN4).openspiel
    )
    solver = en.Solver(game(KUHN4), algorithm=algorithm, engine="numpy")
    for _ in range(12):
        peer.evaluate_and_update_policy()
    solver.step(12)
    expected = en.load_policy(game(KUHN4), peer.average_policy())
    assert flat(solver.policy("average")) == pytest.approx(flat(expected), abs=1e-9)


def test_the_stand_ins():
    ours, theirs = (kind.CFRPlusSolver(pyspiel.load_game(KUHN3)) for kind in (cfr, their_cfr))
    for _ in range(5):
        ours.evaluate_and_update_policy()
        theirs.evaluate_and_update_policy()
    tables = [each.average_policy().action_probability_array for each in (ours, theirs)]
    assert tables[0] == pytest.approx(tables[1], abs=1e-12)


def test_the_default_solves_three_player_kuhn():
    result = en.solve(game(KUHN3), target=1e-9)
    assert (result.status, result.constant_sum) == ("converged", True)
    assert result.values[1] == pytest.approx(-1 / 48, abs=1e-8)
    exported, solved = result.policy.to_openspiel(), game(KUHN3).openspiel
    gains = exploitability.nash_conv(solved, exported, return_only_nash_conv=False)[1]
    assert result.gains == pytest.approx(gains, abs=1e-13)
    assert result.nash_conv == pytest.approx(sum(gains), abs=1e-13)
    values = expected_game_score.policy_value(solved.new_initial_state(), [exported] * 3)
    assert result.values == pytest.approx(values, abs=1e-13)


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "auto"])
@pytest.mark.parametrize("spec", [KUHN4, SHERIFF, CATCH])
def test_both_engines_agree_and_report_true_gaps(spec, algorithm):
    results = [
        en.solve(game(spec), algorithm=algorithm, engine=engine, target=0, max_iterations=8)
        for engine in ENGINES
    ]
    assert results[0].nash_conv == pytest.approx(openspiel_nash_conv(results[0].policy), abs=1e-12)
    for name in ("nash_conv_average", "cce_gap"):
        assert results[0].trace[-1][name] == pytest.approx(results[1].trace[-1][name], abs=1e-9)


@pytest.mark.parametrize("algorithm", ["ireg-prm+", "cfr+"])
def test_threads_change_nothing(algorithm, monkeypatch):
    monkeypatch.setattr(numba_engine, "cores", lambda: 3)
    one, three = (
        en.solve(
            game("kuhn_poker(players=5)"), algorithm=algorithm, threads=threads, max_iterations=20
        )
        for threads in (1, 3)
    )
    assert np.array_equal(flat(one.policy), flat(three.policy))
    assert one.cce_gap == three.cce_gap


def earnings(state, tables):
    if state.is_terminal():
        return np.array(state.returns())
    mover = state.current_player()
    by_chance = state.is_chance_node()
    row = (
        state.chance_outcomes()
        if by_chance
        else tables[mover][state.information_state_string()].items()
    )
    return sum(share * earnings(state.child(action), tables) for action, share in row if share)


def brute_cce_gap(solved, plays, weights):
    """Each player tries every pure strategy against the others' part of the joint play."""

    def mean(player, table=None):
        changed = (
            [table if table and p == player else t for p, t in enumerate(play)] for play in plays
        )
        values = [earnings(solved.new_initial_state(), tables)[player] for tables in changed]
        return np.average(values, weights=weights)

    gap = 0.0
    for player, own in enumerate(plays[0]):
        choices = itertools.product(*own.values())
        pure = (
            {state: {action: 1} for state, action in zip(own, each, strict=True)}
            for each in choices
        )
        gap += max(0.0, max(mean(player, table) for table in pure) - mean(player))
    return gap


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("settings", "power"),
    [
        ({}, 2),
        ({"algorithm": "cfr+", "updates": "simultaneous"}, 1),
        ({"algorithm": "ir-pcfr+", "updates": "simultaneous"}, 2),
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "spec", ["sheriff(max_bribe=1,max_items=1,num_rounds=1)", "blotto(coins=2,fields=3,players=3)"]
)
def test_the_cce_gap_by_brute_force(spec, settings, power, engine):
    solver, plays = en.Solver(game(spec), engine=engine, **settings), []
    for _ in range(4):
        before = solver.policy()
        solver.step()
        played = before if settings else solver.policy()  # the default plays after its prediction
        plays.append([played.table(player) for player in range(len(played.probabilities))])
    expected = brute_cce_gap(game(spec).openspiel, plays, np.arange(1, 5) ** power)
    assert solver.result().cce_gap == pytest.approx(expected, abs=1e-12)
    assert expected > 1e-4


def test_no_cce_gap_where_players_take_turns_or_in_a_duel():
    assert en.solve(game(KUHN3), algorithm="cfr+", max_iterations=5).cce_gap is None
    assert en.solve("kuhn_poker", max_iterations=5).cce_gap is None


def test_on_shapleys_game_only_the_cce_gap_falls():
    result = en.solve(write("game.csv", SHAPLEY), max_iterations=5000)
    assert (result.status, result.constant_sum) == ("iteration_limit", False)
    assert result.nash_conv == pytest.approx(en.evaluate("game.csv", result.policy).nash_conv)
    checks = [row for row in result.trace if row["nash_conv_last"] is not None]
    assert result.nash_conv == min(row["nash_conv_best"] for row in checks) > 0.01
    assert checks[0]["cce_gap"] > 0.05 and result.cce_gap < 1e-6


@pytest.mark.parametrize("spec", [*SPECS, CATCH, "tiny_hanabi", "first_sealed_auction"])
def test_auto_works_on_every_kind(spec):
    result = en.solve(game(spec), algorithm="auto")
    assert result.status == "converged"
    assert openspiel_nash_conv(result.policy) <= result.settings["target"]


def test_a_minimizer_of_ones_own():
    class Hedge:
        def __init__(self, actions, infosets):
            self.strategy = np.full((actions, infosets), 1 / actions)

        def observe(self, utilities, iteration):
            weights = self.strategy * np.exp(5 * utilities)
            self.strategy = weights / weights.sum(axis=0)

    result = en.solve(game(KUHN3), algorithm=Hedge, updates="simultaneous", max_iterations=300)
    assert result.nash_conv == pytest.approx(openspiel_nash_conv(result.policy), abs=1e-12)
    assert max(result.nash_conv, result.cce_gap) < 0.1


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("spec", [KUHN3, SHERIFF])
def test_locking_the_others_leaves_a_best_response(spec, engine):
    rough = en.solve(game(spec), max_iterations=3).policy
    found, players = en.evaluate(game(spec), rough), range(len(rough.probabilities))
    lock = [None if player == 1 else rough for player in players]
    result = en.solve(game(spec), lock=lock, engine=engine, target=1e-10)
    assert result.values[1] == pytest.approx(found.values[1] + found.gains[1], abs=1e-9)
    assert result.values == pytest.approx(en.evaluate(game(spec), result.policy).values, abs=1e-12)


def test_a_solver_can_be_pickled_and_restarted():
    solver = en.Solver(game(KUHN3), restarts=True)
    solver.step(25)
    twin = pickle.loads(pickle.dumps(solver))
    for each in (solver, twin):
        each.step(60)
    assert solver.result().cce_gap == twin.result().cce_gap > 0
    assert "restart" in {row["event"] for row in twin.result().trace}


def test_a_wary_monitor_trusts_the_energy_only_while_checks_bear_it_out():
    monitor, trusted = Monitor(None, 1e-9, use_energy=True, wary=True), []
    for iteration, gap in enumerate([1, 1, 1, 1, 100, 100, 100, 100, 100], 1):
        monitor.record(iteration, 1.0, (gap, gap))
        trusted.append(monitor.estimate(iteration + 1, 1.0) is not None)
    assert trusted == [False, False, True, True, False, False, False, True, True]
