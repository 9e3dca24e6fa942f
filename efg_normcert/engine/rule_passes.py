"""A rule's passes over the tiles of a tree."""

import numpy as np

from efg_normcert.engine.kernels import layout
from efg_normcert.engine.kernels.layout import ENERGIES, SETS, STATE
from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.minimizers.rule import OWN_REACH
from efg_normcert.minimizers.traced import ORIGIN, TracedRule, once_per_preset, traced
from efg_normcert.simd.compiled_passes import CompiledPass
from efg_normcert.simd.lanes import LANES
from efg_normcert.simd.passes import Pass, Place
from efg_normcert.simd.tracing import PER_ACTION, PER_SET


def places_of(rule: TracedRule) -> dict[str, Place]:
    """Give each of a rule's arrays a row.

    The first row over information sets is their values. For a user's rule, the row after its arrays
    is 1 in the lanes that hold an information set.
    """
    names = dict.fromkeys(["strategy", *rule.names(PER_ACTION)])
    places = {
        name: Place(STATE, row, PER_ACTION) for row, name in enumerate(names, layout.STRATEGY)
    }
    return places | {
        name: Place(SETS, row, PER_SET) for row, name in enumerate(rule.names(PER_SET), 1)
    }


def fact_places(rule: TracedRule) -> dict[str, Place]:
    """Give a row to each fact that a user's rule asks for and that the plan does not tell."""
    stored = (name for name in rule.facts if name != OWN_REACH)
    first = 2 + len(rule.names(PER_SET))
    return {name: Place(SETS, row, PER_SET) for row, name in enumerate(stored, first)}


@once_per_preset
def tree_passes(dynamics: Dynamics) -> list[CompiledPass]:
    """Compile a pass for each of the rule's methods."""
    rule = traced(dynamics)
    return [CompiledPass.of(_described(rule, method, dynamics)) for method in rule.methods]


def _described(rule: TracedRule, method: str, dynamics: Dynamics) -> Pass:
    """Describe the pass that calls one of the rule's methods. `update` also averages the plan."""
    done = Pass("float64", LANES, is_packed=True, tiles=2, keeps_nan=rule.is_own)
    places = places_of(rule)
    if rule.is_own:
        done.is_real = done.load(Place(SETS, 1 + len(rule.names(PER_SET)), PER_SET)) > 0.0
    if method in ("measure", "start_epoch"):
        rule.epoch_pass(method, done, places, Place(STATE, layout.AVERAGE, PER_ACTION), ENERGIES)
        done.keep_padding()
        return done
    arrays = {name: done.load(place) for name, place in places.items()}
    rows = (layout.UTILITY, layout.PLAN, layout.AVERAGE)
    utilities, plan, average = (done.load(Place(STATE, row, PER_ACTION)) for row in rows)
    played = arrays["strategy" if method == "update" else "pre_iterate"]
    facts = {name: done.load(place) for name, place in fact_places(rule).items()}
    outcome, value = rule.call_on_tiles(
        method,
        done,
        arrays,
        utilities,
        (played * utilities).sum(0),
        facts | {OWN_REACH: plan.sum(0)},
    )
    for name, place in places.items():
        done.store(place, outcome.arrays[name])
    done.keep_padding()  # a NaN there would get into the payoff products
    done.store(Place(SETS, 0, PER_SET), value)
    if method == "update" and rule.weighs_average:
        done.store(average.node.detail, rule.own_average(done, average, plan))
    elif method == "update":
        now = done.iteration - done.given(ORIGIN)
        kept = average * np.where(now > 1.0, 1.0, 0.0) if dynamics.has_epochs else average
        done.store(average.node.detail, kept + plan * np.maximum(now, 1.0) ** dynamics.gamma)
    if outcome.change is not None:
        squares = outcome.change * outcome.change
        done.add_up(ENERGIES, 0, squares.sum(0))
        done.add_up(ENERGIES, 1, (squares * plan).sum(0))
    return done
