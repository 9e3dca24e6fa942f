"""The factorisations, against dense linear algebra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import efg_normcert as en
from efg_normcert.methods.lp import dense_system, ldl, sparse_system
from efg_normcert.methods.lp.fronts import Elimination
from efg_normcert.methods.lp.program import Program
from efg_normcert.support.interrupts import StoppedError
from tests.helpers import BATTLESHIP, DICE, GOOFSPIEL4, KUHN, LEDUC, game


@given(st.integers(1, 130), st.sampled_from([0.0, 0.02, 0.1, 1.0]), st.sampled_from([1, 10**9]))
def test_any_quasi_definite_matrix_is_solved_in_any_order(size, density, budget):
    random = np.random.default_rng(size)
    signs, sizes = random.choice([-1.0, 1.0], size), random.uniform(0.5, 2, size)
    half = random.normal(size=(size, size)) * (random.random((size, size)) < density)
    half *= np.outer(signs > 0, signs < 0)
    matrix = sparse.csr_array(half + half.T)
    graph = matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)
    elimination = Elimination.of(graph, random.permutation(size))
    fronts, factor = elimination.fronts(graph, matrix.data), ldl.Factor.empty(elimination, signs)
    place = 0, 0
    while place[0] < len(fronts.parents):
        place = ldl.factorise(fronts, factor, sizes, *place, budget)
    vector = random.normal(size=size)
    expected = np.linalg.solve(half + half.T + np.diag(signs * sizes), vector)
    ldl.substitute(fronts, factor, vector)
    assert vector == pytest.approx(expected, abs=1e-10)
    assert not factor.stack.any()


def system_of(compiled):
    program = Program.of(compiled.treeplexes, compiled.payoffs.matrix)
    kind = sparse_system.SparseSystem if program.is_sparse else dense_system.DenseSystem
    return program, kind(program)


@pytest.mark.parametrize("source", [KUHN, GOOFSPIEL4, BATTLESHIP, (7, 4), (3, 9)], ids=str)
def test_a_system_is_the_one_that_the_method_states(source):
    random = np.random.default_rng(0)
    compiled = game(source) if isinstance(source, str) else en.load_game(random.normal(size=source))
    if compiled.is_matrix:  # as a lock leaves it: with payoffs for the empty sequences
        compiled.payoffs.matrix[0], compiled.payoffs.matrix[:, 0] = 0.5, -0.25
    program, system = system_of(compiled)
    payoffs = sparse.csr_array(program.payoffs / program.unit)
    flows = sparse.block_diag([polytope.flows for polytope in program.polytopes])
    skew = sparse.block_array([[None, -payoffs], [payoffs.T, None]])
    stated = sparse.block_array([[skew, flows.T], [flows, None]])
    unknowns, diagonal = random.normal(size=stated.shape[0]), random.uniform(1, 2, program.size)
    image = stated @ unknowns
    assert system.product(unknowns) == pytest.approx(image, abs=1e-12)
    image[: program.size] += diagonal * unknowns[: program.size]
    assert system.solver(diagonal, False, bool)(image) == pytest.approx(unknowns, abs=1e-4)


@pytest.mark.parametrize("spec", [LEDUC, DICE, GOOFSPIEL4, BATTLESHIP])
def test_the_games_own_order_fills_in_little(spec):
    program, system = system_of(game(spec))
    assert system._elimination.columns.sum() < 15 * (program.payoffs.nnz + program.size)


@pytest.mark.parametrize("kind", ["tree", "matrix"])
def test_a_factorisation_can_be_stopped_and_done_again(kind, monkeypatch):
    random = np.random.default_rng(0)
    compiled = game(LEDUC) if kind == "tree" else en.load_game(random.normal(size=(40, 30)))
    program, system = system_of(compiled)
    diagonal = np.ones(program.size)
    vector = random.normal(size=program.size + sum(len(p.parents) for p in program.polytopes))
    expected = system.solver(diagonal, False, bool)(vector.copy())
    monkeypatch.setattr(sparse_system, "_PRODUCTS_BETWEEN_PAUSES", 5000)
    monkeypatch.setattr(dense_system, "_SHORT_PRODUCTS", 2000)
    with pytest.raises(StoppedError):
        system.solver(diagonal, False, lambda: True)
    assert system.solver(diagonal, False, bool)(vector) == pytest.approx(expected, abs=1e-11)
