"""Bring back a driver that an earlier release pickled, through a checkpoint's state."""

from dataclasses import asdict
from typing import Any

from efg_normcert.methods.protocol import State
from efg_normcert.solver.driver import Driver
from efg_normcert.solver.plan import Plan
from efg_normcert.support.archives import Arrays, prefixed


def migrated(old: Any) -> Driver:
    """Return a present driver in the state of one that has no plan."""
    has_method = "method" in vars(old)
    numbers, arrays = old.state() if has_method else _state_before_methods(old)
    costs = old.run.costs if has_method else old.costs
    driver = Driver(Plan.of(old.game, old.settings), 0.0, costs._max_memory)
    driver.restore(numbers, arrays)
    return driver


def _state_before_methods(old: Any) -> State:
    held, arrays, best = vars(old), Arrays(), old.incumbent.best
    course, numbers = old.course, dict[str, Any](lp=None)
    if course is None:
        solver = old.opening.method
        vars(solver.best)["response_values"] = solver.best.concessions
        numbers["lp"], point = solver.state()
        arrays |= prefixed("lp", point)
    else:
        records = [asdict(each.record) for each in course.contenders]
        numbers["course"] = {
            "active": course._active,
            "reviewed": course._reviewed,
            "records": records,
        }
        for index, each in enumerate(course.contenders):
            arrays |= prefixed(f"engine{index}", each.engine.state())
    arrays |= {f"best.{player}": own for player, own in enumerate(best.profile if best else ())}
    numbers |= {
        "iterations": held["iterations"],
        "seconds": old.stopwatch.seconds,
        "best": best and [best.nash_conv, best.iterate, best.iteration],
        "monitor": old.monitor.state(),
        "finish": old.finish and asdict(old.finish.ledger),
        "finish_is_due": old.finish_is_due,
        "latest": old.log.latest,
        "trace": old.log.rows,
    }
    return numbers, arrays
