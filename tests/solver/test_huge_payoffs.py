"""A few huge payoffs must not make a wrong answer look converged."""

from fractions import Fraction
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.dashboard.data import run_data
from tests.helpers import ALGORITHMS, LEDUC, flat, game, trace_of, write

PENALTY = [[3, -1], [-2, 1], [-1e10, -1e10]]
FORBIDDEN = [[-2, 1, -5], [-1e10, -2, 2], [2, 3, -2]]
penalties = st.builds(
    lambda sign, power: sign * 10**power, st.sampled_from([-1, 1]), st.integers(6, 12)
)


def mix_that_equalises(rows):
    """By Gauss-Jordan elimination in fractions; None if there is no single one."""
    size = len(rows)
    system = [[*map(Fraction, row), Fraction(-1), Fraction(0)] for row in rows]
    system.append([Fraction(1)] * size + [Fraction(0), Fraction(1)])
    for column in range(size + 1):
        pivot = next((row for row in system[column:] if row[column]), None)
        if pivot is None:
            return None
        system.remove(pivot)
        pivot = [each / pivot[column] for each in pivot]
        system = [[a - row[column] * b for a, b in zip(row, pivot, strict=True)] for row in system]
        system.insert(column, pivot)
    return [row[-1] for row in system[:size]]


def exact_value(payoffs):
    """The least that a column mix concedes. Some square submatrix gives the best one."""
    bounds, (height, width) = [], np.shape(payoffs)
    for size in range(1, min(height, width) + 1):
        for rows in combinations(payoffs, size):
            for columns in combinations(range(width), size):
                mix = mix_that_equalises([[row[at] for at in columns] for row in rows])
                if mix and min(mix) >= 0:
                    pairs = list(zip(columns, mix, strict=True))
                    bounds.append(max(sum(row[at] * p for at, p in pairs) for row in payoffs))
    return min(bounds)


@st.composite
def penalised_tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    payoffs = rng.integers(-5, 6, rng.integers(3, 5, 2))
    for penalty in draw(st.lists(penalties, min_size=1, max_size=3)):
        payoffs[rng.integers(len(payoffs)), rng.integers(payoffs.shape[1])] = penalty
    if draw(st.booleans()):
        payoffs[0] = -abs(draw(penalties))
    return payoffs.tolist()


@given(penalised_tables(), st.sampled_from(["ireg-prm+", "cfr+", "auto", "lp"]), st.booleans())
@settings(max_examples=120)
def test_a_converged_table_has_the_right_value(payoffs, algorithm, refine):
    result = en.solve(payoffs, algorithm=algorithm, refine=refine, max_iterations=3000)
    value = exact_value(payoffs)
    assert result.status == "converged" or abs(value) > 1e5
    if result.status == "converged":
        assert abs(Fraction(result.values[0]) - value) <= 1e-4 * 5


@given(st.integers(0, 10**6), penalties, st.sampled_from(["ireg-prm+", "auto", "lp"]))
def test_a_converged_tree_has_the_value_of_backward_induction(seed, penalty, algorithm):
    rng, lines = np.random.default_rng(seed), ['EFG 2 R "" { "A" "B" }']

    def grow(depth):
        number, mover = len(lines), int(rng.integers(3))
        if not depth:
            value = penalty if rng.random() < 0.1 else int(rng.integers(-5, 6))
            lines.append(f't "" {number} "" {{ {value}, {-value} }}')
            return Fraction(value)
        chance = f'c "" {number} "" {{ "a" 1/2 "b" 1/2 }} 0'
        lines.append(f'p "" {mover} {number} "" {{ "a" "b" }} 0' if mover else chance)
        values = grow(depth - 1), grow(depth - 1)
        return (sum(values) / 2, max(values), min(values))[mover]

    value = grow(5)
    result = en.solve(write("tree.efg", "\n".join(lines)), algorithm=algorithm, max_iterations=3000)
    assert result.status == "converged" or abs(penalty) > 1e10
    if result.status == "converged":
        assert abs(Fraction(result.values[0]) - value) <= 1e-4 * 5


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "auto", "lp"])
def test_a_forbidden_row_changes_nothing(algorithm):
    result = en.solve(PENALTY, algorithm=algorithm)
    assert (result.status, result.values[0]) == ("converged", pytest.approx(1 / 7, abs=1e-6))
    assert result.nash_conv <= result.settings["target"] == result.finer_targets[0] < 1e-6


