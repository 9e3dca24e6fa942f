"""A regret minimizer that is written once, in NumPy, and runs on both engines."""

import inspect
from typing import Any

import numpy as np

from efg_normcert.minimizers.simplex import normalised, projected, redirected
from efg_normcert.simd.tracing import snapshot
from efg_normcert.support.arrays import Floats

# What `update` may ask for, by having a keyword of that name. Each is an array `[infosets]`.
TREE_FACTS = OWN_REACH, OTHERS_REACH, DEPTH = "own_reach", "others_reach", "depth"
POKER_FACTS = RANGE_REACH, STREETS_LEFT = "range_reach", "streets_left"  # only hold'em has these
FACTS = TREE_FACTS + POKER_FACTS


class Rule:
    """The base class of a local update rule, which the Numba engine compiles.

    An instance is a batch of information sets with the same number of actions. Its state is the
    arrays that `__init__` sets, each `[actions, infosets]` or `[infosets]`. Its other attributes
    are parameters, and never change. See docs/reference/rules.md for its optional members.
    """

    strategy: Floats
    """The strategy to play next. Each column sums to 1."""
    _played: tuple[Floats, Floats] | None = None  # the weights and the strategy of `play`
    _change: Floats | None = None  # as given to `add_energy`

    def __init__(self, actions: int, infosets: int) -> None:
        """Start with uniform play."""
        self.strategy = np.full((actions, infosets), 1 / actions)

    def update(self, utilities: Floats, value: Floats, iteration: float) -> Floats:
        """Learn from the counterfactual utilities of `strategy`, and set the next strategy.

        `value` is what `strategy` earned at each information set, and iterations count from 1.
        Returns the value that goes up the tree, which is usually that one. A rule that adds the
        keyword `own_reach`, `others_reach` or `depth` is also given that. On a hold'em game it may
        also ask for `range_reach` and `streets_left`.
        """
        raise NotImplementedError

    def play(self, weights: Floats) -> None:
        """Set the strategy in proportion to the positive weights, or uniform if there are none.

        On a hold'em spot, the strategy takes no memory if `weights` is an array of the rule.
        """
        self.strategy = normalised(np.maximum(weights, 0.0), 1 / weights.shape[0])
        self._played = snapshot(weights), snapshot(self.strategy)

    @staticmethod
    def project(points: Floats) -> Floats:
        """Return the Euclidean projection of each column onto the probability simplex."""
        return projected(points)

    def add_energy(self, change: Floats) -> None:
        """Count the squares of this change to the regrets as the iteration's update energy."""
        self._change = change

    def observe(self, utilities: Floats, iteration: int) -> Floats | None:
        """Update as a `Minimizer` does, and return the change that `add_energy` was given."""
        value = (utilities * self.strategy).sum(axis=0)
        alone = {name: np.full_like(value, name != DEPTH) for name in facts_asked_by(self)}
        self.update(utilities, value, float(iteration), **alone)
        return self._change


def is_rule(minimizer: object) -> bool:
    """Say whether a minimizer learns by `update`. One that overrides `observe` does not."""
    return isinstance(minimizer, Rule) and type(minimizer).observe is Rule.observe


def facts_asked_by(minimizer: Any) -> tuple[str, ...]:
    """List those of `FACTS` that a minimizer's `update` has keywords for."""
    taken = inspect.signature(minimizer.update).parameters if is_rule(minimizer) else ()
    return tuple(name for name in FACTS if name in taken)


def can_move(minimizer: object) -> bool:
    """Say whether `move` leaves no state behind that would pull the strategy back."""
    known = {"strategy", "pre_iterate", "regrets"}
    return hasattr(minimizer, "restart") or arrays_of(minimizer).keys() <= known


def move(minimizer: Any, strategy: Floats) -> None:
    """Have a minimizer play a strategy next, by its own `restart` if it has one."""
    if hasattr(minimizer, "restart"):
        minimizer.restart(strategy)
        return
    for name, own in arrays_of(minimizer).items():
        setattr(
            minimizer, name, redirected(own, strategy) if name == "regrets" else strategy.copy()
        )


def arrays_of(rule: object) -> dict[str, Floats]:
    """Return a rule's state, by name."""
    own = ((name, value) for name, value in vars(rule).items() if name not in vars(Rule))
    return {name: value for name, value in own if isinstance(value, np.ndarray)}
