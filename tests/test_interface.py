"""The public interface describes itself, and the open ones take what is added to them."""

import inspect
from dataclasses import dataclass, fields

import numpy as np
import pytest

import efg_normcert as en
import matrix_games
from efg_normcert import cfr, keywords, loading
from efg_normcert.engine import gaps
from efg_normcert.engine.protocol import Engine
from efg_normcert.games.payoffs.protocol import Payoffs
from efg_normcert.methods import choice
from efg_normcert.methods.protocol import Check, Method, Stage, Step
from efg_normcert.operations import Operations, operations_on
from efg_normcert.solver.settings import Settings
from efg_normcert.sources.kinds import SourceKind
from tests.helpers import KUHN, game, trace_of

PUBLIC = [
    getattr(module, name)
    for module in (en, cfr, matrix_games)
    for name in module.__all__
    if not name.startswith("_")
]


@pytest.mark.parametrize("thing", [*PUBLIC, Engine, Payoffs, Method, Operations])
def test_each_public_name_and_member_has_a_docstring(thing):
    members = inspect.getmembers_static(thing) if inspect.isclass(thing) else []
    own = (
        getattr(thing, name)
        for name, member in members
        if name[0] != "_" and hasattr(member, "__get__") and not hasattr(Exception, name)
    )
    for each in (thing, *own):
        first = (inspect.getdoc(each) or "").split("\n")[0]
        assert first[:1].isupper() and first.endswith("."), each


def test_the_keywords_are_the_fields_and_show_in_help():
    options, settings = ({field.name for field in fields(of)} for of in (en.LoadOptions, Settings))
    assert set(keywords.LoadKeywords.__annotations__) == options
    for function in (en.solve, en.resume, en.memory_needed, en.Solver):
        assert options | settings <= set(inspect.signature(function).parameters)
    for function in (en.evaluate, en.load_policy, en.load_game, en.diagnose):
        assert options <= set(inspect.signature(function).parameters)
    assert "max_seconds: float | None = None" in str(inspect.signature(en.solve))


class FictitiousPlay(Method):
    """Each player's realization plan is the mean of their best responses so far."""

    stage = Stage(is_monitored=False)

    def start(self, stopping=bool):
        uniform = en.load_policy(self.run.game, "uniform")
        self.plans = gaps.plans_of(self.run.game, operations_on(self.run.game).profile(uniform))

    def step(self, most, stopping):
        responses = gaps.plans_of(self.run.game, gaps.best_responses(self.run.game, self.plans))
        share = 1 / (self.run.iterations + 2)
        self.plans = [a + share * (b - a) for a, b in zip(self.plans, responses, strict=True)]
        return Step(1, wants_check=True)

    def metrics(self, span):
        return {"phase": "fictitious play"}

    def check(self):
        profile = list(map(gaps.passes.behaviour, self.run.game.treeplexes, self.plans))
        return Check({"average": gaps.nash_conv(self.run.game, profile)}, lambda _: profile)

    def state(self):
        return {}, {f"plan{player}": own for player, own in enumerate(self.plans)}

    def restore(self, numbers, arrays):
        self.plans = [arrays["plan0"], arrays["plan1"]]


def test_a_method_takes_one_class_and_one_line(monkeypatch):
    monkeypatch.setitem(choice.METHODS, "fp", FictitiousPlay)
    result = en.solve(KUHN, algorithm="fp", target=0.02, out="whole")
    assert (result.status, result.values[0]) == ("converged", pytest.approx(-1 / 18, abs=0.02))
    en.solve(KUHN, algorithm="fp", target=0.02, max_iterations=9, out="parts")
    en.resume("parts", max_iterations=10**5)
    assert trace_of("parts") == trace_of("whole")


def test_a_kind_of_game_takes_one_place_and_one_line(monkeypatch):
    @dataclass(frozen=True, eq=False, repr=False)
    class Wager(en.Game):
        default_target = 0.25

    @operations_on.register(Wager)
    class WagerOperations(Operations):
        def numba_engine(self, dynamics, threads):
            built.append(dynamics)
            return self.numpy_engine(dynamics)

    def read(*_):
        return Wager(*(getattr(game(KUHN), field.name) for field in fields(en.Game)))

    built, kind = [], SourceKind("a wager", read, claims=lambda s: s == 7, defaults={"gamma": 3})
    monkeypatch.setattr(loading, "_KINDS", (*loading._KINDS, kind))
    result = en.solve(7)
    assert (result.status, result.settings["target"], built[0].gamma) == ("converged", 0.25, 3)
    assert np.isclose(en.evaluate(7, result.policy).nash_conv, result.nash_conv)
