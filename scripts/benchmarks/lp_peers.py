"""Other LP solvers, on the first player's sequence-form LP. Its duals are the second strategy."""

import math
import time
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy import sparse

import efg_normcert as en
from efg_normcert.engine import passes
from efg_normcert.games.payoffs.bilinear import matrices_of
from efg_normcert.methods.lp.library import StandardForm, by_highs, by_piqp
from efg_normcert.methods.lp.program import Program
from efg_normcert.support.arrays import Floats

TOLERANCE, SECONDS = 1e-10, 20
Peer = Callable[[StandardForm], Floats | None]


def _highs(method: str, form: StandardForm) -> Floats | None:
    names = "primal_feasibility", "dual_feasibility", "ipm_optimality"
    options = {f"{name}_tolerance": TOLERANCE for name in names} | {"time_limit": SECONDS}
    weights = by_highs(form, method, **options)
    return weights[0] if weights else None


def _clarabel(form: StandardForm) -> Floats:
    import clarabel

    settings, size = clarabel.DefaultSettings(), len(form.costs)
    settings.verbose, settings.max_threads, settings.time_limit = False, 1, SECONDS
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
    signs = -sparse.eye_array(int((form.floors == 0).sum()), size)
    rows = sparse.csc_matrix(sparse.vstack([form.flows, form.guarantees, signs]))
    others = rows.shape[0] - len(form.start)
    cones = [clarabel.ZeroConeT(len(form.start)), clarabel.NonnegativeConeT(others)]
    limits, square = np.append(form.start, np.zeros(others)), sparse.csc_matrix((size, size))
    return np.array(
        clarabel.DefaultSolver(square, form.costs, rows, limits, cones, settings).solve().x
    )


def _piqp(dense: bool, form: StandardForm) -> Floats:
    return by_piqp(form, TOLERANCE, dense)[0]


def peers_for(game: en.Game) -> dict[str, Peer]:
    """A matrix goes to PIQP's dense solver, which is many times quicker there than its sparse."""
    peers: dict[str, Peer] = {
        "HiGHS simplex": partial(_highs, "highs-ds"),
        "HiGHS interior point": partial(_highs, "highs-ipm"),
        "PIQP": partial(_piqp, game.is_matrix),
    }
    return peers | ({"Clarabel": _clarabel} if find_spec("clarabel") else {})


def standard_form(game: en.Game) -> StandardForm:
    """Without the second player's information sets that lead to no payoff, which helps a peer."""
    matrix, (own, other) = matrices_of(game.payoffs)[0], game.treeplexes
    paying, allowed = abs(matrix).sum(axis=0) > 0, np.ones(other.size, bool)
    for block in reversed(other.blocks):
        matters = block.view(paying).any(axis=0)
        paying[block.parents[matters]] = True
        block.view(allowed)[1:] = matters
    return StandardForm.of(Program.of(game.treeplexes, matrix, [np.ones(own.size, bool), allowed]))


class Timed:
    """A peer's time on a program that is already built. One that fails is not asked again."""

    def __init__(self, peer: Peer, game: en.Game, form: StandardForm, value: float) -> None:
        self._peer, self._game, self._form, self._value = peer, game, form, value
        self._failed = False

    def __call__(self) -> float:
        if self._failed:
            return math.inf
        started = time.perf_counter()
        answer = self._peer(self._form)
        seconds = time.perf_counter() - started
        self._failed = answer is None or self._loss(answer) > 1e-6
        return math.inf if self._failed else seconds

    def _loss(self, answer: Floats) -> float:
        own, other = self._game.treeplexes
        plan = passes.plan(own, passes.behaviour(own, np.maximum(answer[: own.size], 0.0)))
        response_value = passes.best_value(other, self._game.utilities(1, [plan, plan]))
        return self._value - self._game.scale.offset + response_value
