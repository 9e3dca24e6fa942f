"""What a solve returns."""

import platform
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from efg_normcert.methods.protocol import Row
from efg_normcert.policy.policy import Policy
from efg_normcert.version import __version__

FORMAT_VERSION = 1
Status = Literal["converged", "iteration_limit", "time_limit", "precision_limit", "interrupted"]
_LIBRARIES = {"open_spiel": "pyspiel", "numpy": "numpy", "scipy": "scipy", "numba": "numba"}


@dataclass(frozen=True, kw_only=True)
class Result:
    """The best strategy that was checked exactly, and how the run went.

    It has each field of `result.json`, such as `status`, `nash_conv`, `values` and `iterations`;
    see docs/reference/formats.md. It also has these.

    Attributes:
        policy: The strategy that the figures describe.
        trace: The rows of `trace.jsonl`, as dictionaries.
        folder: The run folder, if one was written.
    """

    game: str
    algorithm: str
    status: Status
    iterations: int
    nash_conv: float  # exact, of `policy`; of the locked game if `locked_infosets` is not 0
    values: tuple[float, ...]
    iterate: str  # one of the method's, such as last or average
    policy_iteration: int  # when `policy` was checked
    nash_conv_passes: int
    locked_infosets: int
    seconds: dict[str, float]  # compile, solve, and the part of solve spent on checks
    settings: dict[str, Any]
    policy: Policy = field(repr=False)
    trace: list[Row] = field(repr=False)
    folder: Path | None = None
    recall: bool = False  # whether each player was made to remember their own past
    keys: str = "strings"  # what the policy's information states are made from
    table: dict[str, Any] | None = None  # a matrix game's shape, and its first and last labels
    constant_sum: bool = True
    gains: tuple[float, ...] = ()  # each player's part of `nash_conv`
    cce_gap: float | None = None  # of the averaged joint play, which is not `policy`
    refined: bool = False  # whether `policy` is the equilibrium that `refine` asks for
    # If refined by a path: the most that a player gains from any information set on, given that it
    # is reached.
    sequential_gap: float | None = None
    qre: float | None = None  # λ, if `policy` is to be a logit QRE
    qre_form: str | None = None  # agent or reduced
    qre_residual: float | None = None  # how far a probability is from the logit response, at most
    pot: float | None = None  # of a hold'em spot
    pot_in_prizes: float | None = None  # with ICM, what winning it is worth over losing it
    checked_down: bool = False  # whether a call before the flop is assumed to be
    big_blind: float | None = None  # of a `universal_poker` game, or before the flop
    precision: int = 64  # the bits of each number that the engine stored
    walker: str | None = None  # as in `Game`
    # Where huge payoffs made the default target too coarse: what each gain was held to, or in a
    # two-player constant-sum game NashConv.
    finer_targets: tuple[float, ...] = ()
    exact_values: tuple[str, ...] | None = (
        None  # such as "-1/18", if an exact equilibrium was found
    )
    exact_note: str | None = None  # why none was, or how it was if that matters

    @property
    def exploitability(self) -> float | None:
        """NashConv over the number of players, as in OpenSpiel; None unless the sum is constant."""
        return self.policy.game.exploitability(self.nash_conv)["exploitability"]

    @property
    def exploitability_share(self) -> float | None:
        """A spot's exploitability as a share of the pot; None for other games."""
        return self.policy.game.exploitability(self.nash_conv)["exploitability_share"]

    @property
    def exploitability_mbb(self) -> float | None:
        """The exploitability in thousandths of the big blind; None if the game has no blinds."""
        return self.policy.game.exploitability(self.nash_conv)["exploitability_mbb"]

    def to_dict(self) -> dict[str, Any]:
        """Return the content of `result.json`."""
        content = {k: v for k, v in vars(self).items() if k not in ("policy", "trace", "folder")}
        versions = {
            name: sys.modules[module].__version__
            for name, module in _LIBRARIES.items()
            if module in sys.modules
        }
        return {
            "format_version": FORMAT_VERSION,
            **content,
            "values": list(self.values),
            "gains": list(self.gains),
            "exact_values": self.exact_values and list(self.exact_values),
            "finer_targets": list(self.finer_targets),
            **self.policy.game.exploitability(self.nash_conv),
            "nash_conv_of": "locked game" if self.locked_infosets else "game",
            "versions": {"efg_normcert": __version__, "python": platform.python_version()}
            | versions,
        }
