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

    A figure that would not be sound is None, and `reason` then says why.

    Attributes:
        game: The game's name.
        reason: Why the run converges as it does.
        advice: What to try.
        predicted_rate: How much ln NashConv should fall in each iteration.
        observed_rate: How much it did fall in each iteration after `linearised_at`.
        linearised_at: The iteration at which the prediction was made.
        freeze_iteration: When the supports last changed.
        norm_freeze_iteration: When a regret norm last grew by 1%.
        slow_infosets: The information sets that hold the run back. Each has its `player`, `state`,
            `share`, `own_reach` and `regret_norm`.
        target: The NashConv that the next two fields refer to.
        predicted_iterations: When the target should be met; None if it was met before the
            prediction.
        observed_iterations: When it was met.
        iterations: How many iterations ran.
        nash_conv: The exact gap at the end.
        interrupted: Whether Ctrl-C ended the run.
        predicted_line: The predicted gaps, as pairs of an iteration and a gap.
        folder: The run folder, if one was written.
    """

    game: str
    reason: str
    advice: str
    predicted_rate: float | None
    observed_rate: float | None
    linearised_at: int | None
    freeze_iteration: int | None
    norm_freeze_iteration: int | None
    slow_infosets: list[SlowInfoset]
    target: float
    predicted_iterations: int | None
    observed_iterations: int | None
    iterations: int
    nash_conv: float
    interrupted: bool
    predicted_line: list[tuple[float, float]] = field(repr=False)
    folder: Path | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the content of `diagnosis.json`."""
        content = {name: value for name, value in asdict(self).items() if name != "folder"}
        return {"format_version": FORMAT_VERSION, **content}
