"""The fallbacks: the first player's linear program through PIQP, and then through HiGHS.

PIQP cannot be stopped and holds Python's lock, so a long solve gets a process of its own.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from efg_normcert.methods.lp.program import Program
from efg_normcert.support.arrays import Floats
from efg_normcert.support.children import in_child
from efg_normcert.support.interrupts import Stopping, interruptibly

_TOLERANCES = ("eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel")


@dataclass(frozen=True)
class StandardForm:
    """The least `costs @ z` with `flows @ z == start`, `guarantees @ z <= 0` and `z >= floors`.

    z is the first player's weights, and then the values of the second's information sets.
    """

    costs: Floats
    flows: Any
    start: Floats
    guarantees: Any
    floors: Floats

    @classmethod
    def of(cls, program: Program, unit: float | None = None) -> "StandardForm":
        flows, values = (polytope.flows for polytope in program.polytopes)
        counts = flows.shape[1], values.shape[0]
        payoffs = sparse.csr_array(program.payoffs / (unit or program.unit))
        return cls(
            costs=-np.eye(1, sum(counts), counts[0])[0],
            flows=sparse.hstack([flows, sparse.csr_array((flows.shape[0], counts[1]))], "csc"),
            start=np.eye(1, flows.shape[0])[0],
            guarantees=sparse.hstack([-payoffs.T, values.T], "csc"),
            floors=np.repeat([0.0, -np.inf], counts),
        )


def by_piqp(form: StandardForm, tolerance: float = 1e-13, dense: bool = False) -> list[Floats]:
    """Return both players' weights, even if PIQP failed. The second's are the duals."""
    import piqp

    solver = piqp.DenseSolver() if dense else piqp.SparseSolver()
    for name in _TOLERANCES:
        setattr(solver.settings, name, tolerance)
    square = sparse.csc_matrix((len(form.costs),) * 2)
    square, flows, guarantees = (
        each.toarray("F") if dense else sparse.csc_matrix(each)
        for each in (square, form.flows, form.guarantees)
    )
    limits = np.zeros(guarantees.shape[0])
    solver.setup(square, form.costs, flows, form.start, guarantees, None, limits, form.floors, None)
    solver.solve()
    weights = solver.result.x[form.floors == 0], solver.result.z_u
    return [np.maximum(np.nan_to_num(each), 0.0) for each in weights]


def library_weights(program: Program, is_long: bool, stopping: Stopping) -> list[Floats]:
    work = partial(by_piqp, StandardForm.of(program), dense=not program.is_sparse)
    return in_child(work, stopping) if is_long else work()


def by_highs(form: StandardForm, method: str, **options: Any) -> list[Floats] | None:
    """Solve with HiGHS, and return both players' weights; None if it stopped short."""
    from scipy.optimize import linprog

    bounds = np.column_stack([form.floors, np.full(len(form.floors), np.inf)])
    limits = np.zeros(form.guarantees.shape[0])
    parts = form.costs, form.guarantees, limits, form.flows, form.start, bounds
    answer = linprog(*parts, method=method, options=options)
    if answer.status != 0:
        return None
    return [np.maximum(answer.x[form.floors == 0], 0.0), np.maximum(-answer.ineqlin.marginals, 0.0)]


def simplex_weights(program: Program, unit: float, stopping: Stopping) -> list[Floats] | None:
    """Run the simplex method, which is slow, but tells some near-ties apart that others cannot.

    HiGHS's tolerances are absolute, so `unit` is the size of the payoffs that matter.
    """
    finest = {f"{side}_feasibility_tolerance": 1e-10 for side in ("primal", "dual")}
    form, most = StandardForm.of(program, min(unit, program.unit)), 5 * program.size
    return interruptibly(lambda: by_highs(form, "highs-ds", maxiter=most, **finest), stopping)
