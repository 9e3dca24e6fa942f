"""Warm starts."""

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.cli import main
from tests.helpers import ALGORITHMS, ENGINES, KUHN, LEDUC, flat, game, read_json, refusal, trace_of
from tests.spots import TURN


class Ascent(en.Rule):
    def update(self, utilities, value, iteration):
        self.strategy = self.project(self.strategy + 0.1 * utilities)
        return value


class Hedge(en.Rule):
    def __init__(self, actions, infosets):
        super().__init__(actions, infosets)
        self.scores = np.zeros((actions, infosets))

    def update(self, utilities, value, iteration):
        self.scores = self.scores + utilities
        self.play(np.exp(self.scores - self.scores.max(axis=0)))
        return value


@pytest.fixture(scope="module")
def near():
    return en.solve(game(LEDUC), algorithm="dcfr", target=0.14)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "auto", Ascent])
def test_a_run_begins_at_the_policy_and_ends_no_worse(near, algorithm, engine):
    solver = en.Solver(game(LEDUC), start=near.policy, algorithm=algorithm, engine=engine)
    assert flat(solver.policy()) == pytest.approx(flat(near.policy), abs=1e-15)
    assert not solver.energy
    solver.step(3)
    assert solver.result().nash_conv <= near.nash_conv + 1e-12


@pytest.mark.parametrize("algorithm", ["ireg-prm+", "air-prm+", "cfr+", "dcfr", "pcfr+"])
def test_it_saves_iterations(near, algorithm):
    settings = {"algorithm": algorithm, "target": near.nash_conv / 4, "schedule": "every:3"}
    warm, cold = (en.solve(game(LEDUC), start=own, **settings) for own in (near.policy, None))
    assert warm.status == "converged" and 0 < warm.iterations < 0.8 * cold.iterations


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_it_keeps_its_lead(algorithm):
    start = en.solve(game(LEDUC), algorithm="dcfr", target=0.05).policy
    warm, cold = (en.Solver(game(LEDUC), algorithm=algorithm, start=own) for own in (start, None))
    for solver in (warm, cold):
        solver.step(20)
    assert warm.nash_conv("average") < cold.nash_conv("average") / 3


@pytest.mark.parametrize("precision", [16, 32])
def test_a_spot(precision):
    first = en.solve(TURN, target="0.2%")
    warm = en.solve(TURN, start=first.policy, precision=precision)
    assert (warm.status, warm.iterations) == ("converged", 0)
    assert warm.nash_conv == pytest.approx(first.nash_conv, rel=0.05)
    assert en.solve(TURN, start=first.policy, target="0.1%", precision=precision).iterations > 0


def test_the_command_records_the_start_and_a_resume_keeps_it(capfd):
    en.solve(KUHN, max_iterations=9, out="first")
    flags = ["solve", "--game", KUHN, "--start", "first", "--algorithm", "cfr+"]
    for folder, iterations in (("whole", "30"), ("parts", "4")):
        assert main([*flags, "--out", folder, "--max-iterations", iterations]) == 0
    assert main(["solve", "--resume", "parts", "--max-iterations", "30"]) == 0
    assert trace_of("parts") == trace_of("whole")
    assert read_json("parts/result.json")["settings"]["start"] == "first"
    assert "leave out --start" in refusal(capfd, "solve", "--resume", "parts", "--start", "first")


def test_mirror_descent_stays_at_its_qre():
    found = en.solve(KUHN, qre=3, qre_form="reduced")
    assert (
        en.solve(
            KUHN, qre=3, algorithm="mmd", start=found.policy, target=0, max_iterations=1
        ).trace[-1]["qre_residual"]
        < 1e-9
    )


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"algorithm": "lp"}, "start does not apply to lp"),
        ({"algorithm": Hedge}, "no `restart`"),
        ({"qre": 1}, "takes no start"),
        ({"start": "nowhere.json"}, "nowhere.json"),
    ],
)
def test_refusals(settings, cause):
    with pytest.raises(en.InputError, match=cause):
        en.solve(KUHN, **{"start": "uniform"} | settings)
