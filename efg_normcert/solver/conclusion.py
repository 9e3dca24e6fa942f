"""Build the result of a driver that has stopped."""

import math
from collections.abc import Callable
from dataclasses import replace

from efg_normcert.methods.refining import refinement_of
from efg_normcert.operations import operations_on
from efg_normcert.solver.description import EXACT
from efg_normcert.solver.driver import Driver, require_finite
from efg_normcert.solver.result import Result, Status
from efg_normcert.solver.trace import with_event
from efg_normcert.support.fractions import fraction_text
from efg_normcert.support.interrupts import StoppedError


def result_of(
    driver: Driver, stopping: Callable[[], Status | None], stop: Status | None = None
) -> Result:
    """Conclude a run with its best strategy, the present iterates included, or the refined one.

    `stop` is why the run was cut short, if it was.
    """
    plan, incumbent = driver.plan, driver.incumbent
    game, settings = plan.game, plan.settings
    with driver.stopwatch:
        row, best = driver.closing_check()
        converged, refinement = incumbent.converged, None
        if settings.refine:
            try:
                refinement = None if stop else refinement_of(driver.run, best, stopping)
            except StoppedError:
                stop = stopping()
            converged = converged and not stop
        if refinement is not None:
            best, converged = refinement.checked, incumbent.meets_target(refinement.checked)
            row = with_event(row, "refine", best.iterate, best.nash_conv, driver.stopwatch.read())
        earnings, gains = operations_on(game).earnings_and_gains(best.profile, settings.threads)
        cce_gap = driver.method.cce_gap()
    require_finite(*earnings, best.nash_conv)
    is_stuck = driver.method.stage.is_at_precision_limit or incumbent.is_at_precision_limit
    limit: Status = "precision_limit" if is_stuck else "iteration_limit"
    finer_targets = incumbent.finer_targets_of(best)
    policy = operations_on(game).policy(best.profile)
    target = min(plan.target, sum(finer_targets or [math.inf]))
    policy.target = target if plan.aim.is_gap else None
    chosen = None if plan.precision == 64 else plan.precision
    result = Result(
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
        settings=plan.recorded_settings() | {"target": target, "precision": chosen},
        policy=policy,
        trace=driver.trace.ending_with(row),
        recall=game.recall,
        keys=game.reading.keys,
        table=game.table,
        constant_sum=game.constant_sum,
        gains=tuple(gains),
        cce_gap=cce_gap,
        refined=refinement is not None,
        sequential_gap=refinement.sequential_gap if refinement else None,
        pot=game.pot,
        pot_in_prizes=game.pot_in_prizes,
        checked_down=game.checked_down,
        big_blind=game.big_blind,
        precision=plan.precision,
        walker=game.walker,
        finer_targets=tuple(finer_targets or ()),
        **plan.aim.fields(best.residual),
    )
    return _in_fractions(result, driver, stopping) if driver.exact else result


def _in_fractions(result: Result, driver: Driver, stopping: Callable[[], Status | None]) -> Result:
    """Put an exact equilibrium in place of a result's own. If none is found, say why."""
    assert driver.exact is not None
    with driver.stopwatch:
        found = driver.exact.beside(result.policy, stopping)
    result = replace(result, exact_note=found.note, seconds=dict(driver.stopwatch.seconds))
    if found.policy is None:
        status = (stopping() or "time_limit") if found.was_stopped else result.status
        return replace(result, status=status)
    found.policy.target = result.policy.target
    return replace(
        result,
        status="converged",
        nash_conv=0.0,
        values=tuple(map(float, found.values)),
        gains=(0.0, 0.0),
        iterate=EXACT,
        policy=found.policy,
        finer_targets=(),
        exact_values=tuple(map(fraction_text, found.values)),
    )
