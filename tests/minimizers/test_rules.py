"""Users' rules: one text on both engines, on trees and on spots, or one line on why not."""

import math
import os
import subprocess
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.minimizers.irprm import ExtraGradientIRPRM
from efg_normcert.minimizers.parameters import parameters_of
from efg_normcert.minimizers.presets import PRESETS
from efg_normcert.minimizers.rule import is_rule
from efg_normcert.minimizers.traced import traced
from efg_normcert.minimizers.trial import require_same_as_numpy
from tests.helpers import DICE, ENGINES, KUHN, KUHN3, LEDUC, ROOT, flat, game, trace_of, write
from tests.spots import SMALL, TURN


class CFRPlus(en.Rule):
    def __init__(self, actions, infosets):
        super().__init__(actions, infosets)
        self.regrets = np.zeros((actions, infosets))

    def update(self, utilities, value, iteration):
        self.regrets = np.maximum(self.regrets + (utilities - value), 0)
        self.play(self.regrets)
        return value


class MirrorDescent(en.Rule):
    """It has an array for each information set, a parameter, an energy and a value of its own."""

    def __init__(self, actions, infosets, rate=1.0):
        super().__init__(actions, infosets)
        self.rate, self.squares = rate, np.full(infosets, 0.01 * actions)

    def update(self, utilities, value, iteration):
        gains = utilities - value
        self.squares += np.square(gains).mean(axis=0)
        step = self.rate / np.sqrt(self.squares) * (1 + 1 / iteration)
        weights = self.strategy * np.exp(step * (gains - gains.max(axis=0)))
        self.strategy = weights / weights.sum(axis=0)
        self.add_energy(gains)
        return value + 0.5 * (gains * self.strategy).sum(axis=0)

    def restart(self, strategy):
        self.strategy = 0.9 * strategy + 0.1 / len(strategy)


def after(iterations, source, **given):
    solver = en.Solver(source, target=0, **given)
    solver.step(iterations)
    return solver


def test_every_preset_is_a_rule():
    assert all(is_rule(dynamics.minimizer(2, 1)) for dynamics in PRESETS.values())


@pytest.mark.parametrize("source", [LEDUC, KUHN3, TURN], ids=["tree", "three", "spot"])
def test_a_users_cfr_plus_is_ours_bit_for_bit(source):
    own, ours = (en.solve(source, algorithm=a, max_iterations=40) for a in (CFRPlus, "cfr+"))
    assert np.array_equal(flat(own.policy), flat(ours.policy))
    assert (own.algorithm, own.settings["engine"]) == ("CFRPlus", "numba")


def test_on_a_spot_it_takes_no_more_memory():
    assert en.memory_needed(TURN, algorithm=CFRPlus) == en.memory_needed(TURN, algorithm="cfr+")


@pytest.mark.parametrize(
    ("source", "lock", "room"),
    [
        (DICE, None, 1e-9),
        (KUHN3, None, 1e-9),
        (np.random.default_rng(0).normal(size=(1, 9)), None, 1e-9),
        (SMALL["river"], None, 1e-3),
        (SMALL["turn"], {"bet 22": {"Ad5d": "call"}}, 1e-3),
    ],
    ids=["tree", "three", "one row", "river", "locked turn"],
)
def test_both_engines_run_one_text(source, lock, room):
    rule = partial(MirrorDescent, rate=0.5)
    given = {"algorithm": rule, "lock": lock, "restarts": True}
    first, second = (after(25, source, engine=each, **given).result() for each in ENGINES)
    for name in ("nash_conv_last", "nash_conv_average", "energy", "weighted_energy_rate"):
        assert first.trace[-1][name] == pytest.approx(second.trace[-1][name], rel=room, abs=1e-14)
    assert (first.algorithm, first.trace[-1]["regret_norms"]) == ("MirrorDescent", None)


@pytest.mark.parametrize("source", [KUHN, SMALL["turn"]], ids=["tree", "spot"])
def test_it_resumes_on_either_engine(source):
    given = {"algorithm": MirrorDescent, "target": 0}
    whole = en.solve(source, max_iterations=30, out="whole", **given)
    for engine in ENGINES:
        en.solve(source, max_iterations=11, out=engine, **given)
        resumed = en.resume(
            engine, game=source, algorithm=MirrorDescent, engine=engine, max_iterations=30
        )
        assert resumed.nash_conv == pytest.approx(whole.nash_conv, rel=1e-3)
    assert trace_of("numba") == trace_of("whole")


