"""The best strategy that has been checked exactly, and whether it meets the target."""

from dataclasses import dataclass

from efg_normcert.engine.choice import rounding
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import Game
from efg_normcert.support.arrays import EPSILON


@dataclass(frozen=True)
class Checked:
    """A profile whose gap was computed exactly."""

    profile: Profile
    nash_conv: float
    iterate: str
    iteration: int


class Incumbent:
    def __init__(self, game: Game, target: float, stops_early: bool) -> None:
        self._game, self._target, self._stops_early = game, target, stops_early
        self.best: Checked | None = None
        self.converged = False

    @property
    def nash_conv(self) -> float | None:
        return self.best.nash_conv if self.best else None

    def offer(self, checked: Checked) -> None:
        if self.best is None or checked.nash_conv < self.best.nash_conv:
            self.best, self.converged = checked, self.meets_target(checked)

    def meets_target(self, checked: Checked) -> bool:
        """A gap within rounding of the target could be above it, and does not count."""
        room = self._target - checked.nash_conv
        if not self._stops_early or room < 0:
            return False
        surely = room >= 4 * len(self._game.players) * EPSILON * self._game.scale.range
        return surely or room >= rounding(self._game, checked.profile)
