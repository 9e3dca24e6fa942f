"""Rules from recent papers, each against a plain statement of it on OpenSpiel's own tree."""

from collections import defaultdict
from functools import cache

import numpy as np
import pyspiel
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import brentq

import efg_normcert as en
from efg_normcert.kronecker.compiler import compile_kronecker
from tests.helpers import ENGINES, KUHN, KUHN3, LEDUC, flat, game
from tests.spots import TURN

HORIZON = 40
DICE = "liars_dice(dice_sides=2)"


def powers(iteration):
    """The schedule of α, β and γ of Zhang, McAleer and Sandholm (2024)."""
    progress = iteration / HORIZON
    return 1 + 3 * progress, -1 - 2 * progress, 30 - 5 * progress


@cache
def weight_of(iteration):
    before = iteration - 1
    return weight_of(before) * (iteration / before) ** powers(before)[2] if before else 1.0


class ScheduledDCFR(en.Rule):
    def __init__(self, actions, infosets):
        super().__init__(actions, infosets)
        self.regrets = np.zeros((actions, infosets))

    def update(self, utilities, value, iteration):
        regrets, (alpha, beta, _) = self.regrets + utilities - value, powers(iteration)
        weight = iteration ** np.where(regrets > 0, alpha, beta)
        self.regrets = regrets * weight / (weight + 1)
        self.play(self.regrets)
        return value

    def average_weight(self, iteration):
        return weight_of(iteration)


class DilatedOGDA(en.Rule):
    """Optimistic gradient ascent with a dilated Euclidean distance, whose weights fall by depth."""

    def __init__(self, actions, infosets, step=0.5):
        super().__init__(actions, infosets)
        self.step, self.pre_iterate = step, self.strategy.copy()

    def _stepped(self, utilities, step):
        point = self.project(self.pre_iterate + step * utilities)
        moved = np.square(point - self.pre_iterate).sum(axis=0)
        return point, (point * utilities).sum(axis=0) - moved / (2 * step)

    def update(self, utilities, value, iteration, depth):
        step = self.step * 2.0**depth
        self.pre_iterate, _ = self._stepped(utilities, step)
        self.strategy, passed = self._stepped(utilities, step)
        return passed


class Nosy(en.Rule):
    """Uses all three facts and a remainder."""

    def __init__(self, actions, infosets):
        super().__init__(actions, infosets)
        self.regrets = np.zeros((actions, infosets))

    def update(self, utilities, value, iteration, *, own_reach, others_reach, depth):
        gains = (utilities - value) / (others_reach + 0.01) * (own_reach + 0.5) * (1 + depth)
        self.regrets = self.regrets * np.where(iteration % 3 == 0, 0.5, 1.0) + gains
        self.play(np.exp(0.05 * (self.regrets - self.regrets.max(axis=0))))
        return value

    def average_weight(self, iteration):
        return iteration % 2 if iteration > 4 else 0


def projection(point):
    level = brentq(
        lambda tau: np.maximum(point - tau, 0).sum() - 1, point.max() - 2, point.max(), xtol=1e-15
    )
    return np.maximum(point - level, 0)


class Plain:
    """Alternating updates on a tree of histories. `update` learns at one information set."""

    def __init__(self, name):
        self.game, self.strategy = pyspiel.load_game(name), {}
        self.memory, self.average = defaultdict(float), defaultdict(float)

    def run(self, update, weigh, iterations):
        for now in range(1, iterations + 1):
            for player in range(self.game.num_players()):
                self.earned, self.sets = defaultdict(float), {}
                self._walk(self.game.new_initial_state(), player, None, 1.0, 1.0, 0)
                for key, (parent, own, others, depth) in reversed(self.sets.items()):
                    played = self.strategy[key]
                    utilities = np.array([self.earned[key, at] for at in range(len(played))])
                    self.average[key] += weigh(now) * own * played
                    facts = {"now": now, "own": own, "others": others, "depth": depth}
                    self.strategy[key], self.memory[key], passed = update(
                        played, self.memory[key], utilities, **facts
                    )
                    self.earned[parent] += passed
        return self

    def _walk(self, state, player, last, own, others, depth):
        if state.is_terminal():
            self.earned[last] += others * state.returns()[player]
        elif state.is_chance_node():
            for action, chance in state.chance_outcomes():
                self._walk(state.child(action), player, last, own, others * chance, depth)
        else:
            key, actions = (
                (state.current_player(), state.information_state_string()),
                state.legal_actions(),
            )
            shares = self.strategy.setdefault(key, np.full(len(actions), 1 / len(actions)))
            if is_own := key[0] == player:
                self.sets.setdefault(key, [last, own, 0.0, depth])[2] += others
            for at, (action, share) in enumerate(zip(actions, shares, strict=True)):
                onward = (
                    ((key, at), own * share, others, depth + 1)
                    if is_own
                    else (last, own, others * share, depth)
                )
                self._walk(state.child(action), player, *onward)


