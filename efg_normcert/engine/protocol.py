"""What the driver asks of an engine."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Protocol

from efg_normcert.games.game import Game
from efg_normcert.minimizers.presets import Dynamics
from efg_normcert.support.archives import Arrays
from efg_normcert.support.arrays import Floats

Iterate = Literal["last", "average"]
ITERATES: tuple[Iterate, ...] = ("last", "average")
# For each player, the probability of each sequence's last action. Entry 0 is 1.
# In a hold'em spot they need only be in proportion; see `holdem/profile.py`.
Profile = Sequence[Floats]


class Energy(NamedTuple):
    """Sums of ‖g‖². An interval's sums have their own registers: differences of G lose them."""

    total: float  # the paper's G
    interval: float
    # Each action's g² times the probability that its player plays to it and takes it. The plain
    # energy stalls where play no longer goes.
    weighted_interval: float


class Engine(Protocol):
    """Iterates one minimizer on one game, and checks its iterates.

    One that holds memory on other machines also has `close`, which frees it.
    """

    dynamics: Dynamics
    age: int  # iterations since the start or the last restart

    def step(self, iterations: int) -> None:
        """Run this many iterations."""

    def profile(self, iterate: Iterate) -> Profile:
        """Return the last or the average strategies, which later steps leave as they are."""

    def nash_conv(self, iterate: Iterate) -> float:
        """Compute the exact gap of `profile(iterate)`."""

    def gains(self, iterate: Iterate) -> list[float]:
        """Compute each player's part of that gap."""

    def cce_gap(self) -> float | None:
        """Compute the gap of the averaged joint play, or return None if that is not summed up."""

    def energy(self) -> Energy | None:
        """Return the update energy, or None if the minimizer has none."""

    def start_interval(self) -> None:
        """Set the energy of the present interval to zero."""

    def regret_norms(self) -> list[float] | None:
        """Return the norm of each player's regrets, or None if the minimizer has none."""

    def restart(self, profile: Profile) -> None:
        """Move to `profile`, keep each information set's regret norm, and forget the average."""

    def state(self) -> Arrays:
        """Return all that changes, valid until the next step. Either engine can `restore` it."""

    def restore(self, state: Arrays) -> None:
        """Go on from what `state` gave."""


def sums_joint_play(game: Game, dynamics: Dynamics) -> bool:
    """Say whether to accumulate the joint play that the CCE gap needs.

    Players who take turns have no one joint play, and two with a constant sum have no use for it.
    """
    return not game.is_two_player_constant_sum and len(dynamics.turns(len(game.players))) == 1
