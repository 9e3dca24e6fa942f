"""The ways in which a game written in Python differs from a built-in one, or goes wrong."""

import inspect
import json
import math
import random
from fractions import Fraction

import numpy as np
import pyspiel
import pytest

import efg_normcert as en
from tests.tree_games import TreeGame, TreeState, chance, choice, leaf


def dealt(card, showdown):
    return choice(0, card, choice(1, "bet", leaf(showdown), leaf(1)), leaf(-1))


BLUFF = chance((0.5, dealt("high", 2)), (0.5, dealt("low", -2)))


def bluff(strings=True, **methods):
    return TreeGame(BLUFF, state=type("State", (TreeState,), methods), strings=strings)


def value(source):
    result = en.solve(source, target=1e-9)
    assert result.status == "converged"
    return result.values[0]


@pytest.mark.parametrize(
    "outcomes",
    [
        lambda _: zip([0, 1], [0.5, 0.5], strict=True),
        lambda _: ((action, Fraction(1, 2)) for action in (1, 0)),
        lambda _: {0: 0.5, 1: 0.5},
        lambda _: np.array([[0, 0.5], [1, 0.5]]),
        lambda _: [(0, 0.25), (1, 0.5), (0, 0.25)],
    ],
)
def test_chance_outcomes_may_be_any_iterable(outcomes):
    assert value(bluff(chance_outcomes=outcomes)) == pytest.approx(1 / 3)


def test_legal_actions_in_another_order():
    source = bluff(_legal_actions=lambda self, _: [1, 0] if self.path[0] else [0, 1])
    assert value(source) == pytest.approx(1 / 3)
    assert en.solve(source).policy.table(1)["bet"][0] == pytest.approx(2 / 3, abs=1e-5)


def test_strings_that_work_count_whatever_the_flag_says():
    source = bluff(strings=False)
    assert value(source) == pytest.approx(1 / 3)
    exported = en.solve(source).policy.to_openspiel()
    assert exported.action_probabilities(source.new_initial_state().child(1))[0] == pytest.approx(
        1 / 3, abs=1e-5
    )


def test_empty_placeholders_are_no_strings():
    with pytest.raises(en.InputError, match="no information-state strings"):
        en.load_game(bluff(strings=False, information_state_string=lambda *_: ""))


@pytest.mark.parametrize(
    ("methods", "cause"),
    [
        ({"chance_outcomes": lambda _: iter([(0, 0.5), (1, 0.4)])}, "sum to 0.9,"),
        ({"chance_outcomes": lambda _: iter([])}, "sum to 0,"),
        ({"chance_outcomes": lambda _: [(0, 1.5), (1, -0.5)]}, "include -0.5"),
        ({"chance_outcomes": lambda _: [(0, math.nan), (1, 1)]}, "sum to nan"),
        ({"returns": lambda _: [math.inf, -math.inf]}, "NaN or infinite"),
        ({"returns": lambda _: [1, -1, 0]}, "2 players"),
        ({"current_player": lambda _: -2}, "player -2"),
        ({"_legal_actions": lambda *_: [0, 1, 1]}, "same legal action twice"),
    ],
)
def test_broken_rules_are_named(methods, cause):
    with pytest.raises(en.InputError, match=cause):
        en.load_game(bluff(**methods))


def secretly_dealt(draw):
    def __init__(self, game):
        TreeState.__init__(self, game)
        self.path = (int(draw()),)

    return {"__init__": __init__}


PRIVATE = np.random.default_rng(0)


@pytest.mark.parametrize(
    "methods",
    [
        secretly_dealt(lambda: random.random() < 0.5),
        secretly_dealt(lambda: PRIVATE.random() < 0.02),
        secretly_dealt(lambda: np.random.random() < 0.001),
        {"returns": lambda _: [won := PRIVATE.integers(2), -won]},
        {"information_state_string": lambda self, _: f"{self.path[1:]} {PRIVATE.integers(2)}"},
        {"chance_outcomes": lambda _: enumerate(PRIVATE.dirichlet([1, 1]))},
    ],
)
def test_randomness_outside_chance_nodes_is_refused(methods):
    random.seed(0), np.random.seed(0)
    with pytest.raises(en.InputError, match="random outside its chance nodes"):
        en.load_game(bluff(**methods))


def test_a_draw_that_changes_nothing_only_warns(monkeypatch):
    monkeypatch.setattr("efg_normcert.sources.openspiel.compiler._STEPS_ON_SUSPICION", 1000)
    with pytest.warns(UserWarning, match="random numbers were drawn"):
        assert value(bluff(_legal_actions=lambda *_: random.sample([0, 1], 2))) == pytest.approx(
            1 / 3
        )


def fails_in_a_library(self, *_):
    return json.loads("{")


@pytest.mark.parametrize(
    "method", ["__init__", "_apply_action", "returns", "_action_to_string", "chance_outcomes"]
)
def test_an_error_is_given_with_its_type_file_and_line(method):
    line = inspect.getsourcelines(fails_in_a_library)[1] + 1
    with pytest.raises(en.InputError) as caught:
        en.load_game(bluff(**{method: fails_in_a_library}))
    message = str(caught.value)
    assert "JSONDecodeError" in message and "\n" not in message
    assert f"test_python_games.py', line {line}," in message


class Pennies(pyspiel.State):
    """Chance picks the stakes, and then both show a side at once."""

    stakes = sides = None

    def current_player(self):
        return -4 if self.sides else -2 if self.stakes else -1

    def is_terminal(self):
        return bool(self.sides)

    def chance_outcomes(self):
        return iter([(0, 0.5), (1, 0.5)])

    def _legal_actions(self, player):
        return [0, 1]

    def _apply_action(self, action):
        self.stakes = action + 1

    def _apply_actions(self, actions):
        self.sides = list(actions)

    def _action_to_string(self, player, action):
        return "HT"[action]

    def information_state_string(self, player):
        return f"stakes {self.stakes}"

    def returns(self):
        won = self.stakes * (self.sides[0] == self.sides[1]) if self.sides else 0
        return [won, -won]


def test_a_simultaneous_game():
    class Game(pyspiel.Game):
        def new_initial_state(self):
            return Pennies(self)

    kind = pyspiel.load_game("goofspiel(imp_info=True)").get_type()
    source = Game(kind, pyspiel.GameInfo(2, 2, 2, -2.0, 2.0, 0.0, 2), {})
    assert value(source) == pytest.approx(0.75)
    exported = en.solve(source).policy.to_openspiel()
    assert exported.action_probabilities(source.new_initial_state().child(1), 1) == {0: 0.5, 1: 0.5}
