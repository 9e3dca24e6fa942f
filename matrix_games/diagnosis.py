"""What the paper's theory says about IREG-PRM+ on one matrix."""

import math
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from efg_normcert.diagnosis.matrix_face import DEGENERATE, Face
from efg_normcert.games.game import DEFAULT_TARGET
from efg_normcert.loading import load_matrix
from efg_normcert.sources.matrix import compile_matrix
from efg_normcert.sources.options import LoadOptions
from efg_normcert.support.arrays import Floats
from efg_normcert.support.validation import require_number
from matrix_games.equilibrium import Equilibrium, lp_equilibrium
from matrix_games.orbit import SNAPSHOT_FALL, Orbit, Recording, record

FORMAT_VERSION = 1
_SETTLED = 1e-13  # a gap, as a share of the payoff range
_NO_MARGIN = 1e-9
# Payoffs that no one plays set the scale of both only up to this many times those in play.
_OFF_SUPPORT = 1e3
# By default the run stops after a million iterations, or this many payoffs read.
_ITERATIONS, _WORK = 1_000_000, 1e10
_START = 1000  # iterations within which both norms must become positive


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """What the paper's theory says about one matrix, beside an observed run.

    A figure that the theory does not give for this matrix is None, and `statement` says why.

    Attributes:
        statement: Whether the theory applies, in words.
        degenerate: Whether the equilibrium is degenerate, so that the theory does not apply.
        value: The game's value, from a linear program.
        strategies: Both players' equilibrium strategies.
        labels: The names of both players' actions.
        supports: The actions that each player uses.
        margin: How much worse the best unused action is; None if all actions are used.
        iterations: The length of the run that the following figures come from.
        gap: That run's gap at its end.
        freeze_time: When its supports last changed.
        regret_norms: Both players' regret norms at its end.
        norm_bound: The paper's bound on the sum of those norms.
        eta_sigma_max: η·σ_max(B), which must be below 1 for linear convergence.
        spectrum: The eigenvalues in closed form, without the two that equal 1.
        rate: The factor by which the gap should shrink in each iteration.
        target: The gap that the next two fields refer to.
        predicted_iterations: When the rate says that the target is met.
        observed_iterations: The first recorded iteration at which it was met.
    """

    statement: str
    degenerate: bool
    value: float
    strategies: list[list[float]]
    labels: list[list[str]]
    supports: list[list[int]]
    margin: float | None
    iterations: int
    gap: float
    freeze_time: int
    regret_norms: list[float]
    norm_bound: float | None
    eta_sigma_max: float | None
    spectrum: list[complex]
    rate: float | None
    target: float
    predicted_iterations: int | None
    observed_iterations: int | None

    def to_dict(self) -> dict[str, Any]:
        """Return what `--diagnose --json` prints."""
        spectrum = [[value.real, value.imag] for value in self.spectrum]
        return {"format_version": FORMAT_VERSION, **asdict(self), "spectrum": spectrum}