STEPS = [
    lambda a, b, s, t: a + b,
    lambda a, b, s, t: a * s - b,
    lambda a, b, s, t: a / (1 + b * b),
    lambda a, b, s, t: np.where((a > b) | ~(s >= 0.3), a, -b),
    lambda a, b, s, t: a - b.sum(axis=0),
    lambda a, b, s, t: np.minimum(a, np.max(b, axis=0)) + (a > 0.1),
    lambda a, b, s, t: a - b[0] + b.min(axis=0, keepdims=True),
    lambda a, b, s, t: np.sqrt(abs(a)) + np.log(2 + np.exp(np.clip(b, -3, 3))),
    lambda a, b, s, t: a * np.where(t > 2, 1 / t, 0.5) + np.ones_like(b) / b.shape[0],
    lambda a, b, s, t: (1 + a**2) ** 0.3 - b.mean(axis=0),
]


@given(st.integers(0, 10**6))
@settings(max_examples=12)
def test_random_rules_compile_to_what_numpy_computes(seed):
    """Each number of actions has its own path through the compiler, in one game here."""
    rng = np.random.default_rng(seed)
    plan = rng.integers(0, 100, (9, 3))

    class Random(en.Rule):
        def __init__(self, actions, infosets):
            super().__init__(actions, infosets)
            self.first = np.tile(np.linspace(-1, 1, actions)[:, None], infosets)
            self.second, self.level = np.zeros((actions, infosets)), np.full(infosets, 0.7)

        def update(self, utilities, value, iteration):
            found = [utilities, self.first, self.second, self.strategy]
            for step, a, b in plan:
                pair = found[a % len(found)], found[b % len(found)]
                found.append(STEPS[step % len(STEPS)](*pair, self.level, iteration))
            self.first = np.clip(found[plan[0, 1] % len(found)], -2, 2)
            self.second, self.level = found[-1] / 9, (found[-2] + found[-3]).max(axis=0).clip(0, 1)
            self.play(self.first * self.first + np.square(found[-4]) + 0.1)
            return value + 0.01 * self.level

    states = [after(4, game(DICE), algorithm=Random, engine=each) for each in ENGINES]
    compiled, plain = (each._driver.method.leader.state() for each in states)
    assert compiled.keys() == plain.keys()
    for name in plain:
        assert compiled[name] == pytest.approx(plain[name], rel=1e-8, abs=1e-10), name


def test_ir_prm_plus_is_the_papers_algorithm():
    """Against the plainest statement of it, with the shift found by bisection."""
    payoffs = np.random.default_rng(3).normal(size=(5, 7))
    tables, regrets = (payoffs, -payoffs.T), [np.zeros(5), np.zeros(7)]
    played = [np.full(5, 1 / 5), np.full(7, 1 / 7)]
    for _ in range(30):
        pre = [r / r.sum() if r.any() else x for r, x in zip(regrets, played, strict=True)]
        guesses = [tables[p] @ pre[1 - p] * regrets[p].any() for p in (0, 1)]
        shifted = []
        for own, guess in zip(regrets, guesses, strict=True):
            low, high = -100.0, 100.0
            for _ in range(200):
                middle = (low + high) / 2
                above = np.linalg.norm(np.maximum(own + guess - middle, 0)) > np.linalg.norm(own)
                low, high = (middle, high) if above else (low, middle)
            shifted.append((own + guess - high) * own.any())
        tops = [np.maximum(each, 0) for each in shifted]
        played = [r / r.sum() if r.any() else x for r, x in zip(tops, pre, strict=True)]
        surprises = [tables[p] @ played[1 - p] - guesses[p] for p in (0, 1)]
        regrets = [np.maximum(shifted[p] + u - u @ played[p], 0) for p, u in enumerate(surprises)]
    for engine in ENGINES:
        found = after(30, payoffs, engine=engine).policy().probabilities
        assert np.concatenate([own[1:] for own in found]) == pytest.approx(
            np.concatenate(played), abs=1e-9
        )


