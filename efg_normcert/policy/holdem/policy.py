"""A strategy for both players of a spot."""

from pathlib import Path
from typing import IO, Any, NoReturn

import numpy as np

from efg_normcert.engine.protocol import Profile
from efg_normcert.games.holdem.betting import PLAYERS
from efg_normcert.games.holdem.game import DEFAULT_SHARE, SpotGame
from efg_normcert.games.payoffs.hands import FREE
from efg_normcert.policy.holdem.decision import Decision, Table
from efg_normcert.policy.holdem.lines import line_of
from efg_normcert.policy.policy import Policy
from efg_normcert.support.archives import Arrays, save_arrays
from efg_normcert.support.errors import InputError, quoted, warn
from efg_normcert.support.files import PathLike, replacing

FORMAT_VERSION, KIND = 1, "hold'em policy"


class SpotPolicy(Policy):
    """`probabilities` are each player's weights by sequence; `at` reads them."""

    game: SpotGame

    @property
    def chip_target(self) -> float:
        """The exploitability that the policy was solved to, or else the default target."""
        return self.target / 2 if self.target else DEFAULT_SHARE * self.game.pot

    @classmethod
    def of(cls, game: SpotGame, profile: Profile) -> "SpotPolicy":
        """The locks are written into the profile, whose entries there mean nothing."""
        for index, table in game.payoffs.locks.items():
            node = game.tree.nodes[index]
            np.copyto(game.payoffs.block(node, profile[node.kind]), table, where=table != FREE)
        return cls(game, profile)

    def at(self, line: Any = "", player: str | int | None = None) -> Decision:
        """Each hand's strategy, equity and expected value after a line of play.

        The line is a text such as `"check, bet 60, call, 7h"`, or a list of its steps. `player`
        is `"oop"` or `"ip"`, and by default whoever is to act.
        """
        found = line_of(self.game, line)
        seats: dict[Any, int] = {None: found.node.kind, PLAYERS[0]: 0, PLAYERS[1]: 1, 0: 0, 1: 1}
        if (seat := seats.get(player.lower() if isinstance(player, str) else player)) is None:
            raise InputError(f"there is no player {quoted(player)}; choose oop or ip")
        table = Table(self.game, self.probabilities, found.dealt, [found.node], self.chip_target)
        decision = table.decision(found.node, seat)
        if decision.warning:
            warn(f"after {quoted(decision.line)}, {decision.warning}")
        return decision

    def save(self, path: PathLike) -> None:
        """Write the policy in the format of `policy.npz`."""
        with replacing(Path(path), binary=True) as file:
            self.write(file)

    def write(self, file: IO[Any]) -> None:
        game, cards = self.game, self.game.cards
        description = {"format_version": FORMAT_VERSION, "kind": KIND, "game": game.name}
        description |= {"tree": game.tree.fingerprint, "spot": game.size, "target": self.target}
        arrays: Arrays = {"board": cards.board, "symmetries": cards.symmetries}
        for name, hands, weights in zip(PLAYERS, cards.hands, self.probabilities, strict=True):
            arrays |= {f"{name}.hands": hands, f"{name}.weights": weights}
        save_arrays(file, description, arrays)

    def to_csv(self, path: PathLike, line: Any = "") -> None:
        """Write a row for each hand of the player who acts after `line`."""
        self.at(line).to_csv(path)

    def _has_no_states(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(
            "a hold'em policy has no table of information states; ask for a line of play, as in "
            'policy.at("check, bet 60")'
        )

    table = action_probabilities = to_openspiel = _has_no_states