def diagnose(
    matrix: Any,
    *,
    target: float | None = None,
    max_iterations: int | None = None,
    options: LoadOptions | None = None,
) -> Diagnosis:
    """Compute the paper's figures for one matrix, and watch a run of IREG-PRM+ on it.

    Args:
        matrix: A 2-D array, or the path of a table.
        target: The gap for which to predict the iterations. The default is that of `solve`.
        max_iterations: The most iterations to watch.
        options: How to read the file.
    """
    require_number("target", target, 0)
    require_number("max_iterations", max_iterations, 1, 1e18, whole=True)
    loaded = load_matrix(matrix, options)
    game, payoffs = compile_matrix("", loaded), loaded.payoffs
    spread, centred = game.scale.range, payoffs - game.scale.offset
    target = DEFAULT_TARGET * spread if target is None else float(target)
    horizon = max_iterations or int(min(_ITERATIONS, max(_START, _WORK / payoffs.size)))

    reference = lp_equilibrium(payoffs)
    in_play = min(spread, _OFF_SUPPORT * reference.spread)
    floor = _SETTLED * (in_play or spread)
    run = record(payoffs, horizon, max(10, horizon // 100_000), floor=floor)
    face = _face(centred, reference, run.norms[-1])
    pure = all(len(support) == 1 for support in reference.supports)
    # Whether the equilibrium is degenerate does not depend on the norms.
    shape = _face(centred, reference, np.ones(2))
    degenerate = reference.margin <= _NO_MARGIN * in_play or shape.is_degenerate
    applies = not degenerate and not pure and bool(run.norms[-1].all())
    reached = run.times[run.gaps <= target]
    return Diagnosis(
        statement=_statement(degenerate, pure, face if applies else None, reference, run),
        degenerate=degenerate,
        value=reference.value,
        strategies=[strategy.tolist() for strategy in reference.strategies],
        labels=[list(player.infosets.names) for player in game.players],
        supports=[support.tolist() for support in reference.supports],
        margin=max(reference.margin, 0.0) if math.isfinite(reference.margin) else None,
        iterations=int(run.times[-1]),
        gap=float(run.gaps[-1]),
        freeze_time=run.orbit.freeze_time,
        regret_norms=run.norms[-1].tolist(),
        norm_bound=_norm_bound(centred),
        eta_sigma_max=face.eta_sigma_max if applies else None,
        spectrum=face.spectrum().tolist() if applies else [],
        rate=face.rate() if applies else None,
        target=target,
        predicted_iterations=_predicted(run, face.rate(), target) if applies else None,
        observed_iterations=int(reached[0]) if len(reached) else None,
    )


def _face(payoffs: Floats, reference: Equilibrium, norms: Floats) -> Face:
    """The fixed point with the equilibrium's directions and these norms."""
    first, second = (
        np.isin(np.arange(len(strategy)), support) * strategy * norm / np.linalg.norm(strategy)
        for strategy, support, norm in zip(
            reference.strategies, reference.supports, norms, strict=True
        )
    )
    return Face(payoffs, (first, second))


def _statement(
    degenerate: bool, pure: bool, face: Face | None, reference: Equilibrium, run: Recording
) -> str:
    if degenerate:
        return DEGENERATE
    if pure:
        return "The equilibrium is a pure saddle point, which is reached in finitely many steps."
    if face is None:
        return "A player's regrets stayed zero, so there is no step size and no rate to predict."
    supports = [np.flatnonzero(own) for own in run.orbit.regrets()]
    if face.eta_sigma_max >= 1 or not all(map(np.array_equal, supports, reference.supports)):
        return (
            "The equilibrium is unique, but the run has not settled on its support with "
            "η·σ_max below 1, so these figures are provisional; raise --max-iterations."
        )
    return "The equilibrium is unique and strictly complementary, and convergence is linear."


def _norm_bound(payoffs: Floats) -> float | None:
    """The saturation theorem's bound on the sum of both norms; None if one stays zero."""
    orbit = Orbit(payoffs)
    while not all(norms := orbit.norms()):
        if orbit.engine.age == _START:
            return None
        orbit.run_to(orbit.engine.age + 1)
    sizes = np.array(payoffs.shape)
    gains, weights = (1 + np.sqrt(sizes)) * np.linalg.norm(payoffs, 2), norms / (8 * sizes)
    larger = float((gains**2 / weights[::-1]).max())
    return larger + math.hypot(larger, math.sqrt(2) * math.hypot(*norms))


def _predicted(run: Recording, rate: float, target: float) -> int | None:
    """Follow the rate from where the linear regime starts: frozen, and the gap well down."""
    if not 0 < rate < 1 or target <= 0:
        return None
    linear = (run.times >= run.orbit.freeze_time) & (run.gaps <= SNAPSHOT_FALL * run.gaps[0])
    start = int(linear.argmax()) if linear.any() else len(linear) - 1
    if run.gaps[: start + 1].min() <= target:
        return int(run.times[(run.gaps <= target).argmax()])
    return math.ceil(run.times[start] + math.log(target / run.gaps[start]) / math.log(rate))
