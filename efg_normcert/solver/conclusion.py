"""From a driver that has stopped to its result."""

import math
from collections.abc import Callable

from efg_normcert.engine import gaps
from efg_normcert.engine.in_play import size_in_play
from efg_normcert.methods.incumbent import Checked
from efg_normcert.methods.lp.refinement import refined
from efg_normcert.operations import operations_on
from efg_normcert.solver.driver import Driver, require_finite
from efg_normcert.solver.result import Result, Status
from efg_normcert.solver.trace import with_event
from efg_normcert.support.interrupts import StoppedError, Stopping

_NO_LOSS = 1e-10  # of the payoffs in play: a gap up to this is the LP's own rounding


def result_of(
    driver: Driver, stopping: Callable[[], Status | None], stop: Status | None = None
) -> Result:
    """Conclude a run with its best strategy, the present iterates included, or the refined one.

    `stop` is why the run was cut short, if it was.
    """
    game, settings, incumbent = driver.game, driver.settings, driver.incumbent
    with driver.stopwatch.solving():
        row, best = driver.closing_check()
        converged, refinement = incumbent.converged, None
        if settings.refine:
            try:
                refinement = None if stop else _refinement(driver, best, stopping)
            except StoppedError:
                stop = stopping()
            converged = converged and not stop
        if refinement is not None:
            best, converged = refinement, incumbent.meets_target(refinement)
            row = with_event(row, "refine", best.iterate, best.nash_conv, driver.stopwatch.read())
        earnings, gains = operations_on(game).earnings_and_gains(best.profile, settings.threads)
        cce_gap = driver.method.cce_gap()
    require_finite(*earnings, best.nash_conv)
    is_stuck = driver.method.stage.is_at_precision_limit or incumbent.is_at_precision_limit
    limit: Status = "precision_limit" if is_stuck else "iteration_limit"
    finer_targets = incumbent.finer_targets_of(best)
    policy = operations_on(game).policy(best.profile)
    policy.target = min(driver.target, sum(finer_targets or [math.inf]))
    chosen = None if (precision := settings.precision_on(game)) == 64 else precision
    return Result(
        game=game.name,
        algorithm=settings.algorithm_name,
        status="converged" if converged else stop or limit,
        iterations=driver.iterations,
        nash_conv=best.nash_conv,
        values=game.values_from(*earnings),
        iterate=best.iterate,
        policy_iteration=best.iteration,
        nash_conv_passes=row["passes"],
        locked_infosets=game.locked,
        seconds=dict(driver.stopwatch.seconds),
        settings=settings.to_dict() | {"target": policy.target, "precision": chosen},
        policy=policy,
        trace=driver.trace.ending_with(row),
        recall=game.recall,
        keys=game.reading.keys,
        table=game.table,
        constant_sum=game.constant_sum,
        gains=tuple(gains),
        cce_gap=cce_gap,
        refined=refinement is not None,
        pot=game.pot,
        precision=precision,
        walker=game.walker,
        finer_targets=tuple(finer_targets or ()),
    )


def _refinement(driver: Driver, best: Checked, stopping: Stopping) -> Checked | None:
    """Refine, outside the run's state. Returns None if that costs accuracy that `best` has."""
    game, costs, incumbent = driver.game, driver.run.costs, driver.incumbent
    profile = refined(game, costs.whole(stopping), costs.has_room, stopping)
    if profile is None:
        return None
    found = Checked(profile, gaps.nash_conv(game, profile), "lp", driver.iterations)
    if found.nash_conv > max(best.nash_conv, _NO_LOSS * size_in_play(game, best.profile)):
        return None
    return None if incumbent.converged and not incumbent.meets_target(found) else found
