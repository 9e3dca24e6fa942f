"""The public interface describes itself, and the open ones take what is added to them."""

import inspect
from dataclasses import dataclass, fields

import numpy as np
import pytest

import efg_normcert as en
import matrix_games
from efg_normcert import cfr, keywords, loading
from efg_normcert.engine.protocol import Engine
from efg_normcert.games.payoffs.protocol import Payoffs
from efg_normcert.methods import choice
from efg_normcert.methods.protocol import Method
from efg_normcert.operations import Operations, operations_on
from efg_normcert.solver.settings import Settings
from efg_normcert.sources.kinds import SourceKind
from tests.helpers import KUHN, game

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
    options = {field.name for field in fields(en.LoadOptions)}
    settings = set(Settings().to_dict()) | set(choice.all_parameters())
    assert set(keywords.LoadKeywords.__annotations__) == options
    for function in (en.solve, en.resume, en.memory_needed, en.Solver):
        assert options | settings <= set(inspect.signature(function).parameters)
    for function in (en.evaluate, en.load_policy, en.load_game, en.diagnose):
        assert options <= set(inspect.signature(function).parameters)
    assert "max_seconds: float | None = None" in str(inspect.signature(en.solve))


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
