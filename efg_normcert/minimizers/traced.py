"""Run a rule on symbols, to learn its arrays and to make it a part of an engine's pass."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.minimizers.protocol import MinimizerFactory
from efg_normcert.minimizers.rule import arrays_of, facts_asked_by
from efg_normcert.simd import tracing
from efg_normcert.simd.passes import Pass, Place
from efg_normcert.simd.tracing import (
    PER_ACTION,
    PER_SET,
    Symbol,
    UntraceableError,
    number,
)
from efg_normcert.support.errors import InputError, quoted

Function = TypeVar("Function", bound=Callable[..., Any])
METHODS = ("update", "predict", "measure", "start_epoch")
# What an engine gives its passes: the iterations that the average leaves out, and at an epoch's
# end the average's total weight, the epoch's length and the two sums of `measure`.
ORIGIN, WEIGHT, LENGTH, FIRST_SUM, SECOND_SUM = range(5)
TABLE = WEIGHT  # for a rule that weighs its own average, and so has no epochs
_SHAPES = {PER_ACTION: "[actions, infosets]", PER_SET: "[infosets]"}


class Outcome(NamedTuple):
    """What one call of a rule computed, as symbols."""

    arrays: dict[str, Any]
    returned: list[Any]  # the value that goes up the tree, or the terms of `measure`
    change: Any  # whose squares are the energy, or None
    weights: Any  # whose positive part the strategy is in proportion to, if that is known


@dataclass(frozen=True)
class TracedRule:
    """What the compiled engines need to know of a rule."""

    factory: MinimizerFactory
    ranks: dict[str, int]  # of its arrays
    methods: tuple[str, ...]  # those of `METHODS` that it has
    has_energy: bool = False
    # If the strategy is only ever set by `play`: the array that is played, or else `strategy`.
    weights: str | None = None
    # Ours never meet a NaN, and add nothing up in the lanes that only fill a vector.
    is_own: bool = False
    facts: tuple[str, ...] = ()  # those of `FACTS` that `update` asks for
    weighs_average: bool = False

    def require_repeatable(self) -> None:
        """Refuse a rule whose code would have a random number or a batch's shape fixed in it."""
        for method in self.methods:
            if self.trial(method, 3)[0].signature() != self.trial(method, 4)[0].signature():
                raise refusal(
                    self.factory(2, 1),
                    "it uses a number that is random or depends on the batch's shape; keep such a "
                    "number in an array [infosets]",
                )

    def trial(self, method: str, actions: int) -> tuple[Pass, Outcome]:
        """Trace a method by itself, on a rule that was built for so many actions.

        It reads the facts, the arrays and two arguments from the rows of space 0. Into space 1 it
        writes the arrays, the change, and what it returns.
        """
        trial = Pass("float64", 1, is_packed=False, keeps_nan=True)
        ranks = [*(PER_SET for _ in self.facts), *self.ranks.values(), PER_ACTION, PER_SET]
        *arrays, utilities, value = (trial.load(Place(0, *each)) for each in enumerate(ranks))
        inputs = dict(zip(self.ranks, arrays[len(self.facts) :], strict=True))
        more, facts = _more(method, trial, value), dict(zip(self.facts, arrays, strict=False))
        outcome = self.call(method, inputs, utilities, *more, actions=actions, facts=facts)
        written = [*outcome.arrays.values(), outcome.change, *(outcome.returned[:2] or [value])]
        for row, each in enumerate(written):
            if each is not None:
                trial.store(Place(1, row, each.node.rank), each)
        return trial, outcome

    def call_on_tiles(
        self,
        method: str,
        done: Pass,
        arrays: Mapping[str, Any],
        utilities: Any,
        value: Any,
        facts: Mapping[str, Any],
    ) -> tuple[Outcome, Any]:
        """Call `update` or `predict` in a pass. Also returns the value that goes up the tree."""
        more = _more(method, done, value)
        outcome = self.call(method, arrays, utilities, *more, facts=facts)
        return outcome, outcome.returned[0] if more and outcome.returned else value

    def own_average(self, done: Pass, average: Any, plan: Any) -> Any:
        """Return the average with one more plan, by the factors of `Averaging.table`."""
        kept, added = done.tabled(TABLE, done.iteration - done.given(ORIGIN) - 1.0)
        return average * kept + plan * added

    def epoch_pass(
        self,
        method: str,
        done: Pass,
        places: Mapping[str, Place],
        average: Place,
        sums: int,
    ) -> Pass:
        """Complete the pass of `measure`, which adds to the space `sums`, or of `start_epoch`."""
        arrays = {name: done.load(place) for name, place in places.items()}
        mean = done.load(average) * (1.0 / done.given(WEIGHT))
        outcome = self.call(method, arrays, mean, *_more(method, done))
        if method == "measure":
            for row, term in enumerate(outcome.returned[:2]):
                done.add_up(sums, row, term)
            return done
        for name, place in places.items():
            done.store(place, outcome.arrays[name])
        done.store(average, np.zeros_like(mean))
        return done

    def names(self, rank: int) -> list[str]:
        return [name for name, own in self.ranks.items() if own == rank]

    def call(
        self,
        method: str,
        arrays: Mapping[str, Any],
        *given: Any,
        actions: int = 3,
        facts: Mapping[str, Any] | None = None,
    ) -> Outcome:
        """Call one of the methods, with symbols for the arrays and the arguments."""
        rule: Any = self.factory(actions, actions + 2)
        vars(rule).update({name: own.copy() for name, own in arrays.items()})
        before = dict(vars(rule))
        asked = {name: facts[name].copy() for name in self.facts} if facts else {}
        try:
            named = asked if method == "update" else {}
            returned = getattr(rule, method)(*(each.copy() for each in given), **named)
            change, played = (vars(rule).pop(name, None) for name in ("_change", "_played"))
            for name, own in vars(rule).items():
                if name not in arrays and (name not in before or own is not before[name]):
                    raise UntraceableError(
                        f"it changes {name}, which __init__ did not set to an array; make it one"
                    )
            found = {n: _of_rank(getattr(rule, n), rank, n) for n, rank in self.ranks.items()}
            returned = (
                returned if isinstance(returned, tuple) else [returned] * (returned is not None)
            )
            passed = [_of_rank(each, PER_SET, "what it returns") for each in returned]
            change = None if change is None else _of_rank(change, PER_ACTION, "its energy")
        except Exception as error:
            raise refusal(rule, cause_of(error)) from None
        is_played = played is not None and played[1].node is found["strategy"].node
        return Outcome(found, passed, change, played[0] if is_played else None)


