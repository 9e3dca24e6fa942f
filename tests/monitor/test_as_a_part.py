"""The monitor outside a plain solve: callbacks, `Solver.estimate`, and someone else's loop."""

import numpy as np
import pytest

import efg_normcert as en
from efg_normcert.minimizers.irprm import ExtraGradientIRPRM
from efg_normcert.minimizers.regret_matching import RegretMatching, RegretMatchingRule
from tests.helpers import KUHN, LEDUC, game, trace_of


def test_a_callback_sees_each_sample_and_can_stop_the_run():
    seen = []
    whole = en.solve(LEDUC, max_iterations=300, callback=seen.append, out="whole")
    assert seen[:-1] == whole.trace[: len(seen) - 1] and len(seen) >= len(whole.trace) - 1
    stopped = en.solve(LEDUC, callback=lambda row: row.pop("iteration") >= 150, out="parts")
    assert stopped.status == "interrupted" and stopped.iterations < 300
    en.resume("parts", max_iterations=300)
    assert trace_of("parts") == trace_of("whole")


def test_a_solvers_estimates_cost_no_check_and_change_nothing():
    asked, quiet = en.Solver(game(LEDUC)), en.Solver(game(LEDUC))
    assert asked.estimate is None and asked.estimate_average is None
    misses = {"last": [], "average": []}
    for _ in range(60):
        asked.step(37)
        for iterate, guess in zip(misses, (asked.estimate, asked.estimate_average), strict=True):
            misses[iterate].append(abs(np.log(guess / asked.nash_conv(iterate))))
    quiet.step(60 * 37)
    assert np.exp(np.median(misses["last"])) < 1.5 and np.exp(np.median(misses["average"])) < 1.2
    ends = [solver.result() for solver in (asked, quiet)]
    assert len({(end.nash_conv, end.nash_conv_passes) for end in ends}) == 1


class Mine(ExtraGradientIRPRM):
    pass


class Misleading(RegretMatching):
    def __init__(self, actions, infosets):
        super().__init__(RegretMatchingRule(), actions, infosets)

    def update(self, utilities, value, iteration):
        self.add_energy(np.ones_like(utilities) * np.exp(0.9 * iteration))
        return super().update(utilities, value, iteration)


def test_a_users_energy_is_believed_once_checks_have_borne_it_out():
    rows = en.solve(game(KUHN), algorithm=Mine, target=1e-9).trace
    assert rows[1]["estimate"] is None
    ratios = [
        r["estimate"] / r["nash_conv_last"] for r in rows if r["estimate"] and r["nash_conv_last"]
    ]
    assert len(ratios) > 10 and 0.5 < np.median(ratios) < 2
    rows = en.solve(game(KUHN), algorithm=Misleading, max_iterations=200, target=0).trace
    assert all(row["estimate"] is None for row in rows if row["iteration"] > 60)


@pytest.mark.parametrize("has_energy", [True, False])
def test_someone_elses_loop(has_energy):
    def gap(now):
        return np.exp(-now / 500) * (1.3 + np.sin(now / 3) / 10)

    monitor, now = en.Monitor(target=1e-6), 0
    while now := now + 1:
        if monitor.update(7 * gap(now) ** 2 * has_energy):
            monitor.record(gap(now))
            if gap(now) <= 1e-6:
                break
    first = next(each for each in range(now + 1) if gap(each) <= 1e-6)
    assert now < 1.05 * first and monitor.checks < 100 and monitor.iterations == now
    assert monitor.estimate == (pytest.approx(gap(now), rel=0.3) if has_energy else None)
    assert monitor.estimate_average == gap(now)


def test_dear_checks_take_about_a_tenth_of_the_time():
    monitor = en.Monitor(target=1e-9, check_cost=20)
    for now in range(1, 5001):
        if monitor.update(now**-2.0):
            monitor.record(1 / now)
    assert 5 < monitor.checks <= 5000 / 20 / 10 + 1


def test_refusals():
    monitor = en.Monitor()
    for call in (lambda: monitor.record(1), lambda: monitor.update(-1), lambda: en.Monitor(-1)):
        with pytest.raises(en.InputError):
            call()
