"""What the rest of the package asks of a payoff layout."""

from collections.abc import Sequence
from typing import Any, Protocol

from efg_normcert.support.arrays import Floats


class Payoffs(Protocol):
    """Chance probability × payoff, less the player's offset, by the players' sequences."""

    @property
    def size(self) -> int:
        """Half the numbers that all players' products read."""

    def utilities(self, player: int, plans: Sequence[Floats]) -> Floats:
        """What each of the player's sequences earns at once against the others' plans."""

    def magnitudes(self, player: int, plans: Sequence[Floats]) -> Floats:
        """`utilities` with the absolute value of each term, which bounds their rounding."""

    def identity(self) -> list[Any]:
        """Arrays that differ whenever the payoffs do. Checkpoints hold their digest."""


class Foldable(Payoffs, Protocol):
    """A layout that takes a lock by turning it into chance."""

    def folded(self, folds: Sequence[Any]) -> "Payoffs":
        """The payoffs over other sequences. A player's fold maps their new plans to the old."""
