"""The rule of `auto` in hold'em, and the work that its engine and its checks leave out."""

from dataclasses import replace

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.holdem import operations
from efg_normcert.holdem.engine.layout import tables_of
from efg_normcert.holdem.kernels.tables import FOLDER, NOBODY
from efg_normcert.minimizers.reach_weighted import ReachWeighted, ReachWeightedRule
from tests.helpers import ENGINES, KUHN, flat
from tests.poker_games import TWO_DEALS, by_public_tree
from tests.spots import DCFR, RAINBOW, SMALL, TURN


def test_one_update_by_hand():
    rule = ReachWeightedRule(alpha=1, beta=1, last_beta=0, ahead=0.5, floor=0.05)(2, 2)
    facts = {"range_reach": np.array([0.2, 0.95]), "streets_left": np.array([1.0, 0.0])}
    utilities = np.array([[4.0, 0.0], [0.0, 2.0]])
    passed = rule.update(utilities, utilities.mean(axis=0), 3, **facts)
    # The weights are 2 and 1. Each discount is 3/4, but that of the last street's losses is 1/2.
    assert rule.regrets == pytest.approx(np.array([[3, -0.5], [-3, 0.75]]))
    assert rule.strategy.tolist() == [[1, 0], [0, 1]]
    assert passed == pytest.approx([3, 1.5])


def test_the_facts_of_uniform_play():
    seen = set()

    class Listening(en.Rule):
        def update(self, utilities, value, iteration, range_reach, streets_left):
            seen.update(zip(range_reach.round(9), streets_left, strict=True))
            return value

    spot = replace(TURN, bets="a", raises="")
    en.solve(spot, algorithm=Listening, engine="numpy", max_iterations=1)
    # Each decision has two actions. The opponent has made none or one before the river.
    assert {each for each in seen if each[0]} == {(1, 1), (0.5, 1), (0.5, 0), (0.25, 0)}


@pytest.mark.parametrize(
    ("game", "lock", "count"),
    [
        (SMALL["river"], None, 3),
        (SMALL["turn"], {"": {"AhKh": {"check": 0.25, "bet": 0.75}}}, 3),
        # Most endings are never reached. Later, rounding breaks a tie apart.
        (SMALL["turn"], {"": "check", "check": "check"}, 2),
    ],
    ids=["river", "mixed lock", "pure lock"],
)
def test_the_engines_agree_on_auto(game, lock, count):
    compiled, plain = (
        en.solve(game, lock=lock, engine=engine, target=0, max_iterations=count).trace[-1]
        for engine in ENGINES
    )
    assert compiled["nash_conv_average"] == pytest.approx(plain["nash_conv_average"], rel=1e-4)


class Smooth(ReachWeighted):
    """The rule of `auto`, but no rounding of a tie can move its strategy far."""

    def __init__(self, actions, infosets):
        super().__init__(ReachWeightedRule(), actions, infosets)

    def play(self, weights):
        super().play(np.maximum(weights, 0.0) + 1e-3)


@pytest.mark.parametrize(
    "game",
    [
        replace(TURN, bets="30%, 80%, a", raises="2.5x, a"),
        replace(TURN, bets="30%, 80%, a", raises="2.5x, a", rake="5%", rake_cap=3),
        TWO_DEALS,
    ],
    ids=["turn", "rake", "poker"],
)
def test_the_engines_agree_where_folds_share_lanes_with_calls(game):
    game = by_public_tree(game) if isinstance(game, str) else en.load_game(game)
    assert {*tables_of(game.payoffs).terminals[..., FOLDER].ravel()} == {NOBODY, 0, 1}
    compiled, plain = (
        en.solve(game, algorithm=Smooth, engine=engine, target=0, max_iterations=5)
        for engine in ENGINES
    )
    assert compiled.gains == pytest.approx(plain.gains, rel=1e-4)
    assert compiled.values == pytest.approx(plain.values, rel=1e-4)


def test_auto_needs_fewer_iterations_than_dcfr():
    ours, theirs = (en.solve(RAINBOW, schedule="every:3", **rule) for rule in ({}, DCFR))
    assert ours.iterations < 0.85 * theirs.iterations


def test_a_run_that_began_with_dcfr_goes_on_with_it(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(operations.SpotOperations, "auto", operations._DCFR)
        en.solve(TURN, out="run", target=0, max_iterations=4)
    for count in (7, 11):
        resumed = en.resume("run", game=TURN, max_iterations=count)
    whole = en.solve(TURN, target=0, max_iterations=11, **DCFR)
    assert np.array_equal(flat(resumed.policy), flat(whole.policy))


def test_a_tree_refuses_a_rule_that_asks_for_the_range():
    with pytest.raises(en.InputError, match="asks for range_reach"):
        en.solve(KUHN, algorithm=ReachWeightedRule())


@pytest.mark.parametrize("settings", [{}, {"target": 0, "max_iterations": 40}], ids=str)
def test_the_last_iterate_is_checked_at_the_end_or_on_request(settings):
    def checked(**more):
        rows = en.solve(RAINBOW, **settings, **more).trace
        return [row["nash_conv_last"] is not None for row in rows if row["nash_conv_average"]]

    *before, end = checked()
    assert end and before and not all(before)
    assert all(checked(schedule="every:10"))
