"""The compiled payoff products against SciPy's, and on another processor."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import efg_normcert as en
from efg_normcert.engine import gaps
from efg_normcert.engine.kernels import block_rows, layout
from efg_normcert.engine.numba_engine import NumbaEngine
from efg_normcert.minimizers.presets import PRESETS
from tests.helpers import DICE, ROOT, flat, game


@pytest.mark.parametrize("seed", range(12))
def test_products_of_random_sparse_payoffs_are_scipys(seed, monkeypatch):
    """The rows are empty or ragged, the payoffs few or all distinct, and the hash table full."""
    monkeypatch.setattr(block_rows, "_WINDOW", 48)
    monkeypatch.setattr(block_rows, "_MOST_SEEN", 8 if seed % 2 else 4096)
    draws, tree = np.random.default_rng(seed), game(DICE)
    shape, count = tree.payoffs.matrix.shape, (1, 40, 700, 20_000)[seed // 3]
    payoffs = draws.normal(size=count) if seed % 3 else draws.choice([-1.0, 2.0], count)
    matrix = sparse.csr_array((payoffs, draws.integers(shape, size=(count, 2)).T), shape=shape)
    odd = replace(tree, payoffs=replace(tree.payoffs, matrix=matrix))
    engine = NumbaEngine(odd, PRESETS["cfr"], 1)
    engine.step(2)
    engine.run_passes(engine.programs.utilities["last"])
    plans = gaps.plans_of(odd, engine.profile("last"))
    for player, slots in enumerate(engine.layout.slots):
        found = engine.machine.state[layout.UTILITY][slots]
        assert found == pytest.approx(odd.utilities(player, plans), rel=0, abs=1e-14)


def test_a_processor_with_the_narrowest_vectors_gives_the_same_bits(tmp_path):
    program = (
        "import efg_normcert as en; from tests.helpers import DICE, flat; "
        "result = en.solve(DICE, algorithm='air-prm+', max_iterations=100); "
        "print(flat(result.policy).tobytes().hex(), result.trace[-1]['energy'].hex())"
    )
    other = {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", program]
    printed = subprocess.check_output(command, cwd=ROOT, env=os.environ | other, text=True)
    result = en.solve(DICE, algorithm="air-prm+", max_iterations=100)
    assert printed.split() == [
        flat(result.policy).tobytes().hex(),
        result.trace[-1]["energy"].hex(),
    ]
