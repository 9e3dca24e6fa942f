"""What a diagnosis returns."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class SlowInfoset:
    player: int
    state: str
    share: float  # of the slowest modes; or of the gap, where there is no prediction
    own_reach: float  # the probability that the player's own moves lead there
    regret_norm: float


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """How the last iterate of IREG-PRM+ converges on a game, and why.

    Of IREG-PRM+'s last iterate. A figure that is not sound is None, and `reason` says why.
    """

    game: str
    reason: str
    advice: str
    predicted_rate: float | None  # the decay of ln NashConv in an iteration
    observed_rate: float | None  # the same, measured after `linearised_at`
    linearised_at: int | None
    freeze_iteration: int | None  # of the supports
    norm_freeze_iteration: int | None
    slow_infosets: list[SlowInfoset]
    target: float
    predicted_iterations: int | None  # None too if the target was reached before the prediction
    observed_iterations: int | None
    iterations: int
    nash_conv: float  # exact, at the end
    interrupted: bool
    predicted_line: list[tuple[float, float]] = field(repr=False)  # iterations and gaps
    folder: Path | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the content of `diagnosis.json`."""
        content = {name: value for name, value in asdict(self).items() if name != "folder"}
        return {"format_version": FORMAT_VERSION, **content}
