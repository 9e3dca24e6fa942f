"""What the traversal asks of a regret minimizer."""

from collections.abc import Callable
from typing import Protocol

from efg_normcert.support.arrays import Floats


class Minimizer(Protocol):
    """A batch of independent regret minimizers, one for each column of `[actions, infosets]`.

    It is built as `Minimizer(actions, infosets)`. These members are optional:

    - `regrets`, an array: its norm goes into the trace.
    - `pre_iterate`, an array, with `predict(prediction)`: asks for the extra-gradient setup.
      `predict` gets the utilities of everyone's pre-iterates, and must set `strategy`.
    - `restart(strategy)`: moves to the given strategy, which allows restarts.

    It must have `strategy`, the strategy to play next. Checkpoints hold every attribute that is a
    number or an array of fixed shape.
    """

    strategy: Floats
    """The strategy to play next. Each column sums to 1."""

    def observe(self, utilities: Floats, iteration: int) -> Floats | None:
        """Learn from the counterfactual utilities of `strategy`. Iterations count from 1.

        May return the update made to the regrets, whose squared norm is then the energy.
        """


MinimizerFactory = Callable[[int, int], Minimizer]
