"""Exact values, best responses and NashConv of any policy."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from efg_normcert.engine.passes import behaviour
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game
from efg_normcert.operations import operations_on
from efg_normcert.policy.policy import Policy
from efg_normcert.rational.evaluating import read_fractions, values_and_gains
from efg_normcert.support.fractions import fraction_text

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The exact values of a policy, and what each player could gain against it.

    Attributes:
        values: Each player's expected payoff.
        gains: What each player would gain by a best response.
        nash_conv: The sum of the gains.
        symmetrised: Whether these are the figures of a `BatchedPolicy` that was symmetrised.
        exact_values: With `exact=True`, the values as texts such as `"-1/18"`, and else None.
        exact_gains: The same of the gains.
        exact_nash_conv: The same of their sum.
    """

    values: tuple[float, ...]
    gains: tuple[float, ...]
    nash_conv: float
    _game: Game = field(repr=False)
    _profile: Profile = field(repr=False)
    symmetrised: bool = False
    exact_values: tuple[str, ...] | None = None
    exact_gains: tuple[str, ...] | None = None
    exact_nash_conv: str | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_plans" in state:  # as released: plans where a game has matrices, and else a profile
            game, found = state["_game"], state.pop("_plans")
            state["_profile"] = (
                list(map(behaviour, game.treeplexes, found)) if game.has_terms else found
            )
        self.__dict__.update(state)

    @property
    def exploitability(self) -> float | None:
        """NashConv over the number of players, as in OpenSpiel; None unless the sum is constant."""
        return self._game.exploitability(self.nash_conv)["exploitability"]

    @property
    def exploitability_share(self) -> float | None:
        """A spot's exploitability as a share of the pot; None for other games."""
        return self._game.exploitability(self.nash_conv)["exploitability_share"]

    @property
    def exploitability_mbb(self) -> float | None:
        """The exploitability in thousandths of the big blind; None if the game has no blinds."""
        return self._game.exploitability(self.nash_conv)["exploitability_mbb"]

    @cached_property
    def best_response(self) -> Policy:
        """For each player, a pure best response to the others' part of the evaluated policy."""
        operations = operations_on(self._game)
        return operations.policy(operations.best_responses(self._profile))

    def to_dict(self) -> dict[str, Any]:
        """Return what `evaluate --json` prints."""
        return {
            "format_version": FORMAT_VERSION,
            "game": self._game.name,
            "values": list(self.values),
            "gains": list(self.gains),
            "nash_conv": self.nash_conv,
            "constant_sum": self._game.constant_sum,
            "recall": self._game.recall,
            "keys": self._game.reading.keys,
            "table": self._game.table,
            "walker": self._game.walker,
            "pot": self._game.pot,
            "pot_in_prizes": self._game.pot_in_prizes,
            "checked_down": self._game.checked_down,
            "big_blind": self._game.big_blind,
            "symmetrised": self.symmetrised,
            "exact_values": self.exact_values and list(self.exact_values),
            "exact_gains": self.exact_gains and list(self.exact_gains),
            "exact_nash_conv": self.exact_nash_conv,
            **self._game.exploitability(self.nash_conv),
        }


def evaluation_of(policy: Policy) -> Evaluation:
    """Evaluate a policy in its own game."""
    game, operations = policy.game, operations_on(policy.game)
    earnings, gains = operations.earnings_and_gains(profile := operations.profile(policy))
    values = game.values_from(*earnings)
    return Evaluation(values, tuple(gains), sum(gains), game, profile, policy.is_symmetrised)


def exact_evaluation(game: Game, source: Any) -> Evaluation:
    """Read a user's policy in fractions, and evaluate it in those."""
    values, gains = values_and_gains(policy := read_fractions(game, source))
    return Evaluation(
        tuple(map(float, values)),
        tuple(map(float, gains)),
        float(gap := gains[0] + gains[1]),
        game,
        operations_on(game).profile(policy),
        exact_values=tuple(map(fraction_text, values)),
        exact_gains=tuple(map(fraction_text, gains)),
        exact_nash_conv=fraction_text(gap),
    )
