import json

import numpy as np
import pytest
from hypothesis import given

import efg_normcert as en
from matrix_games import diagnose, precise
from matrix_games.cli import main
from matrix_games.equilibrium import lp_equilibrium
from matrix_games.orbit import Orbit, record
from matrix_games.testbed import INSTANCES
from scripts.benchmarks.tiny import matrix_value
from tests.helpers import matrices, refusal, write


@given(matrices)
def test_equilibria_are_fixed_points(payoffs):
    found = lp_equilibrium(payoffs)
    assert found.value == pytest.approx(matrix_value(payoffs), abs=1e-9)
    if min(payoffs.shape) > 1:
        point = 3 * found.strategies[0], 7 * found.strategies[1]
        image = Orbit(payoffs).one_round(point)
        assert np.concatenate(image) == pytest.approx(np.concatenate(point), abs=1e-9)


def test_the_observer_sees_what_a_solve_does():
    payoffs = INSTANCES[96].matrix()
    recording, last = (
        record(payoffs, 500),
        en.solve(payoffs, target=0, max_iterations=500).trace[-1],
    )
    assert (recording.gaps[-1], *recording.norms[-1]) == (
        last["nash_conv_last"],
        *last["regret_norms"],
    )
    # On a frozen support, the on-support energy is the growth of the squared norms.
    frozen = recording.times[:-1] >= recording.orbit.freeze_time
    growth = np.diff(np.square(recording.norms).sum(axis=1))
    assert frozen.sum() > 5
    assert recording.support_energy[1:][frozen] == pytest.approx(growth[frozen], rel=1e-4)


@pytest.mark.parametrize(
    ("index", "product", "norms"),
    [
        (28, 0.4096906, [2.763703885, 0.897769456]),
        (140, 0.4137218, [2.917594997] * 2),
        (170, 0.9221562, [1.346255151, 1.93508843]),
    ],
)
def test_published_limits(index, product, norms):
    found = diagnose(INSTANCES[index].matrix(), target=1e-10)
    assert found.regret_norms == pytest.approx(norms, rel=0, abs=1e-7)
    assert sum(norms) <= found.norm_bound
    if not found.degenerate:
        assert found.eta_sigma_max == pytest.approx(product, abs=1e-5)
        assert found.predicted_iterations == pytest.approx(found.observed_iterations, rel=0.25)


def test_a_two_by_two_game_in_closed_form():
    found = diagnose([[3, -1], [-2, 1], [-9, -9]])
    x, y = np.array([3, 4]) / 7, np.array([2, 5]) / 7
    sigma = np.linalg.norm(np.array([[3, -1], [-2, 1]]) - 1 / 7)
    q = sigma**2 * np.linalg.norm(x) * np.linalg.norm(y) / np.prod(found.regret_norms)
    assert (found.value, found.margin, found.supports) == (
        pytest.approx(1 / 7),
        pytest.approx(64 / 7),
        [[0, 1], [0, 1]],
    )
    assert found.spectrum == pytest.approx([1 - q + 1j * q**0.5, 1 - q - 1j * q**0.5])
    assert found.rate == pytest.approx((1 - q + q * q) ** 0.5)


@pytest.mark.parametrize(
    ("payoffs", "word"),
    [
        ([[2, -1, -1], [-1, 1, 1]], "does not apply"),
        (np.full((2, 2), 7), "does not apply"),
        ([[1, 2], [0, 3]], "pure saddle"),
        ([[4, 1, 2]], "pure saddle"),
        ([[5]], "pure saddle"),
        ([[1, -1], [-1, 1]], "stayed zero"),
    ],
)
def test_where_the_theory_gives_no_rate(payoffs, word):
    found = diagnose(payoffs, max_iterations=2000)
    assert word in found.statement
    assert found.degenerate == (word == "does not apply")
    assert found.rate is found.predicted_iterations is None


@pytest.mark.parametrize(("scale", "offset"), [(1e9, 0), (1e-9, 0), (1, 1e12)])
def test_a_diagnosis_is_free_of_scale(scale, offset):
    payoffs = np.array([[3.0, -1], [-2, 1]])
    assert diagnose(payoffs * scale + offset).rate == pytest.approx(diagnose(payoffs).rate)


def test_sixty_digits_tell_a_zero_from_rounding(monkeypatch):
    monkeypatch.setattr(precise, "ROUNDS", 30)
    assert precise.first_zero_round(INSTANCES[3].matrix()) == 6
    assert precise.first_zero_round(np.array([[3.0, -1], [-2, 1]])) is None


def test_the_flag(capfd):
    write("g.csv", ",L,R\nU,3,-1\nD,-2,1\n")
    assert main(["--diagnose", "g.csv"]) == 0
    assert "U: 0.428571" in capfd.readouterr().out
    assert main(["--diagnose", "g.csv", "--json", "--target", "1e-9"]) == 0
    assert json.loads(capfd.readouterr().out)["target"] == 1e-9
    assert "no matrix game" in refusal(capfd, "--diagnose", "kuhn_poker", command=main)
    assert "--quick" in refusal(capfd, "--diagnose", "g.csv", "--quick", command=main)


@pytest.mark.parametrize("huge", [1e6, 1e10, 1e30, 1e90])
@pytest.mark.parametrize("offset", [0, 1e6])
def test_huge_payoffs_that_no_one_plays_do_not_hide_the_value(huge, offset):
    payoffs = np.array([[3, -1, huge], [-2, 1, huge], [-huge, -huge, 0]]) + offset
    for part in (payoffs, payoffs[:, :2], payoffs[:2]):
        found = diagnose(part, max_iterations=100)
        assert found.value == pytest.approx(offset + 1 / 7, rel=0, abs=1e-9)
        assert (found.supports, found.degenerate) == ([[0, 1], [0, 1]], False)


def test_a_huge_payoff_may_be_played_with_a_tiny_probability():
    found = lp_equilibrium(np.array([[1e10, 0], [0, 1]]))
    assert found.value == pytest.approx(1e10 / (1e10 + 1), rel=1e-13)
    assert [support.tolist() for support in found.supports] == [[0, 1], [0, 1]]


def test_an_lp_answer_that_a_best_response_refutes_is_refused(monkeypatch):
    first = np.array([1.0, 0])
    monkeypatch.setattr("matrix_games.equilibrium._solved", lambda *_: (first, first))
    with pytest.raises(en.InputError, match="best response"):
        diagnose([[3, -1], [-2, 1]])
