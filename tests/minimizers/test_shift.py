"""The γ-shift of both engines against bisection in 80 digits."""

import mpmath
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.engine.numba_engine import NumbaEngine
from efg_normcert.minimizers.irprm import ExtraGradientIRPRM
from efg_normcert.minimizers.presets import PRESETS


def by_bisection(regrets, prediction):
    with mpmath.workdps(80):
        values = [
            mpmath.mpf(r) + m for r, m in zip(regrets.tolist(), prediction.tolist(), strict=True)
        ]
        squared = mpmath.fdot(regrets.tolist(), regrets.tolist())
        low, high = max(values) - mpmath.sqrt(squared), max(values)
        for _ in range(70):
            middle = (low + high) / 2
            above = [value - middle for value in values if value > middle]
            low, high = (middle, high) if mpmath.fdot(above, above) > squared else (low, middle)
        return np.array([float(value - low) for value in values])


def shifted(regrets, prediction):
    rule = ExtraGradientIRPRM(*regrets.shape)
    rule.regrets, rule.pre_iterate = regrets, regrets / (regrets.sum() or 1) + (not regrets.any())
    rule.predict(prediction)
    return rule.shifted


def by_kernel(regrets, prediction):
    # Against a single column the prediction is that column. The zero keeps the offset away.
    payoffs = np.column_stack([prediction, np.zeros(len(prediction))])
    engine = NumbaEngine(en.load_game(payoffs), PRESETS["ireg-prm+"])
    start = {
        "0.regrets": regrets,
        "0.pre_iterate": regrets / regrets.sum(),
        "1.pre_iterate": [1, 0],
    }
    engine.restore(engine.state() | {f"minimizer{name}": value for name, value in start.items()})
    engine.run_passes(engine.halves[0])
    return engine.state()["minimizer0.shifted"]


@settings(max_examples=200)
@given(
    st.integers(1, 5) | st.integers(1, 200),
    st.integers(-18, 18) | st.integers(-1, 1),
    st.booleans(),
    st.integers(0, 999),
)
@example(200, 18, True, 0)
@example(200, -18, True, 0)
def test_against_bisection(actions, magnitude, ties, seed):
    random = np.random.default_rng(seed)
    regrets, prediction = np.maximum(random.normal(size=actions), 0), random.normal(size=actions)
    if ties:
        regrets, prediction = regrets.round(), prediction.round()
    regrets[random.integers(actions)] += 1
    regrets *= 10.0**magnitude
    expected = pytest.approx(
        by_bisection(regrets, prediction), rel=1e-12, abs=1e-12 * np.linalg.norm(regrets)
    )
    assert shifted(regrets[:, None], prediction[:, None])[:, 0] == expected
    if actions > 1:
        assert by_kernel(regrets, prediction) == expected


def test_zero_regrets_are_not_shifted():
    assert not shifted(np.zeros((3, 1)), np.array([[1.0], [2], [3]])).any()
