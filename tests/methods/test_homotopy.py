"""Path following to Nash equilibria, by itself, within `auto` and as `--refine`."""

import json
import os
import subprocess

import numpy as np
import pyspiel
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from open_spiel.python.algorithms import exploitability

import efg_normcert as en
from efg_normcert.cli import main
from efg_normcert.methods.homotopy import factors, kernels
from efg_normcert.methods.homotopy.layout import Layout
from efg_normcert.methods.homotopy.path import Path
from efg_normcert.methods.homotopy.search import Search
from efg_normcert.support.interrupts import StoppedError
from scripts.benchmarks.general_games import bimatrix, table
from tests.general_games import CHASE, TRUST, PlainTree, random_tree
from tests.helpers import KUHN, KUHN3, ROOT, flat, refusal, script, trace_of, write
from tests.spots import POLAR


def gains_in(tables, policy):
    """Each player's gain in a table, by contracting it with the others' strategies."""
    strategies = [own[1:] for own in policy.probabilities]
    for player, own in enumerate(tables):
        for other in reversed(range(len(tables))):
            own = own if other == player else np.tensordot(own, strategies[other], (other, 0))
        yield own.max() - own @ strategies[player]


@pytest.mark.parametrize("algorithm", ["homotopy", "auto"])
@pytest.mark.parametrize(
    "tables",
    [CHASE, bimatrix(30, -0.9, 100), table(3, 4, 100), table(5, 2, 100)],
    ids=["chase", "bimatrix", "three", "five"],
)
def test_a_table(tables, algorithm):
    result = en.solve(tables, algorithm=algorithm, target=1e-10)
    assert result.status == "converged"
    assert sum(gains_in(tables, result.policy)) <= 1e-10


@given(st.lists(st.integers(1, 4), min_size=2, max_size=4), st.integers(0, 10**6))
@settings(max_examples=60)
def test_degenerate_tables_of_odd_shapes(shape, seed):
    tables = tuple(np.random.default_rng(seed).integers(0, 3, (len(shape), *shape)))
    result = en.solve(tables, algorithm="homotopy", target=1e-9, max_iterations=500)
    assert result.status == "converged"
    assert sum(gains_in(tables, result.policy)) <= 1e-9


@pytest.mark.parametrize("name", [KUHN, KUHN3, "tiny_hanabi", "first_sealed_auction(max_value=4)"])
def test_openspiel_agrees(name):
    result = en.solve(name, algorithm="homotopy", target=1e-10)
    assert result.status == "converged"
    assert exploitability.nash_conv(pyspiel.load_game(name), result.policy.to_openspiel()) < 1e-9


@pytest.mark.parametrize("is_agent", [False, True])
@pytest.mark.parametrize("is_logit", [False, True])
def test_the_start_solves_the_equations_and_both_factors_invert_their_derivative(
    is_logit, is_agent
):
    game = en.solve(
        random_tree(3, 2, 5), lock={"players": [{"1": {0: 1}}, {}, {}]}, max_iterations=1
    ).policy.game
    layout, draws = Layout(game), np.random.default_rng(0)
    weights, signs = np.exp(draws.normal(size=layout.sequences)), set()
    for ranks in (None, draws.permutation(layout.sets)):
        path = Path(layout, factors.Plan(ranks, 0, 0), is_logit, is_agent)
        path.start(weights)

        def residual(point, path=path):
            path._equations(point)
            return path._residual[:-1].copy()

        assert np.abs(residual(path.at.point)).max() < 1e-12
        noise, step, border = np.random.default_rng(1).normal(size=(3, len(path.at.point)))
        point = path.at.point + 0.1 * np.abs(noise)
        change = (residual(point + 1e-6 * step) - residual(point - 1e-6 * step)) / 2e-6
        assert path._factorise(point, border)
        assert path._factor.solve(np.append(change, border @ step)) == pytest.approx(step, abs=1e-4)
        signs.add(path._factor.sign())
    assert len(signs) == 1


def test_the_predicted_factor_is_that_of_an_elimination():
    draws = np.random.default_rng(0)
    meets, sizes = np.tril(draws.random((30, 30)) < 0.1, -1), draws.integers(2, 5, 30)
    starts, counts = np.append(0, meets.sum(axis=1).cumsum()), np.empty((3, 30), np.int64)
    assert kernels.column_sizes(starts, np.nonzero(meets)[1].copy(), sizes, 1e9, counts)
    for column in range(30):
        meets |= np.tril(np.outer(meets[:, column], meets[:, column]), -1)
    assert counts[0].tolist() == (sizes @ meets).tolist()


def test_a_large_tree_gets_sparse_factors():
    game = en.load_game(random_tree(2, 3, 9, seed=1))
    assert factors.plan_for(Layout(game)).ranks is not None
    assert en.solve(game, algorithm="homotopy").status == "converged"


