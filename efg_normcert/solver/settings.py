"""What a user may choose about a solve."""

import re
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from efg_normcert.engine.in_play import DEFAULT_TARGET
from efg_normcert.engine.protocol import Dynamics
from efg_normcert.games.game import Game
from efg_normcert.minimizers.protocol import MinimizerFactory
from efg_normcert.monitor.schedules import fixed_schedule
from efg_normcert.solver.algorithms import NAMES, OPEN_RACE, PRESETS, RACE, SPOT_COURSE, TAKES
from efg_normcert.support.errors import InputError, quoted, warn
from efg_normcert.support.validation import (
    as_whole,
    flag,
    require_choice,
    require_known,
    require_number,
)

SPOT_ALGORITHM, SPOT_TARGET = "auto", "0.5%"
_SHARE = re.compile(r"\s*((?:\d{1,9}\.?\d*|\.\d+)(?:e[+-]?\d\d?)?)\s*%\s*", re.I)
ENGINES = ("numba", "numpy")
UPDATES = ("alternating", "simultaneous")
_LARGEST_POWER = 15  # t^power must fit float64 for any number of iterations


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keywords of `solve` and `Solver`. None stands for the algorithm's or game's default."""

    algorithm: str | MinimizerFactory = "ireg-prm+"
    target: float | str | None = None  # NashConv; or a spot's exploitability, such as "0.5%"
    max_iterations: int = 100_000
    max_seconds: float | None = None
    schedule: str = "adaptive"
    engine: str | None = None
    threads: int | None = None
    updates: str | None = None
    alpha: float | None = None
    beta: float | None = None
    gamma: float | None = None
    restarts: bool = False
    finish: bool = False
    refine: bool = False

    @classmethod
    def of(cls, given: dict[str, Any], is_spot: bool = False) -> "Settings":
        require_known("setting", given, [field.name for field in fields(cls)])
        plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in given.items()}
        defaults: dict[str, Any] = {"algorithm": SPOT_ALGORITHM} if is_spot else {}
        return cls(**defaults | {name: value for name, value in plain.items() if value is not None})

    def __post_init__(self) -> None:
        for name in ("max_iterations", "threads"):
            object.__setattr__(self, name, as_whole(getattr(self, name)))
        if not (isinstance(self.target, str) and "%" in self.target):
            require_number("target", self.target, 0)
        elif not _SHARE.fullmatch(self.target):
            raise InputError(f"--target is {quoted(self.target)}; give a share such as 0.5%")
        require_number("max_iterations", self.max_iterations, 1, 1e18, whole=True)
        require_number("max_seconds", self.max_seconds, 0)
        require_number("threads", self.threads, 1, whole=True)
        require_number("alpha", self.alpha, -_LARGEST_POWER, _LARGEST_POWER)
        require_number("beta", self.beta, -_LARGEST_POWER, _LARGEST_POWER)
        require_number("gamma", self.gamma, 0, _LARGEST_POWER)
        require_choice("engine", self.engine, ENGINES)
        require_choice("updates", self.updates, UPDATES)
        fixed_schedule(self.schedule, self.max_iterations)
        if callable(self.algorithm):
            self._check_plug_in(self.algorithm(2, 1))
        else:
            require_choice("algorithm", self.algorithm, NAMES)
        if self.algorithm == "lp" and self.restarts:
            raise InputError("--restarts does not apply to lp; leave it out, or choose auto")
        for name, takers in TAKES.items():
            if getattr(self, name) is not None and not self.takes(name):
                raise InputError(
                    f"{flag(name)} does not apply to {self.algorithm_name}; leave it out, or "
                    f"choose one of {', '.join(takers)}"
                )

    def _check_plug_in(self, sample: object) -> None:
        needs = {"strategy": "every minimizer", "observe": "every minimizer"}
        needs |= {"restart": "restarts"} if self.restarts else {}
        needs |= {"pre_iterate": "predict"} if hasattr(sample, "predict") else {}
        for member, reason in needs.items():
            if not hasattr(sample, member):
                raise InputError(f"{self.algorithm_name} has no `{member}`; add it, for {reason}")
        if self.engine == "numba":
            raise InputError("a minimizer of your own runs on the NumPy engine; leave out engine")
        if hasattr(sample, "predict") and self.updates == "alternating":
            raise InputError("a minimizer with `predict` updates simultaneously; leave out updates")

    def require_fit(self, game: Game) -> None:
        asked = {
            "--algorithm lp": self.algorithm == "lp",
            "--refine": self.refine,
            "--finish": self.finish,
        }
        for name, is_asked in asked.items():
            if is_asked and not game.has_lp:
                remedy = "choose auto" if self.algorithm == "lp" else "leave it out"
                if game.is_duel:
                    raise InputError(f"{name} needs an LP, and a hold'em spot has none; {remedy}")
                raise InputError(
                    f"{name} needs a two-player constant-sum game, and this is a {game.kind} "
                    f"game; {remedy}"
                )
        if isinstance(self.target, str) and game.pot is None:
            raise InputError(
                f"--target {self.target.strip()} is a share of the pot, and only a hold'em spot "
                "has one; give NashConv as a number"
            )

    def warn_of_unused(self) -> None:
        """Warn of each setting that was given and does nothing for this algorithm."""
        unused = {"auto": ("restarts",), "lp": ("finish", "engine")}
        for name in unused.get(self.algorithm_name if isinstance(self.algorithm, str) else "", ()):
            if getattr(self, name):
                warn(
                    f"{flag(name)} does nothing for the algorithm {self.algorithm}; leave it out, "
                    "or name another with --algorithm"
                )

    def target_on(self, game: Game) -> float:
        """As NashConv, which is twice the exploitability."""
        if self.target is None and game.pot is None:
            return DEFAULT_TARGET * game.scale.range
        target = SPOT_TARGET if self.target is None else self.target
        if isinstance(target, str):
            return 2 * float(target.replace("%", "")) * (game.pot or 0) / 100
        return float(target)

    def takes(self, name: str) -> bool:
        if callable(self.algorithm):
            return name in ("updates", "gamma")
        always_so = name == "updates" and self.algorithm == "ireg-prm+"
        return self.algorithm in TAKES[name] or (always_so and self.updates == "simultaneous")

    @property
    def algorithm_name(self) -> str:
        algorithm = self.algorithm
        if isinstance(algorithm, str):
            return algorithm
        return str(getattr(algorithm, "__name__", type(algorithm).__name__))

    @property
    def engine_name(self) -> str:
        return self.engine or ("numpy" if callable(self.algorithm) else "numba")

    def contenders_on(self, game: Game) -> tuple[tuple[str, Dynamics, bool], ...]:
        if self.algorithm == "auto" and game.pot is not None:
            return SPOT_COURSE
        return self.contenders(game.is_duel)

    def contenders(self, is_duel: bool = True) -> tuple[tuple[str, Dynamics, bool], ...]:
        """The name, the iteration and the use of restarts, for each minimizer that may run."""
        if self.algorithm == "lp":
            return ()
        if self.algorithm == "auto":
            return RACE if is_duel else OPEN_RACE
        if isinstance(self.algorithm, str):
            dynamics = PRESETS[self.algorithm]
        else:
            dynamics = Dynamics(self.algorithm, not hasattr(self.algorithm(2, 1), "predict"), 1.0)
        rule: Any = dynamics.minimizer
        for name in ("alpha", "beta"):
            if getattr(self, name) is not None:
                rule = replace(rule, **{name: float(getattr(self, name))})
        dynamics = Dynamics(
            rule,
            dynamics.alternating if self.updates is None else self.updates == "alternating",
            dynamics.gamma if self.gamma is None else float(self.gamma),
        )
        return ((self.algorithm_name, dynamics, self.restarts),)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"algorithm": self.algorithm_name, "engine": self.engine_name}
