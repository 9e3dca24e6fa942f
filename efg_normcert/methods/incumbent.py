"""The best strategy that has been checked exactly, and whether it meets the target."""

from dataclasses import dataclass

from efg_normcert.engine import gaps
from efg_normcert.engine.in_play import has_huge_payoffs, sizes_in_play
from efg_normcert.engine.protocol import Profile
from efg_normcert.games.game import DEFAULT_TARGET, Game
from efg_normcert.operations import operations_on
from efg_normcert.support.arrays import EPSILON

_ROUNDINGS = 16


@dataclass(frozen=True)
class Checked:
    """A profile whose gap was computed exactly."""

    profile: Profile
    nash_conv: float
    iterate: str
    iteration: int
    residual: float | None = None  # if a QRE is the aim

    @property
    def miss(self) -> float:
        """The figure that the run is to bring to its target."""
        return self.nash_conv if self.residual is None else self.residual


class Incumbent:
    """Keeps the best profile that was checked, and judges it against the target."""

    def __init__(self, game: Game, target: float, is_default: bool) -> None:
        """A default target is also held against the payoffs in play, for each player."""
        self._game, self.target, self.is_default = game, target, is_default
        self.best: Checked | None = None
        self.converged = self.is_at_precision_limit = False
        # For `best`, each player's greatest gain, if that is less than the target allows. A
        # two-player constant-sum game has one, for NashConv.
        self.finer_targets: list[float] | None = None

    @property
    def nash_conv(self) -> float | None:
        return self.best.nash_conv if self.best else None

    @property
    def is_coarse(self) -> bool:
        """Whether the best strategy falls short at the scale of the payoffs in play."""
        return self.finer_targets is not None and not self.converged

    def offer(self, checked: Checked) -> None:
        is_better = self.best is None or checked.miss < self.best.miss
        if is_better or (
            self.is_coarse and checked is not self.best and self.meets_target(checked)
        ):
            self.best, self.finer_targets = checked, self.finer_targets_of(checked)
            self.converged = self._meets(checked, self.finer_targets)
            self.is_at_precision_limit = self._is_rounding(checked, self.finer_targets)

    def release(self) -> None:
        """Let go of a large game's strategy, which would be copied when the iterates move on."""
        if self._game.is_large:
            self.best, self.converged = None, False

    def finer_targets_of(self, checked: Checked) -> list[float] | None:
        if checked.residual is not None:
            return None
        is_due = checked.nash_conv <= self.target or has_huge_payoffs(self._game)
        sizes = sizes_in_play(self._game, checked.profile) if self.is_default and is_due else None
        return sizes and [DEFAULT_TARGET * size for size in sizes]

    def meets_target(self, checked: Checked) -> bool:
        """A gap within rounding of the target could be above it, and does not count."""
        return self._meets(checked, self.finer_targets_of(checked))

    def is_at_rounding(self, profile: Profile) -> bool:
        """Say whether a profile misses the target by no more than rounding can explain."""
        checked = Checked(profile, gaps.nash_conv(self._game, profile), "last", 0)
        if self.meets_target(checked):
            return False
        return checked.nash_conv <= _ROUNDINGS * gaps.rounding(self._game, profile)

    def _meets(self, checked: Checked, finer_targets: list[float] | None) -> bool:
        room = self.target - checked.miss
        if not (self.target or self.is_default) or room < 0:
            return False
        if checked.residual is not None:
            return True
        if finer_targets:
            return all(sum(pair) <= most for *pair, most in self._gains(checked, finer_targets))
        surely = room >= 4 * len(self._game.players) * EPSILON * self._game.scale.range
        return surely or room >= operations_on(self._game).rounding(checked.profile)

    def _gains(self, checked: Checked, targets: list[float]) -> list[tuple[float, float, float]]:
        """List each gain that is judged, with its rounding error and its target."""
        game, errors = self._game, gaps.roundings(self._game, checked.profile)
        if game.is_two_player_constant_sum:
            return [(checked.nash_conv, sum(errors), targets[0])]
        gains = operations_on(game).earnings_and_gains(checked.profile)[1]
        return list(zip(gains, errors, targets, strict=True))

    def _is_rounding(self, checked: Checked, finer_targets: list[float] | None) -> bool:
        """Say whether rounding alone is above a finer target, and nothing else is left to gain."""
        gains = self._gains(checked, finer_targets) if finer_targets else []
        missed = [(gain, error, most) for gain, error, most in gains if gain + error > most]
        return bool(missed) and all(most < error >= gain / 4 for gain, error, most in missed)
