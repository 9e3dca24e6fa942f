"""What the compiled engine keeps of a rule on a spot, and the rule's passes over its hands."""

from typing import Any

import numpy as np

from efg_normcert.holdem.streets import PADDING
from efg_normcert.minimizers.rule import DEPTH, OTHERS_REACH, OWN_REACH, POKER_FACTS
from efg_normcert.minimizers.simplex import with_forbidden_worst
from efg_normcert.minimizers.traced import ORIGIN, TracedRule
from efg_normcert.simd.passes import Pass, Place
from efg_normcert.simd.tracing import PER_ACTION, PER_SET
from efg_normcert.support.short_floats import SIGNED, UNSIGNED

# The spaces of a pass. The first is the average and then the rule's tables. The slots' chances are
# zero in the padding. The last five are the choice's own rows of the locks and the scratch space.
STATE, SETS, ENERGIES, CHANCES, SQUARES, LOCKS, REACH, UTILITIES, VALUE, STANDING = range(10)
AVERAGE = "recent"  # its name in a checkpoint


def shift_of(name: str) -> int:
    """Return the shift of a table's 16-bit codes, given its name or its name in a checkpoint."""
    return UNSIGNED if name.startswith(AVERAGE) else SIGNED


def tables_of(rule: TracedRule) -> list[str]:
    """Name the rule's arrays over sequences that are stored.

    The walk normalises what is played, so a strategy that is another array's needs no table.
    """
    is_implied = rule.weights not in (None, "strategy")
    return [name for name in rule.names(PER_ACTION) if not (is_implied and name == "strategy")]


def played_by(rule: TracedRule, method: str) -> str:
    """Name the table whose weights are played in the walk of one of the rule's methods."""
    return "pre_iterate" if method == "predict" else rule.weights or "strategy"


def _shares(weights: Any, allowed: Any) -> Any:
    """Normalise as the walk does. Play is uniform over `allowed` where no weight is positive."""
    positive = np.where(weights > 0.0, weights, 0.0)
    total = positive.sum(0)
    some = total > float(np.finfo(np.float32).tiny)
    if allowed is None:
        even = 1.0 / np.ones_like(weights).sum(0)
    else:
        even = np.where(allowed, 1.0 / np.where(allowed, 1.0, 0.0).sum(0), 0.0)
    return positive * np.where(some, 1.0 / total, 0.0) + np.where(some, 0.0, even)


def spot_pass(rule: TracedRule, method: str, is_locked: bool, gamma: float, bits: int) -> Pass:
    """Describe the pass that calls one of the rule's methods. `update` also averages the plan.

    The average is kept in units of the latest iteration's weight, which float32 could not hold.
    In 16 bits it has more digits than the rule's tables, since its errors go into the result.
    """
    done = Pass("float32", PADDING, is_packed=False, keeps_nan=rule.is_own)
    if rule.is_own:
        done.is_real = done.load(Place(CHANCES, 0, PER_SET)) > 0.0
    tables, shifts = enumerate(tables_of(rule), 1), (SIGNED, UNSIGNED) if bits == 16 else (0, 0)
    places = {name: Place(STATE, row, PER_ACTION, True, shifts[0]) for row, name in tables}
    places |= {
        name: Place(SETS, row, PER_SET, True) for row, name in enumerate(rule.names(PER_SET))
    }
    average = Place(STATE, 0, PER_ACTION, True, shifts[1])
    if method in ("measure", "start_epoch"):
        return rule.epoch_pass(method, done, places, average, ENERGIES)
    arrays = {name: done.load(place) for name, place in places.items()}
    weights, allowed = arrays[played_by(rule, method)], None
    if is_locked:
        fixed = done.load(Place(LOCKS, 0, PER_ACTION))
        weights = np.where(allowed := fixed < 0.0, weights, fixed)
    shares, reach = _shares(weights, allowed), done.load(Place(REACH, 0, PER_SET))
    plan, utilities = shares * reach, done.load(Place(UTILITIES, 0, PER_ACTION))
    arrays |= {"strategy": shares} if rule.weights else {}

    value = expected = (shares * utilities).sum(0)
    if is_locked:  # a locked hand learns nothing
        is_free = fixed.min(0) < 0.0
        utilities = with_forbidden_worst(utilities, value, allowed)
        utilities, value = np.where(is_free, utilities, 0.0), np.where(is_free, value, 0.0)
    rows = {
        name: Place(STANDING, row, PER_SET, is_shared=True) for row, name in enumerate(POKER_FACTS)
    }
    rows[OTHERS_REACH] = Place(VALUE, 0, PER_SET)
    rows[DEPTH] = Place(SETS, len(rule.names(PER_SET)), PER_SET)
    facts = {name: done.load(rows[name]) for name in rule.facts if name in rows}
    facts[OWN_REACH] = reach
    outcome, value = rule.call_on_tiles(method, done, arrays, utilities, value, facts)
    passed = np.where(is_free, value, expected) if is_locked else value
    done.store(Place(VALUE, 0, PER_SET), passed)
    found = outcome.arrays | ({"strategy": outcome.weights} if rule.weights else {})
    for name, place in places.items():
        done.store(place, found[name])
    if method != "update":
        return done

    now = done.iteration - done.given(ORIGIN)
    kept = np.where(now > 1.0, ((now - 1) / now) ** gamma, 0.0)
    before = done.load(average)
    mean = rule.own_average(done, before, plan) if rule.weighs_average else before * kept + plan
    done.store(average, mean)
    if outcome.change is not None:
        squares = outcome.change * outcome.change
        done.add_up(ENERGIES, 0, squares.sum(0))
        done.add_up(ENERGIES, 1, (squares * plan).sum(0))
    if rule.is_own and rule.weights:
        # The walk takes a NaN for no weight, so the energy keeps it for the engine to find.
        lost = np.where(outcome.weights != outcome.weights, outcome.weights, 0.0).sum(0)
        done.add_up(ENERGIES, 0, lost if outcome.change is None else lost + squares.sum(0))
    if rule.ranks.get("regrets") == PER_ACTION:
        squares = found["regrets"] * found["regrets"]
        done.add_up(SQUARES, 0, squares if rule.weights else squares.sum(0))
    return done