def plain_dcfr(played, regrets, utilities, now, **_):
    regrets, (alpha, beta, _) = regrets + utilities - played @ utilities, powers(now)
    kept = [now**power / (now**power + 1) for power in (alpha, beta)]
    regrets = regrets * np.where(regrets > 0, *kept)
    positive = np.maximum(regrets, 0) if (regrets > 0).any() else np.ones(len(regrets))
    return positive / positive.sum(), regrets, played @ utilities


def plain_ogda(played, centre, utilities, now, depth, **_):
    step = 0.5 * 2**depth
    centre = projection((played if now == 1 else centre) + step * utilities)
    point = projection(centre + step * utilities)
    return point, centre, point @ utilities - np.square(point - centre).sum() / (2 * step)


def plain_nosy(played, regrets, utilities, now, own, others, depth):
    gains = (utilities - played @ utilities) / (others + 0.01) * (own + 0.5) * (1 + depth)
    regrets = regrets * (0.5 if now % 3 == 0 else 1.0) + gains
    weights = np.exp(0.05 * regrets)
    return weights / weights.sum(), regrets, played @ utilities


@pytest.mark.parametrize(
    ("rule", "update", "weigh", "name", "iterations"),
    [
        (ScheduledDCFR, plain_dcfr, weight_of, KUHN, HORIZON),
        (DilatedOGDA, plain_ogda, float, KUHN, HORIZON),
        (DilatedOGDA, plain_ogda, float, LEDUC, 3),
        (Nosy, plain_nosy, Nosy(2, 1).average_weight, KUHN3, 8),
        (Nosy, plain_nosy, Nosy(2, 1).average_weight, LEDUC, 5),
    ],
)
def test_a_rule_is_its_plain_statement(rule, update, weigh, name, iterations):
    plain = Plain(name).run(update, weigh, iterations)
    for engine in ENGINES:
        solver = en.Solver(game(name), algorithm=rule, engine=engine)
        solver.step(iterations)
        for iterate, found in (("last", plain.strategy), ("average", plain.average)):
            tables = list(map(solver.policy(iterate).table, range(plain.game.num_players())))
            for (player, state), own in found.items():
                if own.sum() > 1e-9 * weigh(iterations):
                    assert list(tables[player][state].values()) == pytest.approx(
                        own / own.sum(), abs=1e-8
                    )


@pytest.mark.parametrize("rule", [Nosy, DilatedOGDA])
@pytest.mark.parametrize("kind", ["table", "three", "alone", "locked", "huge", "spot"])
def test_the_engines_agree_on_the_facts(rule, kind):
    random, lock = np.random.default_rng(0), {"1": {0: 0.25, 1: 0.75}} if kind == "locked" else None
    source = {
        "table": lambda: random.normal(size=(9, 1 + 4)),
        "three": lambda: tuple(random.normal(size=(3, 2, 1, 6))),
        "alone": lambda: "catch(rows=4,columns=3)",
        "locked": lambda: KUHN,
        "huge": lambda: compile_kronecker(pyspiel.load_game(DICE), DICE, en.LoadOptions(), False),
        "spot": lambda: TURN,
    }[kind]()
    solvers = [en.Solver(source, algorithm=rule, engine=own, lock=lock) for own in ENGINES]
    for solver in solvers:
        solver.step(7)
    for iterate in ("last", "average"):
        compiled, plain = (solver.nash_conv(iterate) for solver in solvers)
        assert compiled == pytest.approx(plain, rel=1e-4 if kind == "spot" else 1e-9, abs=1e-12)


@pytest.mark.parametrize("engines", [ENGINES, ENGINES[::-1]])
@pytest.mark.parametrize("source", [LEDUC, TURN], ids=["tree", "spot"])
def test_a_rules_own_average_survives_a_resume(source, engines):
    settings = {"algorithm": Nosy, "target": 0, "schedule": "every:100"}
    whole = en.solve(source, max_iterations=12, **settings)
    en.solve(source, max_iterations=6, engine=engines[0], out="run", **settings)
    parts = en.resume("run", game=source, max_iterations=12, engine=engines[1], **settings)
    gaps = [result.trace[-1]["nash_conv_average"] for result in (whole, parts)]
    assert gaps[0] == pytest.approx(gaps[1], rel=1e-4)


def test_threads_change_no_reach():
    one, two = (en.solve(game(LEDUC), algorithm=Nosy, max_iterations=9, threads=n) for n in (1, 2))
    assert np.array_equal(flat(one.policy), flat(two.policy))


@given(arrays(float, st.integers(1, 9), elements=st.floats(-1e3, 1e3)))
def test_the_projection(point):
    assert en.Rule.project(point[:, None])[:, 0] == pytest.approx(projection(point), abs=1e-9)


def test_weights_that_are_none_are_refused():
    class Negative(ScheduledDCFR):
        def average_weight(self, iteration):
            return 3 - iteration

    with pytest.raises(en.InputError, match=r"average_weight\(4\) is '-1.0'"):
        en.solve(game(KUHN), algorithm=Negative)
    with pytest.raises(en.InputError, match="gamma cannot go with"):
        en.solve(game(KUHN), algorithm=ScheduledDCFR, gamma=2)
