"""Isomorphism, threads, locks, engines and checkpoints on spots."""

import copy
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.holdem.engine import workspace as workspace
from efg_normcert.minimizers.regret_matching import RegretMatchingRule
from tests.helpers import ALGORITHMS, ENGINES, flat, trace_of
from tests.spots import BLOCKERS, CLASSES, FLOP, RAINBOW, SMALL, TURN, enumerated

LOPSIDED = replace(TURN, ranges=CLASSES | {"ip": CLASSES["ip"] + ",AhQh:0.5"})


def rivers(result):
    return result.policy.game.size["boards"][-1]


@pytest.mark.parametrize(
    ("spot", "lock", "count"),
    [
        (TURN, None, 9 + 13),
        (LOPSIDED, None, 9 + 26),
        (TURN, {"bet 30": "call"}, 9 + 13),
        (TURN, {"": {"9h9d": "bet 30"}}, 9 + 26),
        (TURN, {"x, x, Ah, bet 30": "fold"}, 9 + 26),
        (TURN, {"x, x, Ah": "check", "x, x, 3d": "bet 30"}, 48),
        # By Burnside's lemma, from the cards that each exchange of suits leaves alone.
        (FLOP, None, (49 * 48 + 25 * 24) // 2),
        (replace(FLOP, board="Js7s2s"), None, (49 * 48 + 3 * 23 * 22 + 2 * 10 * 9) // 6),
        (replace(FLOP, board="7s7h7d"), None, (49 * 48 + 3 * 25 * 24 + 2 * 13 * 12) // 6),
    ],
)
def test_isomorphism_changes_nothing(spot, lock, count):
    once, each = (
        en.solve(spot, lock=lock, target="0.1%", isomorphism=chosen, threads=1)
        for chosen in (True, False)
    )
    assert (rivers(once), rivers(each)) == (count, 48 if len(spot.board) == 8 else 49 * 48)
    assert abs(once.values[0] - each.values[0]) <= max(once.nash_conv, each.nash_conv)
    # Spread over every card, the smaller policy is worth exactly the same.
    spread = en.evaluate(each.policy.game, once.policy)
    assert [spread.nash_conv, *spread.values] == pytest.approx([once.nash_conv, *once.values])


def test_a_card_that_was_not_solved_answers_with_its_suits_exchanged():
    policy = en.solve(FLOP, max_iterations=5).policy
    plain = en.load_policy(FLOP, policy, isomorphism=False)
    for line in ("x, x, Ah", "x, x, As, x, x, Kh", "x, x, 9c, bet 30, call, 9h, check"):
        ours, theirs = policy.at(line), plain.at(line)
        assert ours.hands == theirs.hands
        assert np.array_equal(ours.strategy, theirs.strategy)
        assert ours.ev == pytest.approx(theirs.ev, nan_ok=True)
    assert policy.at("x, x, Ah")["AsKs"] == pytest.approx(policy.at("x, x, As")["AhKh"])


@pytest.mark.parametrize("algorithm", ["auto", "ireg-prm+"])
@pytest.mark.parametrize("spot", [TURN, FLOP])
def test_no_result_depends_on_the_threads(spot, algorithm, monkeypatch):
    monkeypatch.setattr(workspace, "cores", lambda: 3)
    one, *others = (
        en.solve(spot, algorithm=algorithm, threads=threads, max_iterations=8)
        for threads in (1, 2, 3)
    )
    for other in others:
        assert np.array_equal(flat(other.policy), flat(one.policy))
        assert (other.nash_conv, other.values) == (one.nash_conv, one.values)
        assert other.trace[-1] | {"seconds": 0} == one.trace[-1] | {"seconds": 0}


@pytest.mark.parametrize(
    "settings",
    [
        *({"algorithm": name} for name in ALGORITHMS),
        {"algorithm": "dcfr", "updates": "simultaneous"},
        {"algorithm": "dcfr", "restarts": True},
        {"algorithm": "pcfr+", "restarts": True},
        {"algorithm": "ireg-prm+", "restarts": True},
    ],
    ids=str,
)
def test_every_minimizer_solves_a_turn(settings):
    result = en.solve(TURN, target="0.5%", **settings)
    assert result.status == "converged"
    assert en.evaluate(TURN, result.policy).nash_conv == pytest.approx(result.nash_conv, rel=1e-10)
    assert (result.trace[-1]["energy"] is not None) == ("ir" in settings["algorithm"])
    assert ("restart" in [row["event"] for row in result.trace]) == ("restarts" in settings)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_engines_agree_on_a_turn(algorithm):
    rows = [
        en.solve(TURN, algorithm=algorithm, engine=engine, max_iterations=1).trace[-1]
        for engine in ENGINES
    ]
    for key in ("nash_conv_average", "energy", "weighted_energy_rate", "regret_norms"):
        assert (rows[0][key] or 0) == pytest.approx(rows[1][key] or 0, rel=2e-3), key


def test_a_minimizer_of_your_own():
    result = en.solve(BLOCKERS, algorithm=RegretMatchingRule(2.0, 0.0), target="0.1%")
    assert (result.status, result.settings["engine"]) == ("converged", "numpy")


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("algorithm", ["auto", "ireg-prm+"])
def test_a_lock_is_that_of_the_enumerated_game(algorithm, engine):
    plain, game = enumerated("turn")
    rules = {
        "": {"AhKh": {"check": 0.25, "bet": 0.75}},
        "bet 22": "call",
        "check, check, any": {"98s, AKs": "check", "AcKc": "all-in"},
        "check, check, Ts": {"98s": {"x": 0.5, "a": 0.5}},
    }
    tables = [{}, {}]
    for state, (player, line, hand) in plain.names.items():
        on_river = line[:2] == ("check", "check") and len(line) == 3
        if line == () and hand == "AhKh":
            tables[player][state] = {0: 0.25, 1: 0.75}
        elif line == ("bet 22",):
            tables[player][state] = {"call": 1}
        elif on_river and hand != "7h7c":
            share = 0.5 if (line[2], hand) == ("Ts", "9s8s") else float(hand == "AcKc")
            tables[player][state] = {"check": 1 - share, "all-in 70": share}
    tables[0]["1"] = {"check": 0.25, "bet 22": 0.75}
    exact = en.solve(game, lock={"players": tables}, algorithm="lp")
    result = en.solve(SMALL["turn"], lock=rules, algorithm=algorithm, engine=engine, target=0.02)
    assert abs(result.values[0] - exact.values[0]) <= result.nash_conv <= 0.02
    assert result.locked_infosets == exact.locked_infosets
    played = plain.policy(result.policy)
    assert en.evaluate(exact.policy.game, played).nash_conv == pytest.approx(result.nash_conv)
    # In the game without the lock, the policy still does as it was told.
    free = en.evaluate(SMALL["turn"], result.policy)
    assert free.nash_conv == pytest.approx(en.evaluate(game, played).nash_conv)
    assert result.policy.at("")["AhKh"]["check"] == 0.25


def test_locking_one_player_to_a_policy_gives_the_best_response():
    rough = en.solve(TURN, max_iterations=3).policy
    found = en.evaluate(TURN, rough)
    result = en.solve(TURN, lock=[rough, None], target=1e-3)
    assert result.values[1] == pytest.approx(found.values[1] + found.gains[1], abs=2e-3)


@pytest.mark.parametrize("engine", ENGINES)
def test_best_responses_earn_their_gains(engine):
    rough = en.solve(TURN, max_iterations=3, engine=engine).policy
    found = en.evaluate(TURN, rough)
    for player, pair in enumerate(([found.best_response, rough], [rough, found.best_response])):
        earned = en.evaluate(TURN, pair).values[player]
        assert earned == pytest.approx(found.values[player] + found.gains[player])


def test_a_policy_can_meet_other_ranges():
    policy = en.solve(TURN, max_iterations=20).policy
    narrower = replace(TURN, ranges={"oop": "99, AhKh:0.5", "ip": "JJ, 65s"})
    moved = en.load_policy(narrower, policy)
    for hand in ("9h9d", "AhKh"):
        found, expected = (own.at("x, x, Tc")[hand]["check"] for own in (moved, policy))
        assert found == pytest.approx(expected, abs=1e-15)
    with pytest.raises(en.InputError, match="no strategy for AsAh of oop"):
        en.evaluate(replace(TURN, ranges=CLASSES | {"oop": "AA"}), policy)


@pytest.mark.parametrize(
    "settings", [{}, {"algorithm": "ireg-prm+"}, {"lock": {"": {"9h9d": "check"}}}], ids=str
)
def test_a_resumed_run_equals_one_that_never_stopped(settings):
    whole = en.solve(TURN, out="whole", target=0, max_iterations=70, **settings)
    en.solve(TURN, out="parts", target=0, max_iterations=23, **settings)
    resumed = en.resume("parts", game=TURN, max_iterations=70)
    assert np.array_equal(flat(resumed.policy), flat(whole.policy))
    assert trace_of("parts") == trace_of("whole")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("engines", [ENGINES, ENGINES[::-1]])
def test_a_run_goes_on_with_the_other_engine(engines, algorithm):
    shared = {"algorithm": algorithm, "engine": engines[0], "target": 0}
    whole = en.solve(SMALL["river"], max_iterations=9, **shared)
    en.solve(SMALL["river"], out="run", max_iterations=7, **shared)
    resumed = en.resume("run", game=SMALL["river"], engine=engines[1], max_iterations=9)
    for key in ("nash_conv_last", "nash_conv_average", "energy"):
        assert (resumed.trace[-1][key] or 0) == pytest.approx(whole.trace[-1][key] or 0, rel=1e-3)


def test_a_solver_and_its_result_can_be_copied():
    solver = en.Solver(TURN)
    solver.step(3)
    twin = copy.deepcopy(solver)
    for each in (solver, twin):
        each.step(3)
    result = pickle.loads(pickle.dumps(solver.result()))
    assert result.nash_conv == twin.result().nash_conv
    assert result.policy.at("check").overall == twin.result().policy.at("check").overall


def test_checks_are_few_and_the_run_stops_soon_after_the_target():
    result, each = (en.solve(RAINBOW, schedule=name) for name in ("adaptive", "every:1"))
    assert result.exploitability_share <= 0.005
    assert result.exploitability == result.nash_conv / 2
    assert result.nash_conv_passes <= 6
    assert result.iterations <= 1.2 * each.iterations


@pytest.mark.parametrize(
    ("changes", "value"),
    [
        ({"bets": ""}, 50),  # nobody can bet
        ({"board": "2c2d2h2s", "ranges": {"oop": "AsAh", "ip": "AdAc"}}, 0),
        ({"board": "AsKsQsJsTs", "ranges": {"oop": "22", "ip": "33"}}, 0),
        ({"river": {"oop": {"bets": ""}}, "stack": 1}, 50),
    ],
)
def test_degenerate_spots(changes, value):
    spot = en.Spot(board="Kd8c5h3s2d", pot=100, stack=100, bets="a", raises="", ranges={})
    spot = replace(spot, **{"ranges": {"oop": "KK", "ip": "QQ"}} | changes)
    result = en.solve(spot, out="run")
    assert result.status == "converged"
    assert result.values[0] == pytest.approx(value, abs=result.nash_conv + 1e-12)
    assert result.policy.at("").overall["ev"] == pytest.approx(result.values[0] + 50)
    assert en.resume(Path("run"), game=spot).status == "converged"
