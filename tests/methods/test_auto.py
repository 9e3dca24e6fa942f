import math
from dataclasses import replace

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert import operations
from efg_normcert.engine import gaps
from efg_normcert.methods.costs import Costs
from efg_normcert.methods.polishing import Ledger
from efg_normcert.minimizers.presets import CANDIDATES
from efg_normcert.support.interrupts import StoppedError
from tests.helpers import (
    DICE,
    GOOFSPIEL4,
    GOOFSPIEL5,
    KUHN,
    LEDUC,
    LEDUC_VALUE,
    game,
    openspiel_nash_conv,
)
from tests.plain_lp import MaxMinProgram


def test_the_full_lp():
    solution = MaxMinProgram(game(LEDUC), 0).solve()
    profile = [solution.strategy, solution.reply]
    assert gaps.nash_conv(game(LEDUC), profile) < 1e-12
    assert game(LEDUC).values(gaps.plans_of(game(LEDUC), profile))[0] == pytest.approx(
        LEDUC_VALUE, abs=1e-11
    )


@pytest.mark.parametrize("algorithm", ["dcfr", "ireg-prm+"])
def test_the_finish_is_exact_and_checked(algorithm):
    result = en.solve(game(LEDUC), target=1e-11, algorithm=algorithm, finish=True)
    assert (result.status, result.iterate, result.trace[-1]["event"]) == (
        "converged",
        "lp",
        "finish",
    )
    assert openspiel_nash_conv(result.policy) < 1e-11
    assert result.values[0] == pytest.approx(LEDUC_VALUE, abs=1e-11)


def phases(source, **settings):
    return {row["phase"] for row in en.solve(source, algorithm="auto", **settings).trace}


def test_auto_factorises_for_a_fine_target_and_iterates_for_a_rough_one():
    assert phases(game(LEDUC), target=1e-9) == {"lp"}
    assert phases(game(LEDUC), target=1e-2) == {"air-prm+"}
    assert phases(replace(game(LEDUC), name=KUHN), target=1e-9) == {"lp"}


def test_auto_iterates_where_the_factor_would_not_fit_or_end_in_time():
    result = en.solve(game(DICE), algorithm="auto", target=1e-9, max_memory=1e-5)
    assert (result.status, result.iterate != "lp") == ("converged", True)
    assert {row["phase"] for row in result.trace} == {"air-prm+"}
    assert "lp" not in phases(game(LEDUC), target=1e-9, max_seconds=1e-3)


def test_auto_turns_to_the_lp_once_iterating_has_proved_slow(monkeypatch):
    monkeypatch.setattr(Costs, "factorising_is_quicker", lambda *_: False)
    payoffs = np.random.default_rng(0).normal(size=(200, 200))
    alone, auto = (en.solve(payoffs, algorithm=name, target=1e-11) for name in ("air-prm+", "auto"))
    assert (auto.status, auto.iterate, auto.trace[0]["phase"]) == ("converged", "lp", "air-prm+")
    assert auto.iterations < alone.iterations / 2


def test_a_race_of_an_earlier_release_goes_on_as_it_began(monkeypatch):
    settings = {"algorithm": "auto", "target": 0, "max_memory": 1e-5}
    with monkeypatch.context() as earlier:
        earlier.setattr(operations, "PORTFOLIO", (CANDIDATES["dcfr"], CANDIDATES["pcfr+"]))
        whole = en.solve(game(LEDUC), max_iterations=300, **settings)
        en.solve(game(LEDUC), max_iterations=70, out="run", **settings)
    resumed = en.resume("run", game=game(LEDUC), max_iterations=300, max_memory=1e-5)
    assert {row["phase"] for row in resumed.trace} == {"dcfr", "pcfr+"}
    assert resumed.nash_conv == whole.nash_conv


def test_auto_iterates_on_once_the_exact_method_has_ended():
    result = en.solve(game(LEDUC), algorithm="auto", target=0, max_iterations=3000)
    assert (result.iterations, result.iterate) == (3000, "lp")
    assert result.nash_conv < 1e-13
    assert {row["phase"] for row in result.trace} == {"lp", "air-prm+"}
    assert "finish" not in {row["event"] for row in result.trace}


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


def polishing(compiled):
    return en.Solver(compiled, algorithm="dcfr", finish=True, target=0)._driver.method


def finish_without_the_whole_program(compiled):
    finish = polishing(compiled)
    finish.run.costs.whole().work = math.inf
    return finish


@pytest.mark.parametrize("spec", [KUHN, GOOFSPIEL4])
def test_a_wrong_support_is_widened(spec):
    finish = finish_without_the_whole_program(game(spec))
    found = finish.attempt(always_the_first_action(spec), 2.0, 10**6, bool)
    assert found.gap == gaps.nash_conv(game(spec), found.profile) < 1e-12


def test_supports_make_a_program_affordable_whose_whole_is_not():
    solver = en.Solver(game(DICE), algorithm="dcfr")
    solver.step(300)
    shares = zip(solver.policy("average").probabilities, game(DICE).treeplexes, strict=True)
    finish = finish_without_the_whole_program(game(DICE))
    found = finish.attempt([own[each.moves] for own, each in shares], 1e-3, 10**4, bool)
    assert found.gap < 1e-12
    assert 0 < finish.ledger.work <= 4 * 10**4 * finish._costs.iteration


def test_the_finish_waits_until_the_iterations_have_paid_for_it():
    finish = polishing(game(LEDUC))
    assert finish.attempt(always_the_first_action(LEDUC), 4.0, 10, bool) is None
    assert (finish.ledger.work, finish.ledger.next_attempt > 10) == (0, True)


def test_a_stopped_attempt_counts_for_nothing():
    finish = polishing(game(LEDUC))
    with pytest.raises(StoppedError):
        finish.attempt(always_the_first_action(LEDUC), 1.0, 10**6, lambda: True)
    assert finish.ledger == Ledger()