def spoiled(change, **attributes):
    class Spoiled(CFRPlus):
        def __init__(self, actions, infosets):
            super().__init__(actions, infosets)
            vars(self).update({name: make(actions, infosets) for name, make in attributes.items()})

        def update(self, utilities, value, iteration):
            super().update(utilities, value, iteration)
            return change(self, utilities, value, iteration)

    return Spoiled


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (spoiled(lambda s, u, v, t: v if t > 1 else -v), r"line \d+ of update, it branches"),
        (spoiled(lambda s, u, v, t: np.sort(u, axis=0)[0]), "it uses sort"),
        (spoiled(lambda s, u, v, t: np.tanh(v)), "it uses tanh"),
        (spoiled(lambda s, u, v, t: v / math.sqrt(t)), "not those of math"),
        (spoiled(lambda s, u, v, t: v / len(u)), "its len"),
        (spoiled(lambda s, u, v, t: v + u.sum()), "axis=0"),
        (spoiled(lambda s, u, v, t: u[1]), "indexes"),
        (spoiled(lambda s, u, v, t: u), "what it returns"),
        (spoiled(lambda s, u, v, t: v + np.random.default_rng().random()), "random"),
        (spoiled(lambda s, u, v, t: v * s.n, n=lambda a, _: a), "batch's shape"),
        (spoiled(lambda s, u, v, t: setattr(s, "n", s.n + 1), n=lambda *_: 0), "changes n"),
        (spoiled(lambda s, u, v, t: v, grid=lambda a, _: np.eye(a)), "its array grid"),
        (spoiled(lambda s, u, v, t: v + s.missing), "AttributeError"),
    ],
)
def test_what_cannot_be_compiled_gets_one_line(rule, cause):
    with pytest.raises(en.InputError, match=f"Spoiled cannot be compiled: .*{cause}") as refusal:
        en.solve(KUHN, algorithm=rule, out="run")
    assert "\n" not in str(refusal.value) and 'engine="numpy"' in str(refusal.value)
    assert not Path("run").exists()


def test_such_a_rule_still_runs_in_numpy():
    rule = spoiled(lambda s, u, v, t: v if t > 1 else 1.0 * v)
    assert en.solve(KUHN, algorithm=rule, engine="numpy", target=1e-3).status == "converged"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("source", "factor"), [(KUHN, 2.0), (KUHN, np.nan), (SMALL["river"], np.inf)]
)
def test_no_gap_is_reported_for_what_is_no_strategy(source, factor, engine):
    rule = spoiled(lambda s, *_: setattr(s, "strategy", s.strategy * factor))
    with pytest.raises(en.InputError, match="probability distribution"):
        en.solve(source, algorithm=rule, engine=engine)


def test_a_changed_parameter_is_not_served_from_the_cache(monkeypatch):
    rule = spoiled(lambda s, u, v, t: v * s.share)
    found = set()
    for share in (0.5, 0.25, 1.0):
        monkeypatch.setattr(rule, "share", share, raising=False)
        pair = [after(9, KUHN, algorithm=rule, engine=each).nash_conv() for each in ENGINES]
        assert pair[0] == pytest.approx(pair[1])
        found.add(pair[0])
    assert len(found) == 3


def test_the_code_is_cached_for_the_next_process():
    program = (
        "import efg_normcert as en, sys\n"
        "from efg_normcert.simd import codegen\n"
        "from tests.minimizers.test_rules import MirrorDescent\n"
        "if sys.argv[1] == 'again': codegen.Emitter.emit = None\n"
        "print(en.solve('kuhn_poker', algorithm=MirrorDescent, max_iterations=9).nash_conv)"
    )
    command = [sys.executable, write("rule.py", program)]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    assert (
        len({subprocess.check_output([*command, w], env=environment) for w in ("1", "again")}) == 1
    )


def test_a_subclass_that_overrides_observe_stays_a_plain_minimizer():
    class Counting(ExtraGradientIRPRM):
        def observe(self, utilities, iteration):
            return super().observe(utilities, iteration)

    own = en.solve(KUHN, algorithm=Counting, gamma=2, max_iterations=20)
    assert own.settings["engine"] == "numpy"
    assert own.trace[-1]["energy"] == pytest.approx(after(20, KUHN).energy)


class Predicting(CFRPlus):
    """CFR+ that adds a subclass's prediction to what it plays."""

    def __init__(self, actions, infosets):
        super().__init__(actions, infosets)
        self.seen, self.random, self.is_wide = [], np.random.default_rng(0), actions > 6
        self.first = self.second = np.zeros((actions, infosets))

    def update(self, utilities, value, iteration):
        self.regrets = np.maximum(self.regrets + utilities - value, 0)
        self.play(self.regrets + self.prediction(utilities - value))
        return value


def predicting(prediction):
    return type("Mine", (Predicting,), {"prediction": prediction})


def from_a_list(rule, regret, delay=2):
    rule.seen.append(regret)
    return rule.seen[-delay] if len(rule.seen) >= delay else 0


def through_another_name(rule, regret):
    rule.first += regret
    return rule.second


def through_a_row(rule, regret):
    row = regret[0]
    row *= 3
    return regret


OTHER_ALGORITHMS = {
    "a list": from_a_list,
    "a long list": lambda rule, regret: from_a_list(rule, regret, 300),
    "a generator": lambda rule, regret: regret * rule.random.random(),
    "masks": lambda rule, regret: regret * ((regret > 0) + (rule.regrets > 0)),
    "two names": through_another_name,
    "a row": through_a_row,
}


