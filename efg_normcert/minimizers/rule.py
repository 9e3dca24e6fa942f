"""A regret minimizer that is written once, in NumPy, and runs on both engines."""

import numpy as np

from efg_normcert.minimizers.simplex import normalised
from efg_normcert.simd.tracing import snapshot
from efg_normcert.support.arrays import Floats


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
        Returns the value that goes up the tree, which is usually that one.
        """
        raise NotImplementedError

    def play(self, weights: Floats) -> None:
        """Set the strategy in proportion to the positive weights, or uniform if there are none.

        On a hold'em spot, the strategy takes no memory if `weights` is an array of the rule.
        """
        self.strategy = normalised(np.maximum(weights, 0.0), 1 / weights.shape[0])
        self._played = snapshot(weights), snapshot(self.strategy)

    def add_energy(self, change: Floats) -> None:
        """Count the squares of this change to the regrets as the iteration's update energy."""
        self._change = change

    def observe(self, utilities: Floats, iteration: int) -> Floats | None:
        """Update as a `Minimizer` does, and return the change that `add_energy` was given."""
        self.update(utilities, (utilities * self.strategy).sum(axis=0), float(iteration))
        return self._change


def is_rule(minimizer: object) -> bool:
    """Say whether a minimizer learns by `update`. One that overrides `observe` does not."""
    return isinstance(minimizer, Rule) and type(minimizer).observe is Rule.observe


def arrays_of(rule: object) -> dict[str, Floats]:
    """Return a rule's state, by name."""
    own = ((name, value) for name, value in vars(rule).items() if name not in vars(Rule))
    return {name: value for name, value in own if isinstance(value, np.ndarray)}
