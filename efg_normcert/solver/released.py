"""Bring back a driver that was pickled before there were methods, through a checkpoint's state."""

from dataclasses import asdict
from typing import Any

from efg_normcert.solver.driver import Driver
from efg_normcert.support.archives import Arrays, prefixed


def migrated(old: Any) -> Driver:
    """Return a present driver in the state of one whose attributes are those of that release."""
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
    driver = Driver(old.game, old.settings, 0.0, old.costs._max_memory)
    driver.restore(numbers, arrays)
    return driver