@pytest.mark.parametrize("source", [KUHN, SMALL["river"]], ids=["tree", "spot"])
@pytest.mark.parametrize("name", OTHER_ALGORITHMS)
def test_what_would_compile_into_another_algorithm_is_refused(name, source):
    rule = predicting(OTHER_ALGORITHMS[name])
    with pytest.raises(en.InputError, match=r"Mine cannot be compiled: with \d actions, its"):
        en.solve(source, algorithm=rule, out="run")
    assert not Path("run").exists()
    assert after(5, source, algorithm=rule, engine="numpy").nash_conv() > 0


def test_the_trial_takes_the_games_own_numbers_of_actions():
    rule = predicting(lambda rule, regret: regret if rule.is_wide else 0)
    table = np.random.default_rng(0).normal(size=(5, 7))
    pair = [after(9, table[:, :6], algorithm=rule, engine=each).nash_conv() for each in ENGINES]
    assert pair[0] == pytest.approx(pair[1])
    with pytest.raises(en.InputError, match="with 7 actions"):
        en.solve(table, algorithm=rule)


@pytest.mark.parametrize("name", PRESETS)
def test_our_own_rules_pass_the_trial(name):
    rule = traced(replace(PRESETS[name], is_own=True))
    assert require_same_as_numpy(rule, [2, 3, 4, 5, 9, 40, 300]) is None


class Counting(CFRPlus):
    """Each sequence adds 1 to the energy and starts with a regret of 1."""

    def __init__(self, actions, infosets):
        super().__init__(actions, infosets)
        self.regrets += 1

    def update(self, utilities, value, iteration):
        self.add_energy(np.ones_like(utilities))
        return value


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("source", [KUHN, SMALL["turn"]], ids=["tree", "spot"])
def test_padding_counts_in_no_sum(source, engine):
    sequences = [12, 12]
    if source is not KUHN:
        spot, sequences = en.load_game(source), [0, 0]
        for node in (node for node in spot.tree.nodes if node.is_choice):
            hands = spot.cards.streets[node.street].rows[node.kind].hands
            sequences[node.kind] += len(node.children) * (hands >= 0).sum()
    row = after(3, source, algorithm=Counting, engine=engine).result().trace[-1]
    assert row["energy"] == 3 * sum(sequences)
    assert row["regret_norms"] == pytest.approx(np.sqrt(sequences))


def test_a_nan_in_the_padding_alone_does_no_harm():
    rule = predicting(lambda _, regret: regret / abs(regret).max(axis=0))
    table = np.random.default_rng(0).normal(size=(3, 5))
    pair = [after(2, table, algorithm=rule, engine=each).nash_conv() for each in ENGINES]
    assert pair[0] == pytest.approx(pair[1])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("source", [KUHN, SMALL["river"]], ids=["tree", "spot"])
@pytest.mark.parametrize("is_lasting", [False, True])
def test_weights_that_turn_nan_stop_the_run(is_lasting, source, engine):
    class Failing(CFRPlus):
        def update(self, utilities, value, iteration):
            fault = np.where(iteration == 3, np.nan, 0.0)
            if is_lasting:
                return super().update(utilities + fault, value, iteration)
            self.play(np.ones_like(utilities) + fault)
            return value

    with pytest.raises(en.InputError, match="NaN"):
        after(9, source, algorithm=Failing, engine=engine).result()


def test_parameters_are_recorded_and_cannot_change_on_resume():
    slow = partial(MirrorDescent, rate=0.5)
    result = en.solve(KUHN, algorithm=slow, max_iterations=5, out="run")
    assert result.settings["parameters"] == {"rate": 0.5}
    assert '"rate": 0.5' in Path("run/result.json").read_text()
    assert "rate=0.5" in Path("run/dashboard.html").read_text()
    with pytest.raises(en.InputError, match=r"'rate': 1.0}, and not {'rate': 0.5}"):
        en.resume("run", algorithm=MirrorDescent, max_iterations=9)
    assert en.resume("run", algorithm=slow, max_iterations=9).iterations == 9


def test_parameters_are_found_wherever_they_are_set():
    class Tuned(CFRPlus):
        floor, limit = 0.25, math.inf

        def __init__(self, actions, infosets, start=0.0, steps=(1, 2)):
            super().__init__(actions, infosets)
            self.regrets += start
            self.link, self.seed = np.sqrt, np.random.default_rng().random()

    found = parameters_of(partial(Tuned, start=np.float64(2)))
    assert found == {"floor": 0.25, "limit": "inf", "link": "sqrt", "start": 2, "steps": [1, 2]}
