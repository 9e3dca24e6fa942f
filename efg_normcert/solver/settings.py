"""What a user may choose about a solve."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from efg_normcert.engine.conditional import FORMS, Logit
from efg_normcert.games.game import Game
from efg_normcert.methods.choice import METHODS, names
from efg_normcert.methods.protocol import Method
from efg_normcert.minimizers.parameters import parameters_of
from efg_normcert.minimizers.presets import PRESETS, TAKES, Candidate, Dynamics
from efg_normcert.minimizers.protocol import MinimizerFactory
from efg_normcert.minimizers.regret_matching import RegretMatchingRule
from efg_normcert.minimizers.rule import Rule, is_rule
from efg_normcert.monitor.schedules import fixed_schedule
from efg_normcert.operations import Needs, operations_on
from efg_normcert.support.errors import InputError, quoted, spelled, warn
from efg_normcert.support.validation import (
    as_whole,
    flag,
    require_choice,
    require_known,
    require_number,
)

_SHARE = re.compile(r"\s*((?:\d{1,9}\.?\d*|\.\d+)(?:e[+-]?\d\d?)?)\s*%\s*", re.I)
ENGINES = ("numba", "numpy")
PRECISIONS = ("auto", "16", "32")
UPDATES = ("alternating", "simultaneous")
_DEFAULT_RESIDUAL, _LARGEST_RATIONALITY = 1e-9, 1e100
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
    precision: int | str | None = None
    qre: float | None = None
    qre_form: str | None = None
    seed: int | None = None

    @classmethod
    def of(cls, given: dict[str, Any], defaults: Mapping[str, Any] | None = None) -> "Settings":
        given = dict(given)
        recorded = given.pop("parameters", None)  # as `to_dict` has them
        require_known("setting", given, [field.name for field in fields(cls)])
        plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in given.items()}
        chosen = {name: value for name, value in plain.items() if value is not None}
        settings = cls(
            **{**(defaults or {}), **({"algorithm": "auto"} if "qre" in chosen else {}), **chosen}
        )
        if recorded is not None and recorded != (own := settings.parameters):
            raise InputError(
                f"{settings.algorithm_name} has the parameters {own}, and not {recorded} as in the "
                "run; set them with functools.partial, or start a new run"
            )
        return settings

    def __post_init__(self) -> None:
        for name in ("max_iterations", "threads", "seed"):
            object.__setattr__(self, name, as_whole(getattr(self, name)))
        if not (isinstance(self.target, str) and "%" in self.target):
            require_number("target", self.target, 0)
        elif not _SHARE.fullmatch(self.target):
            raise InputError(f"--target is {quoted(self.target)}; give a share such as 0.5%")
        require_number("max_iterations", self.max_iterations, 1, 1e18, whole=True)
        require_number("max_seconds", self.max_seconds, 0)
        require_number("threads", self.threads, 1, whole=True)
        require_number("seed", self.seed, 0, 2**63, whole=True)
        require_number("qre", self.qre, 0, _LARGEST_RATIONALITY)
        require_choice("qre_form", self.qre_form, FORMS)
        require_number("alpha", self.alpha, -_LARGEST_POWER, _LARGEST_POWER)
        require_number("beta", self.beta, -_LARGEST_POWER, _LARGEST_POWER)
        require_number("gamma", self.gamma, 0, _LARGEST_POWER)
        if self.precision is not None:
            require_choice("precision", given := spelled(as_whole(self.precision)), PRECISIONS)
            object.__setattr__(self, "precision", int(given) if given.isdigit() else given)
        require_choice("engine", self.engine, ENGINES)
        require_choice("updates", self.updates, UPDATES)
        fixed_schedule(self.schedule, self.max_iterations)
        if callable(self.algorithm):
            self._check_plug_in(self.algorithm(2, 1))
        else:
            require_choice("algorithm", self.algorithm, names())
        self._check_qre()
        if self.algorithm == "lp" and self.restarts:
            raise InputError("--restarts does not apply to lp; leave it out, or choose auto")
        for name, takers in TAKES.items():
            if getattr(self, name) is not None and not self.takes(name):
                raise InputError(
                    f"{flag(name)} does not apply to {self.algorithm_name}; leave it out, or "
                    f"choose one of {', '.join(takers)}"
                )

    def _check_qre(self) -> None:
        name, forms = self.algorithm_name, self._method.qre_forms
        if self.qre is None:
            if self._method.needs_qre or self.qre_form:
                asker = "--qre-form" if self.qre_form else f"--algorithm {name}"
                raise InputError(f"{asker} is for a QRE; give its rationality, as in --qre 10")
        elif not forms:
            takers = ", ".join(name for name, method in METHODS.items() if method.qre_forms)
            raise InputError(f"{name} finds no QRE; leave out --algorithm, or choose {takers}")
        elif self.qre_form not in (None, *forms):
            raise InputError(
                f"{name} finds only the {forms[0]} form's QRE; leave out --algorithm or --qre-form"
            )
        elif self.refine or self.finish:
            raise InputError(
                "--refine and --finish are for a Nash equilibrium; leave out one or --qre"
            )

    @property
    def logit(self) -> Logit | None:
        """The QRE that is asked for."""
        if self.qre is None:
            return None
        return Logit(float(self.qre), self.qre_form or self._method.qre_forms[0])

    def _check_plug_in(self, sample: object) -> None:
        needs = {"strategy": "every minimizer", "observe": "every minimizer"}
        if is_rule(sample) and type(sample).update is Rule.update:  # type: ignore[attr-defined]
            raise InputError(f"{self.algorithm_name} has no `update`; add it, for every rule")
        needs |= {"restart": "restarts"} if self.restarts else {}
        needs |= {"pre_iterate": "predict"} if hasattr(sample, "predict") else {}
        if is_rule(sample) and hasattr(sample, "epoch_end"):
            needs = dict.fromkeys(("measure", "start_epoch"), "epoch_end") | needs
        for member, reason in needs.items():
            if not hasattr(sample, member):
                raise InputError(f"{self.algorithm_name} has no `{member}`; add it, for {reason}")
        if self.engine == "numba" and not is_rule(sample):
            raise InputError(
                "a minimizer with `observe` runs on the NumPy engine; leave out engine, or write "
                "it as a Rule with `update`"
            )
        if hasattr(sample, "predict") and self.updates == "alternating":
            raise InputError("a minimizer with `predict` updates simultaneously; leave out updates")

    @property
    def _method(self) -> type[Method]:
        """The named method, or the plain base of all for an algorithm that iterates."""
        return METHODS.get(self.algorithm, Method) if isinstance(self.algorithm, str) else Method

    def require_fit(self, game: Game) -> None:
        """Refuse what needs a linear program or listed payoffs, in a game that has none."""
        method, named = self._method, (f"--algorithm {self.algorithm_name}", "choose auto")
        finish, refine = ("--finish", "leave it out"), ("--refine", "leave it out")
        is_constant = game.is_two_player_constant_sum
        for (name, remedy), is_asked in [
            (named, method.needs_lp or method.needs_constant_sum),
            (finish, self.finish),
        ]:
            if is_asked and not is_constant:
                raise InputError(
                    f"{name} needs a two-player constant-sum game, and this is a {game.kind} "
                    f"game; {remedy}"
                )
        for (name, remedy), is_asked in [
            (named, method.needs_lp),
            (finish, self.finish),
            (refine, self.refine and is_constant),
        ]:
            if is_asked and not game.has_lp:
                raise InputError(f"{name} needs an LP, and {game.noun} has none; {remedy}")
        if self.logit and not game.has_qre:
            raise InputError(f"--qre needs a plain tree, and {game.noun} has none; leave it out")
        is_agent = self.logit is not None and self.logit.form == "agent"
        qre = ("the agent QRE", "choose --qre-form reduced"), is_agent
        for (name, remedy), is_asked in [qre, (named, method.needs_terms), (refine, self.refine)]:
            if is_asked and not game.has_terms:
                raise InputError(
                    f"{name} needs a list of payoffs, and {game.noun} has none; {remedy}"
                )

    def warn_of_unused(self, game: Game) -> None:
        """Warn of each setting that was given and does nothing for this algorithm."""
        if isinstance(self.precision, int) and self.precision != self.precision_on(game):
            warn("--precision does nothing but on a spot's Numba engine; leave it out")
        is_preset = isinstance(self.algorithm, str) and self.algorithm in PRESETS
        has_epochs = is_preset and PRESETS[str(self.algorithm)].has_epochs
        for name in (*self._method.unused, *["restarts"] * has_epochs):
            if getattr(self, name) and not (name == "seed" and self.refine):
                warn(
                    f"{flag(name)} does nothing for the algorithm {self.algorithm}; leave it out, "
                    "or name another with --algorithm"
                )

    def target_on(self, game: Game) -> float:
        """Return the target as NashConv, or as the residual of a QRE."""
        if self.qre is not None and self.target is None:
            return _DEFAULT_RESIDUAL
        if isinstance(self.target, str):
            return game.target_from_share(float(self.target.replace("%", "")))
        return game.default_target if self.target is None else float(self.target)

    def precision_on(self, game: Game) -> int:
        """Return the bits of each number that the engine stores."""
        if self.engine_name == "numpy":
            return 64
        asked = self.precision if isinstance(self.precision, int) else None
        return operations_on(game).precision(self.candidates_on(game), self.target_on(game), asked)

    def needs_on(self, game: Game, vectors: int = 0) -> Needs | None:
        """Predict what a solve takes, as `Operations.needs` does."""
        return operations_on(game).needs(self.candidates_on(game), self.precision_on(game), vectors)

    def takes(self, name: str) -> bool:
        if callable(self.algorithm):
            return name in ("updates", "gamma")
        preset = PRESETS.get(self.algorithm) if name == "updates" else None
        is_so_anyway = preset is not None and self.updates == UPDATES[not preset.alternating]
        return self.algorithm in TAKES[name] or is_so_anyway

    @property
    def algorithm_name(self) -> str:
        algorithm = self.algorithm
        if isinstance(algorithm, str):
            return algorithm
        algorithm = getattr(algorithm, "func", algorithm) if is_rule(algorithm(2, 1)) else algorithm
        return str(getattr(algorithm, "__name__", type(algorithm).__name__))

    @property
    def parameters(self) -> dict[str, Any]:
        """Those of a user's minimizer."""
        return parameters_of(self.algorithm) if callable(self.algorithm) else {}

    @property
    def engine_name(self) -> str:
        """The engine that was asked for; else Numba, unless the algorithm is a plain minimizer."""
        algorithm = self.algorithm
        # An object of `RegretMatchingRule` was released as a plain minimizer, and stays one.
        is_plain = isinstance(algorithm, RegretMatchingRule)
        is_plain = is_plain or (callable(algorithm) and not is_rule(algorithm(2, 1)))
        return self.engine or ("numpy" if is_plain else "numba")

    def candidates_on(self, game: Game) -> tuple[Candidate, ...]:
        """List the regret minimizers that may iterate. A named method gets the game's portfolio."""
        if self._method is not Method:
            return operations_on(game).portfolio()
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
            is_own=callable(self.algorithm),
        )
        return (
            Candidate(self.algorithm_name, dynamics, self.restarts and not dynamics.has_epochs),
        )

    def to_dict(self) -> dict[str, Any]:
        named = vars(self) | {"algorithm": self.algorithm_name, "engine": self.engine_name}
        return named | ({"parameters": self.parameters} if callable(self.algorithm) else {})
