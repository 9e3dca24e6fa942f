"""The trial of a user's rule: its compiled code must do what it does in NumPy.

Tracing sees one call of one instance. It misses state outside the arrays, and whatever else a
symbol does otherwise than an array. So the rule runs in NumPy on random utilities, and each of its
calls is repeated in compiled code, from the same arrays. Rounding errors then cannot pile up.
"""

import pickle
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from efg_normcert.minimizers.rule import DEPTH, arrays_of
from efg_normcert.minimizers.traced import TracedRule, cause_of, refusal
from efg_normcert.simd.compiled_passes import CompiledPass, CompiledPasses
from efg_normcert.support.arrays import Floats

_SETS = 32
_ITERATIONS, _LONG = 48, 1024  # the second for a rule whose other attributes change
_EPOCH = 12
_RELATIVE, _ABSOLUTE = 1e-7, 1e-9  # the second as a share of an array's largest number, or of 1


def require_same_as_numpy(rule: TracedRule, action_counts: Iterable[int]) -> None:
    """Refuse a rule that compiles into another algorithm for one of these numbers of actions."""
    passes = [CompiledPass.of(rule.trial(method, 3)[0]) for method in rule.methods]
    for actions in sorted(set(action_counts)):
        trial = _Trial(rule, CompiledPasses.of(passes, 1, actions), actions)
        try:
            with np.errstate(all="ignore"):
                difference = next(trial.differences(), None)
        except Exception as error:
            raise refusal(trial.plain, f"with {actions} actions, {cause_of(error)}") from None
        if difference:
            raise refusal(
                trial.plain,
                f"with {actions} actions, {difference} is not what NumPy computes; keep all state "
                "in arrays of their own, and see docs/reference/rules.md",
            )


class _Trial:
    """One instance of the rule in NumPy, and its compiled passes."""

    def __init__(self, rule: TracedRule, passes: CompiledPasses, actions: int) -> None:
        self._rule, self._passes, self._shape = rule, passes, (actions, _SETS)
        self.plain: Any = rule.factory(*self._shape)

    def differences(self) -> Iterator[str]:
        """Run the rule, and name each thing that the compiled code computes otherwise."""
        plain, random, settled = self.plain, np.random.default_rng(0), _attributes(self.plain)
        for name, start in arrays_of(self._rule.factory(self._shape[0], 1)).items():
            if _differ(start, getattr(plain, name)):
                yield f"the start of its {name}"
        # Sets of several scales, and with utilities of one sign, where some rules are at home.
        scales = 10.0 ** -(np.arange(_SETS) // 3 % 4)
        centres = np.arange(_SETS) % 3 - 1.0
        for now in range(1, _LONG + 1):
            guess, utilities = scales * (centres + random.uniform(-1, 1, (2, *self._shape)))
            if "predict" in self._rule.methods:
                yield from self._call("predict", now, guess)
            value = (utilities * plain.strategy).sum(axis=0)
            yield from self._call("update", now, utilities, value, float(now))
            if now % _EPOCH == 0:
                yield from self._restart(now, random.dirichlet(np.ones(len(guess)), _SETS).T)
            if now == _ITERATIONS and _attributes(plain) == settled:
                return

    def _restart(self, now: int, strategy: Floats) -> Iterator[str]:
        if "measure" in self._rule.methods:
            yield from self._call("measure", now, 0.5 * strategy, _EPOCH)
            yield from self._call("start_epoch", now, 0.5 * strategy, _EPOCH, 0.3, 2.0)
        elif now > _EPOCH:
            with suppress(AttributeError, NotImplementedError):  # it runs in NumPy on both engines
                self.plain.restart(strategy.copy())

    def _call(self, method: str, now: int, first: Floats, *more: Any) -> Iterator[str]:
        """Call a method both ways."""
        plain, names = self.plain, list(self._rule.ranks)
        value, given = (more[0], ()) if method == "update" else (0.0, more)
        facts = {name: _fact(name, now) for name in self._rule.facts}
        inputs = [*facts.values(), *(getattr(plain, name) for name in names), first, value]
        read = np.array([np.broadcast_to(each, self._shape) for each in inputs], float)
        written = np.zeros((len(names) + 3, *self._shape))
        self._passes.give(0.0, 0.0, *given)
        self._passes.run(self._rule.methods.index(method), now, read, written)

        returned = getattr(plain, method)(first, *more, **facts if method == "update" else {})
        expected = {f"its {name}": (getattr(plain, name), row) for row, name in enumerate(names)}
        if method == "update":
            expected["what it returns"] = value if returned is None else returned, -2
            if plain._change is not None:
                expected["its energy"] = plain._change, -3
        elif method == "measure":
            expected = {"its first measure": (returned[0], -2), "its second": (returned[1], -1)}
        for name, (own, row) in expected.items():
            if _differ(written[row][: len(np.atleast_2d(own))], own):
                yield f"{name} in iteration {now}"


def _fact(name: str, now: int) -> Floats:
    """Return depths, or reaches of which some are zero."""
    steps = (np.arange(_SETS) + now * (name != DEPTH) + len(name)) % 5
    return np.asarray(steps * (1.0 if name == DEPTH else 0.25), float)


def _differ(compiled: Floats, plain: Any) -> bool:
    """Say whether two sets differ. In one alone, rounding may have tipped a comparison."""
    if (compiled == plain).all():
        return False
    size = np.abs(plain).max(where=np.isfinite(plain), initial=1.0)
    is_close = np.isclose(compiled, plain, _RELATIVE, _ABSOLUTE * size, equal_nan=True)
    return bool((~np.atleast_2d(is_close)).any(axis=0).sum() > 1)


def _attributes(rule: object) -> bytes | None:
    """Return a picture of what a rule holds beside its arrays, if one can be taken."""
    left_out = {*arrays_of(rule), "_played", "_change"}
    with suppress(Exception):
        return pickle.dumps([own for name, own in vars(rule).items() if name not in left_out])
    return None