def once_per_preset(function: Function) -> Function:
    """Cache a function of some dynamics, unless they are a user's, whose class may change."""
    cached = cache(function)
    return cast(
        Function, lambda dynamics, *more: (function if dynamics.is_own else cached)(dynamics, *more)
    )


@once_per_preset
def traced(dynamics: Dynamics) -> TracedRule:
    """Trace a rule, or refuse it with the reason."""
    sample: Any = dynamics.minimizer(3, 5)
    arrays, shapes = arrays_of(sample), {(3, 5): PER_ACTION, (5,): PER_SET}
    for name, array in arrays.items():
        if array.shape not in shapes or array.dtype != float or (array.T[0] != array.T).any():
            raise refusal(
                sample,
                f"its array {name} is not of floats, {' or '.join(_SHAPES.values())}, and at first "
                "alike for all information sets; make it so",
            )
    ranks = {name: shapes[array.shape] for name, array in arrays.items()}
    # A class may have a helper of such a name, if it has no epochs.
    methods = tuple(
        name for name in METHODS[: 4 if dynamics.has_epochs else 2] if hasattr(sample, name)
    )
    rule = TracedRule(
        dynamics.minimizer,
        ranks,
        methods,
        is_own=dynamics.is_own,
        facts=facts_asked_by(sample),
        weighs_average=hasattr(sample, "average_weight"),
    )
    if dynamics.is_own:
        rule.require_repeatable()
    outcome, weights = rule.trial("update", 3)[1], None
    if outcome.weights is not None and len(methods) == 1 and not np.ptp(sample.strategy):
        same = (name for name, own in outcome.arrays.items() if own.node is outcome.weights.node)
        weights = next((name for name in same if not arrays[name].any()), "strategy")
    return replace(rule, has_energy=outcome.change is not None, weights=weights)


def _more(method: str, done: Pass, value: Any = None) -> list[Any]:
    """Return a method's arguments after the first."""
    given = {"measure": [LENGTH], "start_epoch": [LENGTH, FIRST_SUM, SECOND_SUM]}.get(method, [])
    return [value, done.iteration] if method == "update" else [*map(done.given, given)]


def _of_rank(value: Any, rank: int, name: str) -> Any:
    if not isinstance(value, Symbol) or value.node.rank != rank:
        raise UntraceableError(f"{name} is not computed as an array {_SHAPES[rank]}; make it one")
    return Symbol(number(value))


def cause_of(error: Exception) -> str:
    """Say what went wrong, and in which line of the rule."""
    frames = traceback.extract_tb(error.__traceback__)
    ours = __file__, tracing.__file__, str(Path(__file__).with_name("trial.py"))
    own = [each for each in frames if each.filename not in ours]
    own = [each for each in own if "numpy" not in Path(each.filename).parts]
    where = f"in line {own[0].lineno} of {own[0].name}, " if own else ""
    is_worded = isinstance(error, UntraceableError)
    return where + (str(error) if is_worded else f"it raises {quoted(repr(error))}; correct that")


def refusal(rule: object, cause: str) -> InputError:
    return InputError(
        f"{type(rule).__name__} cannot be compiled: {cause}, or run it with --engine numpy"
    )
