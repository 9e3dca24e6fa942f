"""`air-prm+` against a plain statement of it, and what it promises on every engine."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

import efg_normcert as en
from efg_normcert.engine import numba_engine
from efg_normcert.minimizers.adaptive import AdaptiveIRPRM
from tests.helpers import (
    BATTLESHIP,
    DICE,
    ENGINES,
    GOOFSPIEL4,
    GOOFSPIEL5,
    KUHN,
    KUHN3,
    LEDUC,
    SHERIFF,
    flat,
    game,
    openspiel_nash_conv,
    trace_of,
)
from tests.spots import SMALL, TURN

AIR = {"algorithm": "air-prm+"}
EPOCH_ENDS = [4, 8, 12, 16, 20, 24, 29, 35, 42, 50, 59, 70]


class PlainPlayer:
    """The rule as docs/explanation/method.md states it, for one information set."""

    def __init__(self, actions):
        self.x = self.anchor = np.full(actions, 1 / actions)
        self.last, self.energy, self.gain, self.played = np.zeros(actions), 0.0, 16.0, []

    def learn(self, u, iteration):
        x, d = self.x, u - self.last
        q = u + 0.04 * d
        surprise = sum((d[a] - d @ x) ** 2 for a in range(len(x)) if x[a] > 0 or q[a] > q @ x)
        self.energy = self.energy * (iteration + 15) / (iteration + 25) + self.gain * surprise
        norm = math.sqrt(self.energy)
        point = norm * x / np.linalg.norm(x) + q

        def excess(shift):
            return np.linalg.norm(np.maximum(point - shift, 0)) - norm

        shift = brentq(excess, point.max() - 2 * norm, point.max(), xtol=1e-15)
        weights = np.maximum(point - shift, 0)
        self.x, self.last, self.played = weights / weights.sum(), u, [*self.played, x]

    def restart(self):
        length = len(self.played)
        mean = np.mean(self.played[1:], axis=0)
        self.x = (length * mean + 3.5 * self.x) / (length + 3.5)
        self.moved, self.anchor, self.played = np.square(self.x - self.anchor).sum(), self.x, []


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("shape", [(2, 2), (3, 4), (9, 6)])
def test_the_rule_is_its_plain_statement(shape, engine):
    payoffs = np.random.default_rng(shape).normal(size=shape)
    solver = en.Solver(payoffs, engine=engine, target=0, **AIR)
    players = row, column = PlainPlayer(shape[0]), PlainPlayer(shape[1])
    for iteration in range(1, 41):
        if iteration - 1 in EPOCH_ENDS:
            row.restart(), column.restart()
            norms = [math.sqrt(each.energy) for each in players]
            distance = max(np.average([each.moved for each in players], weights=norms), 1e-26)
            for each in players:
                share = 1.001 / (1 + 40 * each.moved / distance)
                each.gain = max(1, 1 / distance) * math.sqrt(share)
        row.learn(payoffs @ column.x, iteration)
        column.learn(-row.x @ payoffs, iteration)
        solver.step(1)
        assert flat(solver.policy("last")) == pytest.approx([1, *row.x, 1, *column.x], abs=1e-8)


@pytest.mark.parametrize("spec", [LEDUC, DICE, GOOFSPIEL4, BATTLESHIP, KUHN3, SHERIFF])
def test_the_engines_agree_over_several_epochs(spec):
    solvers = [en.Solver(game(spec), engine=engine, target=0, **AIR) for engine in ENGINES]
    for steps in (8, 1, 1, 23):
        for solver in solvers:
            solver.step(steps)
        for iterate in ("last", "average"):
            compiled, plain = (flat(solver.policy(iterate)) for solver in solvers)
            assert compiled == pytest.approx(plain, abs=1e-9)


@pytest.mark.parametrize("spec", [KUHN, LEDUC, DICE, GOOFSPIEL5, BATTLESHIP, KUHN3, SHERIFF])
def test_it_reaches_nine_digits_soon(spec):
    result = en.solve(game(spec), target=1e-9, max_iterations=2000, **AIR)
    assert result.status == "converged"
    assert openspiel_nash_conv(result.policy) == pytest.approx(result.nash_conv, abs=1e-12)


@pytest.mark.parametrize("spec", [LEDUC, GOOFSPIEL4, BATTLESHIP])
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_the_scale_of_the_payoffs_does_not_matter(spec, factor):
    plain = game(spec)
    scaled = replace(plain, payoffs=replace(plain.payoffs, matrix=plain.payoffs.matrix * factor))
    solvers = [en.Solver(each, target=0, **AIR) for each in (plain, scaled)]
    for solver in solvers:
        solver.step(50)
    assert flat(solvers[0].policy("last")) == pytest.approx(
        flat(solvers[1].policy("last")), abs=1e-8
    )
    solvers[1].step(1300)
    assert solvers[1].nash_conv("average") < 1e-8 * factor


@pytest.mark.parametrize("spec", [LEDUC, KUHN3])
def test_threads_change_no_bit(spec, monkeypatch):
    monkeypatch.setattr(numba_engine, "cores", lambda: 3)
    one, three = (en.solve(game(spec), threads=n, max_iterations=90, **AIR) for n in (1, 3))
    assert np.array_equal(flat(one.policy), flat(three.policy))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("source", [DICE, KUHN3, SMALL["river"]], ids=["tree", "three", "spot"])
def test_it_resumes_bit_for_bit_around_a_restart(source, engine):
    settings = AIR | {"engine": engine, "target": 0}
    whole = en.solve(source, out="whole", max_iterations=45, **settings)
    en.solve(source, out="parts", max_iterations=1, **settings)
    for limit in (4, 5, 6, 28, 29, 30, 45):
        resumed = en.resume("parts", game=source, max_iterations=limit)
    assert np.array_equal(flat(resumed.policy), flat(whole.policy))
    assert trace_of("parts") == trace_of("whole")


@pytest.mark.parametrize(
    ("source", "lock", "target"),
    [(KUHN, {"1b": {0: 0.5, 1: 0.5}}, 1e-9), (TURN, {"bet 30": "call"}, "0.05%")],
    ids=["tree", "spot"],
)
def test_it_solves_a_locked_game_as_dcfr_does(source, lock, target):
    ours = en.solve(source, lock=lock, target=target, **AIR)
    theirs = en.solve(source, lock=lock, algorithm="dcfr", max_iterations=1000)
    assert ours.status == "converged"
    assert abs(ours.values[0] - theirs.values[0]) <= ours.nash_conv + theirs.nash_conv


def test_checks_come_at_the_ends_of_epochs_and_change_nothing():
    settings = AIR | {"target": 0, "max_iterations": 70}
    adaptive = en.solve(game(LEDUC), **settings).trace
    every = en.solve(game(LEDUC), schedule="every:1", **settings).trace
    assert [row["iteration"] for row in adaptive] == EPOCH_ENDS
    assert adaptive[-1]["nash_conv_last"] == every[-1]["nash_conv_last"]


def test_restarts_are_its_own():
    with pytest.warns(UserWarning, match="^restarts does nothing"):
        restarted = en.solve(KUHN, restarts=True, **AIR)
    assert restarted.nash_conv == en.solve(KUHN, **AIR).nash_conv


@pytest.mark.parametrize("engine", ENGINES)
def test_a_users_rule_may_have_epochs(engine):
    class Steady(AdaptiveIRPRM):
        def epoch_end(self, start):
            return start + 10

    result = en.solve(KUHN, algorithm=Steady, engine=engine, target=1e-9)
    assert result.status == "converged"
    assert {row["iteration"] % 10 for row in result.trace} == {0}


def test_half_of_the_members_for_epochs_are_refused():
    class Unfinished(en.Rule):
        def update(self, utilities, value, iteration):
            return value

        def epoch_end(self, start):
            return start + 10

    with pytest.raises(en.InputError, match="has no `measure`; add it, for epoch_end"):
        en.solve(KUHN, algorithm=Unfinished)
