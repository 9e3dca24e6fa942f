import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.monitor.estimates import Trend
from efg_normcert.monitor.ratio_law import fit_trace
from tests.helpers import DICE, GOOFSPIEL4, GOOFSPIEL5, KUHN, LEDUC, flat, game


def checks(result):
    return [row for row in result.trace if row["nash_conv_last"] is not None]


@pytest.mark.parametrize(
    "spec", [KUHN, LEDUC, DICE, GOOFSPIEL4, "goofspiel(num_cards=4,imp_info=True)", GOOFSPIEL5]
)
@pytest.mark.parametrize("target", [1e-6, None])
def test_the_adaptive_schedule_stops_in_time_on_a_good_estimate(spec, target):
    adaptive = en.solve(game(spec), target=target)
    always = en.solve(game(spec), target=target, schedule="every:1")
    assert adaptive.status == always.status == "converged"
    assert always.iterations <= adaptive.iterations <= 1.1 * always.iterations + 10
    assert len(checks(adaptive)) == adaptive.nash_conv_passes <= 60
    errors = [
        row["estimate"] / row["nash_conv_last"] for row in checks(adaptive) if row["estimate"]
    ]
    assert np.median(np.abs(np.log(errors))) <= np.log(1.5)


@pytest.mark.parametrize(
    ("spec", "horizon", "passes"), [(KUHN, 100_000, 793), (LEDUC, 50_000, 786)]
)
def test_the_papers_schedule(spec, horizon, passes):
    result = en.solve(game(spec), schedule="paper", target=0, max_iterations=horizon)
    assert (result.status, result.nash_conv_passes) == ("iteration_limit", passes)
    assert fit_trace(result.trace).correlation >= 0.99


def test_a_fixed_period_and_the_final_check():
    result = en.solve(game(LEDUC), schedule="every:400", max_iterations=1001)
    assert [row["iteration"] for row in checks(result)] == [400, 800, 1001]


@pytest.mark.parametrize(
    "settings", [{}, {"algorithm": "pcfr+", "restarts": True}, {"algorithm": "auto"}]
)
def test_checks_never_change_the_iterates(settings):
    outcomes = set()
    for schedule in ("adaptive", "paper", "every:1", "every:1000"):
        solver = en.Solver(game(LEDUC), schedule=schedule, **settings)
        solver.step(400)
        outcomes.add(
            (
                flat(solver.policy("last")).tobytes(),
                flat(solver.policy("average")).tobytes(),
                solver.energy,
            )
        )
    assert len(outcomes) == 1


def test_an_estimate_below_the_target_does_not_end_a_run():
    result = en.solve(game(KUHN), target=1e-6, schedule="every:80", max_iterations=155)
    assert any(row["estimate"] is not None and row["estimate"] < 1e-6 for row in result.trace[:-20])
    assert result.iterations == 155


def test_rates_stay_exact_where_the_total_has_stopped_growing():
    last, before = en.solve(game(KUHN), target=0, max_iterations=170).trace[:-3:-1]
    assert last["energy"] == before["energy"]
    assert 0 < last["energy_rate"] < 1e-18


@pytest.mark.parametrize(("schedule", "iterations"), [("every:1", 20_000), ("adaptive", 3_000_000)])
def test_rows_stay_in_the_low_thousands(schedule, iterations):
    result = en.solve(game(KUHN), target=0, max_iterations=iterations, schedule=schedule)
    assert len(result.trace) < 2500
    assert result.trace[-1]["iteration"] == iterations


def test_a_trend_follows_a_power_law():
    trend = Trend()
    for iteration in (10, 20, 30, 40):
        trend.add(iteration, 5 / iteration**1.5)
    assert trend.at(100) == pytest.approx(5e-3)
