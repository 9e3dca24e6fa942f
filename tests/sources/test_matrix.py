import numpy as np
import pandas as pd
import pyspiel
import pytest
from hypothesis import given, settings

import efg_normcert as en
from scripts.benchmarks.tiny import matrix_value
from tests.helpers import ENGINES, flat, matrices, write

SKEWED = np.array([[3.0, -1, 2], [-2, 1, 4]])  # value 1/7


@given(matrices)
def test_values_agree_with_highs(payoffs):
    result = en.solve(payoffs, algorithm="auto", target=1e-8)
    assert result.status == "converged"
    assert result.values[0] == pytest.approx(matrix_value(payoffs), abs=1e-8)


@given(matrices)
def test_the_reported_gap_brackets_the_value(payoffs):
    result = en.solve(payoffs, max_iterations=300)
    x, y = (shares[1:] for shares in result.policy.probabilities)
    assert result.nash_conv == pytest.approx((payoffs @ y).max() - (x @ payoffs).min(), abs=1e-13)
    assert abs(result.values[0] - matrix_value(payoffs)) <= result.nash_conv + 1e-12


@given(matrices)
def test_norms_never_fall(payoffs):
    trace = en.solve(payoffs, target=0, max_iterations=100).trace
    assert np.diff([row["regret_norms"] for row in trace], axis=0).min() >= -1e-13


@settings(max_examples=25)
@given(matrices)
def test_a_matrix_and_its_openspiel_twin_start_alike(payoffs):
    payoffs = payoffs + np.random.default_rng(0).random(payoffs.shape)
    twin = pyspiel.create_matrix_game(payoffs.tolist(), (-payoffs).tolist())
    solvers = en.Solver(payoffs), en.Solver(twin)
    for _ in range(10):
        for solver in solvers:
            solver.step()
        assert flat(solvers[0].policy()) == pytest.approx(flat(solvers[1].policy()), abs=1e-10)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("payoffs", "value"),
    [
        (SKEWED, 1 / 7),
        ([[4, 2, 7]], 2),
        ([[4], [2], [7]], 7),
        ([[5]], 5),
        (np.full((3, 2), -8), -8),
        ([[1, -1, -1], [-1, 1, 1], [-1, 1, 1]], 0),
        (SKEWED + 1e12, 1e12 + 1 / 7),
        (SKEWED * 1e9, 1e9 / 7),
        (SKEWED * 1e-9, 1e-9 / 7),
    ],
)
def test_awkward_matrices(engine, payoffs, value):
    result = en.solve(payoffs, engine=engine)
    assert result.status == "converged"
    assert result.values[0] == pytest.approx(value, rel=1e-15, abs=1e-7 * np.ptp(payoffs))


def test_a_huge_offset_changes_no_strategy():
    assert np.array_equal(*(flat(en.solve(SKEWED + shift).policy) for shift in (1e3, 1e15)))


def test_npy_files_and_data_frames():
    np.save("game.npy", np.asfortranarray(SKEWED.astype(">i4")))
    frame = en.load_game(pd.DataFrame(SKEWED, index=["up", "down"]))
    assert en.load_game("game.npy").fingerprint == frame.fingerprint
    assert list(frame.players[0].infosets.names) == ["up", "down"]


class Trap:
    def __reduce__(self):
        return open, ("sprung", "w")


def test_a_pickle_is_never_loaded(tmp_path):
    np.save("game.npy", np.array([[Trap()]]))
    with pytest.raises(en.InputError, match="pickled"):
        en.load_game("game.npy")
    assert not (tmp_path / "sprung").exists()
    with pytest.raises(en.InputError, match=r"no \.npy file"):
        en.load_game(write("cut.npy", b"\x93NUMPY\x01"))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ([1, 2], "2-D"),
        ([[]], "2-D"),
        ([[1, 2], [3]], "equal rows"),
        ([[1j]], "real"),
        (None, "2-D"),
        ([[1, 2], [3, np.nan]], "row 2, column 2"),
        ([[1e200, 0]], "rescale"),
    ],
)
def test_bad_arrays(source, cause):
    with pytest.raises(en.InputError, match=cause):
        en.solve(source)
