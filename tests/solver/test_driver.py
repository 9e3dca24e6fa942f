import numpy as np
import pytest

import efg_normcert as en
from tests.helpers import (
    ALGORITHMS,
    BATTLESHIP,
    DICE,
    GOOFSPIEL4,
    KUHN,
    LEDUC,
    flat,
    game,
    openspiel_nash_conv,
)


@pytest.mark.parametrize("spec", [KUHN, LEDUC, DICE, GOOFSPIEL4, BATTLESHIP])
@pytest.mark.parametrize("iterations", [7, 600])
def test_openspiel_confirms_the_gap(spec, iterations):
    result = en.solve(game(spec), max_iterations=iterations)
    assert openspiel_nash_conv(result.policy) == pytest.approx(result.nash_conv, rel=0, abs=1e-11)


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "auto"])
def test_every_algorithm_solves_kuhn(algorithm):
    result = en.solve(game(KUHN), algorithm=algorithm, target=1e-3)
    assert result.status == "converged"
    assert openspiel_nash_conv(result.policy) <= 1e-3
    assert (result.trace[-1]["energy"] is None) == ("ir" not in algorithm and algorithm != "auto")


def test_the_best_checked_strategy_is_returned():
    result = en.solve(game(KUHN), algorithm="cfr", schedule="every:1", max_iterations=300, target=0)
    gap, iteration = min((row["nash_conv_average"], row["iteration"]) for row in result.trace)
    assert iteration < 300
    assert (result.nash_conv, result.policy_iteration, result.iterate) == (
        gap,
        iteration,
        "average",
    )


def test_a_gap_lost_in_rounding_is_not_called_converged():
    # Uniform play has a gap of 1/3 here, which float64 loses beside 1e19.
    payoffs = [[1e19, 1, -1e19], [-1e19, 0, 1e19]]
    result = en.solve(payoffs, target=1e-7, max_iterations=50)
    assert result.nash_conv <= 1e-7
    assert result.status == "iteration_limit"


def test_limits():
    assert en.solve(game(LEDUC), max_seconds=0).status == "time_limit"
    assert en.solve([[1, 0], [0, 1]], target=0, max_iterations=50).iterations == 50


def test_stepping_in_pieces_is_solving_in_one():
    solver = en.Solver(game(LEDUC))
    assert solver.result().nash_conv == pytest.approx(4.747222222)
    for count in (1, 0, 333, 666):
        solver.step(count)
    assert np.array_equal(
        flat(solver.result().policy), flat(en.solve(game(LEDUC), max_iterations=1000).policy)
    )


def test_the_library_is_silent(capfd, tmp_path):
    en.solve(KUHN)
    assert capfd.readouterr() == ("", "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"algorithm": "dfcr"}, "did you mean 'dcfr'"),
        ({"targt": 1}, "did you mean 'target'"),
        ({"target": float("nan")}, "--target"),
        ({"target": -1}, "--target"),
        ({"max_iterations": 0}, "--max-iterations"),
        ({"schedule": "every:0"}, "--schedule"),
        ({"engine": "gpu"}, "--engine"),
        ({"alpha": 2}, "does not apply"),
        ({"updates": "alternating"}, "ir-pcfr"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(en.InputError, check=lambda error: cause in error.text):
        en.solve(KUHN, **settings)


def test_the_public_names():
    assert all(getattr(en, name) for name in en.__all__)
