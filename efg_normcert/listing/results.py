"""What `equilibria` returns."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from efg_normcert.evaluation import evaluation_of
from efg_normcert.games.game import Game
from efg_normcert.listing.tables import behaviour_of, plan_of
from efg_normcert.operations import operations_on
from efg_normcert.policy import writing
from efg_normcert.policy.policy import Policy
from efg_normcert.support.arrays import Floats
from efg_normcert.support.files import PathLike, replacing
from efg_normcert.support.fractions import fraction_text

FORMAT_VERSION = 1
NASH = "nash"


@dataclass(frozen=True, eq=False, kw_only=True)
class Equilibrium:
    """One Nash or Stackelberg equilibrium, checked by exact best responses in float64.

    Attributes:
        values: Each player's expected payoff.
        nash_conv: The exact gap of `policy`.
        policy: The players' strategies.
        exact_values: The values as fractions, in a complete list for two players whose payoffs are
            fractions.
        exact_strategies: There, each player's probabilities as fractions. For a tree they are over
            the strategies of `normal_form`, and `policy.exact_table` has them by information set.
        outcome: In a tree's complete list, a number from 1 that those with the same play share.
        sequential_outcome: There, whether a sequential equilibrium with that outcome was found.
        follower_gain: For a Stackelberg equilibrium, what the follower gains by a best response.
    """

    values: tuple[float, ...]
    nash_conv: float
    policy: Policy = field(repr=False)
    exact_values: tuple[Fraction, ...] | None = None
    exact_strategies: tuple[tuple[Fraction, ...], ...] | None = None
    outcome: int | None = None
    sequential_outcome: bool | None = None
    follower_gain: float | None = None

    def save(self, path: PathLike) -> None:
        """Write its policy."""
        self.policy.save(path)

    def to_dict(self) -> dict[str, Any]:
        """Return its entry of what `equilibria --json` prints."""
        tables = [self.policy.table(player) for player in range(len(self.values))]
        policy = {"format_version": writing.FORMAT_VERSION, "game": self.policy.game.name}
        return {
            "values": list(self.values),
            "nash_conv": self.nash_conv,
            "exact_values": _texts(self.exact_values),
            "exact_strategies": self.exact_strategies and list(map(_texts, self.exact_strategies)),
            "outcome": self.outcome,
            "sequential_outcome": self.sequential_outcome,
            "follower_gain": self.follower_gain,
            "policy": policy | {"players": tables},
            "exact_policy": self.policy.fractions and self.policy.exact_content(),
        }


def checked(policy: Policy) -> Equilibrium:
    evaluation = evaluation_of(policy)
    return Equilibrium(values=evaluation.values, nash_conv=evaluation.nash_conv, policy=policy)


def of_mixtures(game: Game, mixtures: Sequence[Any], is_exact: bool = False) -> Equilibrium:
    """Evaluate each player's mixture of the normal form's strategies."""
    profile = list(map(behaviour_of, game.treeplexes, map(plan_of, game.treeplexes, mixtures)))
    if not is_exact:
        return checked(operations_on(game).policy([own.astype(float) for own in profile]))
    by_move = [np.full(own.infosets.moves, Fraction(1)) for own in game.players]
    for whole, treeplex, shares in zip(by_move, game.treeplexes, profile, strict=True):
        whole[treeplex.moves] = shares
    found = checked(Policy.of_fractions(game, by_move))
    return replace(found, exact_strategies=tuple(map(tuple, mixtures)))


@dataclass(frozen=True, eq=False, kw_only=True)
class CorrelatedEquilibrium:
    """A correlated or coarse correlated equilibrium.

    Attributes:
        values: Each player's expected payoff.
        gap: The sum of what each player gains by their best deviation of that concept's kind.
        distribution: The probability of each cell, with an axis for each player's strategies.
        strategies: For each player, the names of their strategies.
    """

    values: tuple[float, ...]
    gap: float
    distribution: Floats = field(repr=False)
    strategies: tuple[tuple[str, ...], ...] = field(repr=False)

    def save(self, path: PathLike) -> None:
        """Write `to_dict` as JSON."""
        with replacing(Path(path)) as file:
            print(json.dumps({"format_version": FORMAT_VERSION, **self.to_dict()}), file=file)

    def to_dict(self) -> dict[str, Any]:
        """Return its entry of what `equilibria --json` prints."""
        cells: list[dict[str, Any]] = [
            {
                "cell": cell,
                "strategies": [own[at] for own, at in zip(self.strategies, cell, strict=True)],
                "probability": float(self.distribution[tuple(cell)]),
            }
            for cell in np.argwhere(self.distribution).tolist()
        ]
        cells.sort(key=lambda own: -own["probability"])
        return {"values": list(self.values), "gap": self.gap, "distribution": cells}


def _texts(numbers: Sequence[Fraction] | None) -> list[str] | None:
    return None if numbers is None else list(map(fraction_text, numbers))


@dataclass(frozen=True, eq=False, kw_only=True)
class Equilibria:
    """A list of a game's equilibria, with the best total payoff first. It acts as a sequence.

    Attributes:
        game: The game's name.
        equilibria: Each `Equilibrium`, or the one `CorrelatedEquilibrium`.
        complete: Whether the list is sure to have all extreme Nash equilibria.
        note: How they were found, and what may be missing.
        interrupted: Whether Ctrl-C ended the search.
        concept: `nash`, `correlated`, `coarse` or `stackelberg`.
        leader: The player who commits in a Stackelberg equilibrium, and else None.
    """

    game: str
    equilibria: tuple[Any, ...]
    complete: bool
    note: str
    interrupted: bool = False
    concept: str = NASH
    leader: int | None = None

    def __len__(self) -> int:
        return len(self.equilibria)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.equilibria)

    def __getitem__(self, place: Any) -> Any:
        return self.equilibria[place]

    def to_dict(self) -> dict[str, Any]:
        """Return what `equilibria --json` prints."""
        listed = [each.to_dict() for each in self.equilibria]
        return {"format_version": FORMAT_VERSION, **vars(self), "equilibria": listed}