def test_a_lock_is_held():
    lock = {"players": [{"row": {0: 0.2, 1: 0.3, 2: 0.5}}, {}]}
    result = en.solve(CHASE, algorithm="homotopy", lock=lock)
    assert result.values[1] == pytest.approx((np.array([0.2, 0.3, 0.5]) @ CHASE[1]).max())


@pytest.mark.parametrize(
    "given",
    [{"algorithm": "homotopy", "seed": 3}, {"qre": 30}, {"algorithm": "auto", "target": 0}],
    ids=str,
)
def test_a_resumed_run_equals_one_that_never_stopped(given):
    path, last = random_tree(3, 2, 5, seed=4), 45
    whole = en.solve(path, out="whole", max_iterations=last, **given)
    en.solve(path, out="parts", max_iterations=1, **given)
    for limit in [*range(2, min(whole.iterations, 12)), last]:
        resumed = en.resume("parts", max_iterations=limit)
    assert np.array_equal(flat(resumed.policy), flat(whole.policy))
    assert trace_of("parts") == trace_of("whole")
    assert any("nash_conv_homotopy" in row for row in whole.trace)


def test_a_leg_that_is_stopped_goes_on_where_it_was():
    layout = Layout(en.load_game(bimatrix(20, -0.9, 100)))
    whole, parts = (Search(layout, factors.plan_for(layout)) for _ in range(2))
    for _ in range(3):
        whole.leg(bool)
    stops = 0
    while parts.progress != whole.progress:
        state, parts = parts.state(), Search(layout, whole.plan)
        parts.restore(*state)
        try:
            parts.leg(iter([False, True]).__next__)
        except StoppedError:
            stops += 1
    assert stops > 0
    assert np.array_equal(parts.path.at.point, whole.path.at.point)


def test_limits():
    hard = bimatrix(20, -0.9, 100)
    assert en.solve(hard, algorithm="homotopy", max_iterations=1).status == "iteration_limit"
    assert en.solve(hard, algorithm="homotopy", max_seconds=0).status == "time_limit"
    ended = en.solve(CHASE, algorithm="homotopy", target=0)
    assert (ended.status, ended.nash_conv) == ("precision_limit", pytest.approx(0, abs=1e-13))
    with pytest.raises(en.InputError, match="to follow a path"):
        en.solve(en.load_game(CHASE), algorithm="homotopy", max_memory=1e-7)


def test_auto_leaves_a_large_tree_to_the_iterations():
    result = en.solve("sheriff", algorithm="auto")
    assert result.status == "converged"
    assert not any(row["event"] == "finish" for row in result.trace)


def test_a_cycling_run_names_auto(capfd):
    rows = (
        ",".join(f'"({a}, {b})"' for a, b in zip(*row, strict=True))
        for row in zip(*CHASE, strict=True)
    )
    path = write("chase.csv", "\n".join(rows))
    assert main(["solve", "--game", str(path), "--max-iterations", "50"]) == 0
    assert "try --algorithm auto" in capfd.readouterr().out
    command = script("solve", "--game", path, "--algorithm", "auto", "--engine", "numpy", "--json")
    printed = subprocess.check_output(command, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert json.loads(printed)["status"] == "converged"
    assert "has none" in refusal(capfd, "solve", "--game", POLAR, "--algorithm", "homotopy")


def test_refining_makes_the_worker_work():
    result = en.solve(write("trust.efg", TRUST), refine=True)
    assert (result.status, result.refined) == ("converged", True)
    assert result.values == pytest.approx((3, 2), abs=1e-9)


@given(
    st.sampled_from([(2, 2, 4), (3, 1, 5), (3, 2, 4), (1, 2, 3)]),
    st.integers(0, 999),
    st.booleans(),
)
@settings(max_examples=25)
def test_a_refined_equilibrium_is_sequentially_rational_at_every_set(shape, seed, ties):
    path = random_tree(*shape, seed, ties)
    result = en.solve(path, algorithm="homotopy", refine=True)
    assert (result.status, result.refined) == ("converged", True)
    assert flat(result.policy).min() > 0
    assert result.sequential_gap <= result.settings["target"]
    found = PlainTree(path, result.policy).sequential_gap()
    assert found == pytest.approx(result.sequential_gap, abs=1e-13)


def test_refining_holds_each_player_to_their_own_scale():
    path = ROOT / "tests" / "methods" / "refine_scales.efg"
    result = en.solve(path, algorithm="auto", refine=True)
    same = en.solve(write("small.efg", path.read_text().replace("000000000", "")), refine=True)
    assert result.refined and result.gains[0] < 1e-6
    assert result.values == pytest.approx([same.values[0], 1e9 * same.values[1]])
