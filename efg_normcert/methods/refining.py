"""`--refine`: an equilibrium that is also sensible where play does not go."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from efg_normcert.engine import gaps
from efg_normcert.engine.conditional import sequential_gap
from efg_normcert.engine.in_play import size_in_play, usual_sizes
from efg_normcert.games.game import DEFAULT_TARGET, Game
from efg_normcert.methods.homotopy_method import Homotopy
from efg_normcert.methods.incumbent import Checked
from efg_normcert.methods.lp.refinement import refined
from efg_normcert.methods.lp_method import LPMethod
from efg_normcert.methods.protocol import Run, Series
from efg_normcert.support.interrupts import Stopping

# Of the payoffs in play: gaps up to these are the LP's own rounding, and what trembles leave.
_NO_LOSS, _TREMBLES = 1e-10, 1e-9
_PATHS = 8


class Refinement(NamedTuple):
    checked: Checked
    sequential_gap: float | None = None


def iterates_of(game: Game) -> Mapping[str, Series]:
    """Return the iterate that refining may give."""
    return LPMethod.iterates if game.has_lp else Homotopy.iterates


def require_room_to_refine(run: Run) -> None:
    (run.costs.affordable_solver if run.game.has_lp else run.costs.affordable_path)("--refine")


def refinement_of(run: Run, best: Checked, stopping: Stopping) -> Refinement | None:
    """Refine, outside the run's state. Returns None if that costs accuracy that `best` has."""
    found = _by_lp(run, best, stopping) if run.game.has_lp else _by_path(run, stopping)
    if found and run.incumbent.converged and not run.incumbent.meets_target(found.checked):
        return None
    return found


def _by_lp(run: Run, best: Checked, stopping: Stopping) -> Refinement | None:
    game = run.game
    profile = refined(game, run.costs.whole(stopping), run.costs.has_room, stopping)
    if profile is None:
        return None
    found = Checked(profile, gaps.nash_conv(game, profile), "lp", run.iterations)
    is_worse = found.nash_conv > max(best.nash_conv, _NO_LOSS * size_in_play(game, best.profile))
    return None if is_worse else Refinement(found)


def _by_path(run: Run, stopping: Stopping) -> Refinement | None:
    from efg_normcert.methods.homotopy.search import SequentialSearch  # which imports Numba

    game, incumbent = run.game, run.incumbent
    targets = [
        max(DEFAULT_TARGET * size if incumbent.is_default else incumbent.target, _TREMBLES * size)
        for size in (own or 1.0 for own in usual_sizes(game))
    ]
    profile = SequentialSearch(*run.costs.path, run.parameters["seed"]).best(
        targets, _PATHS, stopping
    )
    if profile is None:
        return None
    found = Checked(profile, gaps.nash_conv(game, profile), "homotopy", run.iterations)
    return Refinement(found, sequential_gap(game, list(map(np.log, profile))))