@pytest.mark.parametrize("penalty", [-1e4, -1e30, -1e99])
def test_however_large_the_penalty(penalty):
    result = en.solve([*PENALTY[:2], [penalty, penalty]])
    assert (result.status, result.values[0]) == ("converged", pytest.approx(1 / 7, abs=1e-6))


@pytest.mark.parametrize("algorithm", ["lp", "ireg-prm+"])
def test_refining_costs_no_accuracy(algorithm):
    plain, refined = (en.solve(FORBIDDEN, algorithm=algorithm, refine=each) for each in (0, 1))
    assert (refined.status, refined.values[0]) == ("converged", pytest.approx(-2, abs=1e-7))
    assert refined.nash_conv <= max(plain.nash_conv, 1e-9)
    loose = en.solve(FORBIDDEN, algorithm=algorithm, refine=True, target=1000, max_iterations=9)
    assert loose.nash_conv <= en.solve(FORBIDDEN, algorithm=algorithm, target=1000).nash_conv


def test_each_player_is_judged_by_their_own_payoffs():
    """The second player has a game of their own, beside a first who has nothing to learn."""
    table = "(1e9, 3)\t(1e9, 0)\t(1e9, 2.5)\n(0, 0)\t(0, 9)\t(0, 0)\n"
    result = en.solve(write("game.tsv", table), algorithm="cfr")
    assert (result.status, result.values[1]) == ("converged", pytest.approx(3, abs=1e-6))
    assert result.finer_targets == pytest.approx((100, 3e-7))


def test_a_forbidden_row_in_a_general_sum_game():
    table = "(3, -2)\t(-1, 1)\n(-2, 2)\t(1, -1)\n(-1e10, 0)\t(-1e10, 0)\n"
    result = en.solve(write("game.tsv", table))
    assert (result.status, result.values) == ("converged", pytest.approx((1 / 7, 0), abs=1e-6))


def test_where_float64_cannot_get_there_the_summary_says_so(capsys):
    write("game.csv", "-1e13,1,2,3\n1,-1e13,2,3\n")
    assert main(["solve", "--game", "game.csv", "--labels", "none", "--out", "run"]) == 0
    summary = capsys.readouterr().out
    assert "precision_limit" in summary and "float64 gets no closer" in summary
    assert run_data(Path("run"))["target"] < 1e-3


def test_the_users_own_target_stands():
    result = en.solve(PENALTY, target=1000)
    assert (result.status, result.settings["target"]) == ("converged", 1000)
    assert result.nash_conv > 1e-3 and not result.finer_targets


@pytest.mark.parametrize(
    "payoffs",
    [
        np.random.default_rng(0).normal(size=(30, 30)),
        np.eye(5) + 1e-17,
        np.diag([1.0, 2, 3, 4, 5, 6]) + np.exp(-9.0 * np.subtract.outer(*[np.arange(6)] * 2) ** 2),
        [[1, -1], [-1, 1e-12]],
        [[2e10, -1e10], [-1e10, 1e10], [1, -3e10]],
    ],
)
def test_ordinary_tables_keep_their_target(payoffs):
    default, given_target = (en.solve(payoffs, target=t) for t in (None, 1e-7 * np.ptp(payoffs)))
    assert (default.status, default.finer_targets) == ("converged", ())
    assert np.array_equal(flat(default.policy), flat(given_target.policy))


def test_leduc_keeps_its_target():
    assert en.solve(game(LEDUC), max_iterations=1).settings["target"] == pytest.approx(2.6e-6)


@pytest.mark.parametrize("payoffs", [PENALTY, FORBIDDEN])
def test_a_resumed_run_equals_one_that_never_stopped(payoffs):
    whole = en.solve(payoffs, out="whole")
    en.solve(payoffs, out="parts", max_iterations=37)
    assert np.array_equal(
        flat(en.resume("parts", game=payoffs, max_iterations=10**5).policy), flat(whole.policy)
    )
    assert trace_of("parts") == trace_of("whole")
