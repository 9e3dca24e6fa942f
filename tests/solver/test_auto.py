from dataclasses import replace

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.engine import gaps
from efg_normcert.exact.lp import MaxMinProgram
from efg_normcert.solver import finish
from efg_normcert.solver.finish import Finish
from efg_normcert.support.interrupts import StoppedError
from tests.helpers import (
    DICE,
    GOOFSPIEL5,
    KUHN,
    LEDUC,
    LEDUC_VALUE,
    flat,
    game,
    openspiel_nash_conv,
)


def test_the_full_lp():
    solution = MaxMinProgram(game(LEDUC), 0).solve()
    profile = [solution.strategy, solution.reply]
    assert gaps.nash_conv(game(LEDUC), profile) < 1e-12
    assert game(LEDUC).values(gaps.plans_of(game(LEDUC), profile))[0] == pytest.approx(
        LEDUC_VALUE, abs=1e-11
    )


@pytest.mark.parametrize(
    "settings", [{"algorithm": "auto"}, {"algorithm": "dcfr", "finish": True}, {"finish": True}]
)
def test_the_finish_is_exact_and_checked(settings):
    result = en.solve(game(LEDUC), target=1e-11, **settings)
    assert (result.status, result.iterate, result.trace[-1]["event"]) == (
        "converged",
        "lp",
        "finish",
    )
    assert openspiel_nash_conv(result.policy) < 1e-11
    assert result.values[0] == pytest.approx(LEDUC_VALUE, abs=1e-11)


def test_auto_shows_its_phases_and_ignores_the_name():
    result = en.solve(game(DICE), algorithm="auto", target=1e-9)
    assert {row["phase"] for row in result.trace} == {"dcfr", "pcfr+"}
    assert "restart" in {row["event"] for row in result.trace}
    renamed = en.solve(replace(game(DICE), name=LEDUC), algorithm="auto", target=1e-9)
    assert np.array_equal(flat(renamed.policy), flat(result.policy))


@pytest.mark.parametrize("algorithm", ["ireg-prm+", "ir-pcfr+", "pcfr+"])
def test_restarts_converge(algorithm):
    result = en.solve(
        game(GOOFSPIEL5), algorithm=algorithm, restarts=True, target=1e-9, max_iterations=8000
    )
    assert result.status == "converged"
    assert sum(row["event"] == "restart" for row in result.trace) > 5


def always_the_first_action(spec):
    profile = [np.ones(treeplex.size) for treeplex in game(spec).treeplexes]
    for strategy, treeplex in zip(profile, game(spec).treeplexes, strict=True):
        for block in treeplex.blocks:
            block.view(strategy)[1:] = 0
    return profile


def test_a_wrong_support_is_widened():
    profile, gap = Finish(game(KUHN), 0).attempt(
        always_the_first_action(KUHN), 2.0, 10**6, 60, bool
    )
    assert gap == gaps.nash_conv(game(KUHN), profile) < 1e-12


def test_the_budget_bounds_a_program_that_is_slower_than_expected(monkeypatch):
    monkeypatch.setattr(finish, "_PIVOTS_PER_ROW", 0)
    uniform = [np.where(np.arange(t.size), 0.5, 1) for t in game(LEDUC).treeplexes]
    attempt = Finish(game(LEDUC), 0)
    assert attempt.attempt(uniform, 4.0, 10, 60, bool) is None
    assert attempt.ledger.work == 0
    _, gap = attempt.attempt(uniform, 4.0, 1000, 60, bool)
    assert gap > 1e-3
    assert 0 < attempt.ledger.work <= 4 * 1000 * attempt._iteration_work


def test_a_stop_leaves_the_program_behind():
    large = en.load_game(np.random.default_rng(0).normal(size=(300, 300)))
    attempt = Finish(large, 0)
    with pytest.raises(StoppedError):
        attempt.attempt([np.append(1, np.full(300, 1 / 300))] * 2, 1.0, 10**6, 60, lambda: True)
    assert attempt.ledger == finish.Ledger()
