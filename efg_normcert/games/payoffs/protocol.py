"""What the rest of the package asks of a payoff layout."""

from collections.abc import Sequence
from typing import Any, Protocol

from efg_normcert.support.arrays import Floats


class Payoffs(Protocol):
    """Chance probability × payoff, less the game's offset, by the players' sequences."""

    @property
    def size(self) -> int:
        """How many numbers one product reads."""

    def utilities(self, player: int, plans: Sequence[Floats]) -> Floats:
        """What each of the player's sequences earns at once against the others' plans."""

    def magnitudes(self, player: int, plans: Sequence[Floats]) -> Floats:
        """`utilities` with the absolute value of each term, which bounds their rounding."""

    def folded(self, folds: Sequence[Any]) -> "Payoffs":
        """The payoffs over other sequences. A player's fold maps their new plans to the old."""

    def identity(self) -> list[Any]:
        """Arrays that differ whenever the payoffs do. Checkpoints hold their digest."""
