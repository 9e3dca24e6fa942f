"""All that changes during a run, laid out as a checkpoint holds it."""

from dataclasses import asdict
from typing import Any

from efg_normcert.solver.costs import WORK_PER_SECOND
from efg_normcert.solver.driver import Driver
from efg_normcert.solver.finish import Ledger
from efg_normcert.solver.incumbent import Checked
from efg_normcert.support.archives import Arrays, prefixed, section


def state_of(driver: Driver) -> tuple[dict[str, Any], Arrays]:
    """What fits JSON, and the arrays."""
    arrays: Arrays = {}
    course, opening = driver.course, None
    if driver.opening is not None:
        opening, point = driver.opening.method.state()
        arrays |= prefixed("lp", point)
    # Before the first iteration an engine is as it was built, and may be large.
    for index, contender in enumerate(course.contenders if course and driver.iterations else ()):
        arrays |= prefixed(f"engine{index}", contender.engine.state())
    best = driver.incumbent.best
    if best is not None:
        arrays |= prefixed("best", {str(i): each for i, each in enumerate(best.profile)})
    numbers = {
        "iterations": driver.iterations,
        "passes": driver.log.passes,
        "seconds": driver.stopwatch.seconds,
        "best": best and [best.nash_conv, best.iterate, best.iteration],
        "monitor": driver.monitor.state(),
        "lp": opening,
        "course": course and course.state(),
        "finish": driver.finish and asdict(driver.finish.ledger),
        "finish_is_due": driver.finish_is_due,
        "latest": driver.log.latest,
        "trace": driver.log.rows,
    }
    return numbers, arrays


def restore(driver: Driver, numbers: dict[str, Any], arrays: Arrays) -> None:
    """Put a new driver in the state that `state_of` gave. The engines' arrays are used up."""
    if numbers["course"] is None:
        driver.open_exactly().restore(numbers["lp"], section("lp", arrays))
    else:
        course = driver.start_course()
        course.restore(numbers["course"])
        for index, contender in enumerate(course.contenders if numbers["iterations"] else ()):
            own = section(f"engine{index}", arrays)
            for name in own:  # they may be most of the memory
                del arrays[f"engine{index}.{name}"]
            contender.engine.restore(own)
    if numbers["best"] is not None:
        profile = [arrays[f"best.{player}"] for player in range(len(driver.game.players))]
        driver.incumbent.offer(Checked(profile, *numbers["best"]))
    driver.iterations = numbers["iterations"]
    compiling = driver.stopwatch.seconds["compile"] + numbers["seconds"]["compile"]
    driver.stopwatch.seconds = numbers["seconds"] | {"compile": compiling}
    driver.monitor.restore(numbers["monitor"])
    if driver.finish is not None and numbers["finish"] is not None:
        driver.finish.ledger = _ledger(numbers["finish"])
    driver.finish_is_due = numbers["finish_is_due"]
    driver.log.latest, driver.log.rows = numbers["latest"], numbers["trace"]


def _ledger(saved: dict[str, Any]) -> Ledger:
    if "seconds" not in saved:
        return Ledger(**saved)
    # Version 1 counted work in modelled seconds, and kept the clock's beside it.
    return Ledger(saved["next_attempt"], saved["failures"], saved["work"] * WORK_PER_SECOND)
