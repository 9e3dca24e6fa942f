"""What `equilibria` returns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from efg_normcert.policy import writing
from efg_normcert.policy.policy import Policy

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Equilibrium:
    """One Nash equilibrium, checked by exact best responses in float64.

    Attributes:
        values: Each player's expected payoff.
        nash_conv: The exact gap of `policy`.
        policy: The players' strategies.
        exact_values: The values as fractions, for a two-player table whose payoffs are fractions.
        exact_strategies: Each player's probabilities as fractions, for such a table.
    """

    values: tuple[float, ...]
    nash_conv: float
    policy: Policy = field(repr=False)
    exact_values: tuple[Fraction, ...] | None = None
    exact_strategies: tuple[tuple[Fraction, ...], ...] | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return its entry of what `equilibria --json` prints."""
        tables = [self.policy.table(player) for player in range(len(self.values))]
        policy = {"format_version": writing.FORMAT_VERSION, "game": self.policy.game.name}
        return {
            "values": list(self.values),
            "nash_conv": self.nash_conv,
            "exact_values": _texts(self.exact_values),
            "exact_strategies": self.exact_strategies and list(map(_texts, self.exact_strategies)),
            "policy": policy | {"players": tables},
        }


def _texts(numbers: Sequence[Fraction] | None) -> list[str] | None:
    return None if numbers is None else list(map(str, numbers))


@dataclass(frozen=True, eq=False, kw_only=True)
class Equilibria:
    """A list of a game's equilibria, with the best total payoff first. It acts as a sequence.

    Attributes:
        game: The game's name.
        equilibria: Each `Equilibrium`.
        complete: Whether the list is sure to have all extreme equilibria.
        note: How they were found, and what may be missing.
        interrupted: Whether Ctrl-C ended the search.
    """

    game: str
    equilibria: tuple[Equilibrium, ...]
    complete: bool
    note: str
    interrupted: bool = False

    def __len__(self) -> int:
        return len(self.equilibria)

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.equilibria)

    def __getitem__(self, place: Any) -> Any:
        return self.equilibria[place]

    def to_dict(self) -> dict[str, Any]:
        """Return what `equilibria --json` prints."""
        listed = [each.to_dict() for each in self.equilibria]
        return {"format_version": FORMAT_VERSION, **vars(self), "equilibria": listed}
