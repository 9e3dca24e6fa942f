"""A strategy for both players of a spot."""

from collections.abc import Callable
from functools import cached_property
from typing import IO, Any

from efg_normcert.engine.protocol import Profile
from efg_normcert.holdem.betting import PLAYERS
from efg_normcert.holdem.game import HoldemGame
from efg_normcert.holdem.lock_tables import mapped
from efg_normcert.holdem.policy.cursor import Reader, SpotCursor
from efg_normcert.holdem.policy.decision import Decision, Table
from efg_normcert.holdem.policy.grid import first_street
from efg_normcert.holdem.policy.lines import Line, line_of, seat_of
from efg_normcert.holdem.profile import FIRST_STREET, SpotProfile
from efg_normcert.policy.policy import Policy
from efg_normcert.support.archives import Arrays, save_arrays
from efg_normcert.support.errors import quoted, warn
from efg_normcert.support.files import PathLike

FORMAT_VERSION, KIND = 3, "hold'em policy"


class SpotPolicy(Policy):
    """A spot's policy, which `at` reads. A large one from a file stays in that file."""

    game: HoldemGame
    file_name, is_binary = "policy.npz", True
    checks: tuple[Callable[[], None], ...] = ()  # of its files, which are due before all is read

    def __init__(self, game: HoldemGame, probabilities: Profile) -> None:
        self.game, self.profile = game, SpotProfile.of(probabilities).under(game.payoffs.locks)

    def __getstate__(self) -> dict[str, Any]:
        return {"game": self.game, "target": self.target, "profile": self.verified()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if "profile" not in state:  # as released
            self.profile = SpotProfile.of(state["probabilities"])

    @cached_property
    def probabilities(self) -> tuple[Any, ...]:  # type: ignore[override]
        """Each player's weights by sequence, as whole arrays in memory."""
        return tuple(self.verified().vector(self.game.payoffs, player) for player in (0, 1))

    def verified(self) -> SpotProfile:
        """Return the profile, once what is still in a file has been checked for damage."""
        for check in self.checks:
            check()
        self.checks = ()
        return self.profile

    @property
    def chip_target(self) -> float:
        """The exploitability that the policy was solved to, or else the default target."""
        return (self.target or self.game.default_target) / 2

    def at(self, line: Any = "", player: str | int | None = None) -> Decision:
        """Each hand's strategy, equity and expected value after a line of play.

        The line is a text such as `"check, bet 60, call, 7h"`, or a list of its steps. `player`
        is `"oop"` or `"ip"`, and by default whoever is to act.
        """
        found = line_of(self.game, line)
        seat = seat_of(self.game, player, found.node.kind)
        table = Table(self.game, self.profile, found.dealt, [found.node], self.chip_target)
        decision = table.decision(found.node, seat)
        if decision.warning:
            warn(f"after {quoted(decision.line)}, {decision.warning}")
        return decision

    def cursor(self) -> SpotCursor:
        reader = Reader(self.game, self.profile, self.chip_target)
        return SpotCursor(reader, Line(self.game.tree.nodes[0]))

    def excerpt(self, threads: int | None = None) -> dict[str, Any]:
        shown = first_street(self.game, self.profile, self.chip_target, threads)
        return {"forced": 0, "rows": [], "spot": shown}

    def decision_to_show(self, line: str | None, is_exported: bool) -> Decision | None:
        return self.at(line or "") if line is not None or is_exported else None

    def write(self, file: IO[Any]) -> None:
        game, cards = self.game, self.game.cards
        description = {"format_version": FORMAT_VERSION, "kind": KIND, "game": game.name}
        description |= {"tree": game.tree.fingerprint, "spot": game.size, "target": self.target}
        arrays: Arrays = {"board": cards.board, "symmetries": cards.symmetries}
        profile = self.verified()
        description["shifts"] = [own.shift for own in profile]
        for name, hands, weights in zip(PLAYERS, cards.hands, profile, strict=True):
            arrays |= {f"{name}.hands": hands, f"{name}.weights": weights.streamed()}
        firsts = mapped(profile.fixed, lambda index, _: index)  # of the nodes that share a table
        arrays |= {f"fixed.{index}": profile.fixed[index] for index in firsts.values()}
        description["fixed_as"] = [pair for pair in firsts.items() if pair[0] != pair[1]]
        if (values := profile.figures.get((FIRST_STREET, game.payoffs.key))) is not None:
            description["values_of"], arrays["values"] = game.fingerprint, values
        save_arrays(file, description, arrays)

    def to_csv(self, path: PathLike, line: Any = "") -> None:
        """Write a row for each hand of the player who acts after `line`."""
        self.at(line).to_csv(path)
