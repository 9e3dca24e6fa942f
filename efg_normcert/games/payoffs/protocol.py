"""What the rest of the package asks of a payoff layout."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from efg_normcert.support.arrays import Floats


class Terms(NamedTuple):
    """A player's payoffs as a list. A term counts with the product of the others' plans."""

    own: Any  # for each term, the player's sequence
    others: Any  # [other players, terms]
    values: Floats


class Payoffs(Protocol):
    """A layout of chance probability × payoff, less the offset, by the players' sequences."""

    @property
    def size(self) -> int:
        """The work of a payoff product, as half the numbers that all players' products read."""

    def utilities(self, player: int, plans: Sequence[Floats]) -> Floats:
        """Compute what each of the player's sequences earns at once against the others' plans."""

    def magnitudes(self, player: int, plans: Sequence[Floats]) -> Floats:
        """Compute `utilities` with the absolute value of each term, which bounds their rounding."""

    def identity(self) -> list[Any]:
        """Return arrays that differ whenever the payoffs do. Checkpoints hold their digest."""


class Foldable(Payoffs, Protocol):
    """A layout that takes a lock by turning it into chance."""

    def folded(self, folds: Sequence[Any]) -> "Payoffs":
        """Return the payoffs over other sequences. A fold maps a player's new plans to the old."""


class Listed(Payoffs, Protocol):
    """A layout that can list its terms, as path following needs."""

    def terms(self, player: int) -> Terms:
        """List the player's terms that are not zero."""
