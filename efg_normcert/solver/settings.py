"""What a user may choose about a solve, whatever the game is. `Plan` fits it to a game."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from efg_normcert.methods import choice, rules
from efg_normcert.methods.aims import AIMS, Aim, asked_for
from efg_normcert.methods.parameters import SEED, Parameter
from efg_normcert.methods.regret import RegretMethod
from efg_normcert.minimizers.parameters import parameters_of, plain
from efg_normcert.minimizers.rule_file import Code, OwnRule
from efg_normcert.monitor.schedules import fixed_schedule
from efg_normcert.support.errors import InputError, quoted, spelled
from efg_normcert.support.spelling import declare_keywords
from efg_normcert.support.validation import (
    as_whole,
    flag,
    require_choice,
    require_known,
    require_number,
)

# A target in percent of the pot, or in mbb.
SHARE = re.compile(r"\s*((?:\d{1,9}\.?\d*|\.\d+)(?:e[+-]?\d\d?)?)\s*(?:(%)|mbb)\s*", re.I)
UNIT = re.compile("%|bb", re.I)
PRECISIONS = ("auto", "16", "32")
# Every record of settings has these, in this order, on which the names of sweep jobs depend.
_RECORDED: dict[str, Any] = {
    **dict.fromkeys(("algorithm", "target", "max_iterations", "max_seconds", "schedule", "engine")),
    **dict.fromkeys(("threads", "updates", "alpha", "beta", "gamma")),
    **dict.fromkeys(("restarts", "finish", "refine"), False),
    **dict.fromkeys(("precision", "qre", "qre_form", "seed")),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keywords of `solve` and `Solver`. None stands for the algorithm's or game's default."""

    algorithm: rules.Algorithm = "ireg-prm+"
    target: float | str | None = None  # of the aim's measure, or as "0.5%" or "1mbb"
    max_iterations: int = 100_000
    max_seconds: float | None = None
    schedule: str = "adaptive"
    threads: int | None = None
    refine: bool = False
    exact: bool = False
    precision: int | str | None = None
    # The parameters of methods and aims that were given, as pairs of a name and a value.
    pairs: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of(cls, given: Mapping[str, Any], defaults: Mapping[str, Any] | None = None) -> "Settings":
        """Check the keywords of a solve, or what `to_dict` gave."""
        given = dict(given)
        recorded = given.pop("parameters", None)
        given.pop("rule_file", None)
        require_known("setting", given, keywords())
        given = {k: v.item() if isinstance(v, np.generic) else v for k, v in given.items()}
        chosen = {name: value for name, value in given.items() if value is not None}
        if asked_for(chosen) is not AIMS[0] or chosen.get("exact"):
            chosen.setdefault("algorithm", "auto")
        chosen = {**(defaults or {}), **chosen}
        core = {name: chosen.pop(name) for name in _CORE if name in chosen}
        settings = cls(**core, pairs=tuple(chosen.items()))
        if recorded is not None and recorded != (own := settings.rule_parameters):
            raise InputError(
                f"{settings.algorithm_name} has the parameters {own}, and not {recorded} as in the "
                "run; set them with --param, or start a new run"
            )
        return settings

    @classmethod
    def of_user(cls, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> "Settings":
        """Check keywords that the user gave. Only these may name a file of code."""
        return cls.of(resolved(given), defaults)

    def changed(self, **values: Any) -> "Settings":
        """Return these settings with other values of some parameters."""
        return replace(self, pairs=tuple((self.given | values).items()))

    def __setstate__(self, state: dict[str, Any]) -> None:
        core = {name: state[name] for name in _CORE if name in state}
        # Each parameter was released as a field.
        pairs = [(name, own) for name, own in state.items() if name in _RECORDED.keys() - core]
        vars(self).update(core, pairs=state.get("pairs") or _checked(pairs))

    def __post_init__(self) -> None:
        for name in ("max_iterations", "threads"):
            object.__setattr__(self, name, as_whole(getattr(self, name)))
        if not (isinstance(self.target, str) and UNIT.search(self.target)):
            require_number("target", self.target, 0)
        elif not SHARE.fullmatch(self.target):
            raise InputError(
                f"--target is {quoted(self.target)}; give a share such as 0.5% or 1mbb"
            )
        require_number("max_iterations", self.max_iterations, 1, 1e18, whole=True)
        require_number("max_seconds", self.max_seconds, 0)
        require_number("threads", self.threads, 1, whole=True)
        if self.precision is not None:
            require_choice("precision", text := spelled(as_whole(self.precision)), PRECISIONS)
            object.__setattr__(self, "precision", int(text) if text.isdigit() else text)
        fixed_schedule(self.schedule, self.max_iterations)
        object.__setattr__(self, "pairs", _checked(self.pairs))
        if callable(self.algorithm):
            rules.require_members(self.algorithm, self.given)
        else:
            require_choice("algorithm", self.algorithm, choice.names())
        self._refuse_others_parameters()

    @cached_property
    def given(self) -> dict[str, Any]:
        """The parameters that were given, by name."""
        return dict(self.pairs)

    @cached_property
    def aim(self) -> Aim:
        """What is to be found."""
        name, kind = self.algorithm_name, asked_for(self.given)
        aims = (choice.named_method(self.algorithm) or RegretMethod).aims
        if kind in aims:
            return kind.of(self.given | {"refine": self.refine}, aims[kind], name)
        if kind is AIMS[0]:
            raise _only_for(f"--algorithm {name}", next(iter(aims)))
        takers = ", ".join(name for name, own in choice.METHODS.items() if kind in own.aims)
        raise InputError(f"{name} finds no {kind.noun}; leave out --algorithm, or choose {takers}")

    @cached_property
    def taken(self) -> list[Parameter]:
        """The parameters that do something under these settings."""
        taken = [*choice.parameters_of(self.algorithm, self.given), *self.aim.parameters]
        return [*taken, SEED] if self.refine else taken

    @property
    def idle(self) -> list[Parameter]:
        """The parameters that were given and are not taken."""
        taken = {parameter.name for parameter in self.taken}
        return [choice.all_parameters()[name] for name in self.given if name not in taken]

    def _refuse_others_parameters(self) -> None:
        refused = (choice.named_method(self.algorithm) or RegretMethod).refuses
        for parameter in self.idle:
            for other in AIMS:
                if parameter in other.parameters:
                    raise _only_for(flag(parameter.name), other)
            if not parameter.is_harmless or parameter in refused:
                raise InputError(
                    f"{flag(parameter.name)} does not apply to {self.algorithm_name}; leave it "
                    f"out, or choose one of {', '.join(choice.takers_of(parameter))}"
                )

    @cached_property
    def algorithm_name(self) -> str:
        return rules.name_of(self.algorithm)

    @property
    def rule_parameters(self) -> dict[str, Any]:
        """The parameters of a user's minimizer."""
        return parameters_of(self.algorithm) if callable(self.algorithm) else {}

    @property
    def engine_name(self) -> str:
        """The engine that was asked for; else Numba, unless the algorithm is a plain minimizer."""
        default = "numpy" if rules.is_plain_minimizer(self.algorithm) else "numba"
        return str(self.given.get("engine", default))

    def to_dict(self) -> dict[str, Any]:
        record = _RECORDED | {name: getattr(self, name) for name in _CORE} | self.given
        record |= {"algorithm": self.algorithm_name, "engine": self.engine_name}
        if not self.exact:  # a later setting, which must not change the names of sweep jobs
            del record["exact"]
        if callable(self.algorithm):
            record["parameters"] = self.rule_parameters
        if isinstance(self.algorithm, OwnRule) and isinstance(code := self.algorithm.source, Code):
            record["rule_file"] = {
                "digest": code.digest,
                "given": plain(dict(self.algorithm.arguments)),
            }
        return record


_CORE = tuple(field.name for field in fields(Settings) if field.name != "pairs")


def keywords() -> list[str]:
    """List the names of all settings."""
    return [*_CORE, *choice.all_parameters()]


def resolved(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a user's keywords with their own rule loaded, and a name in place of their policy."""
    found = dict(given)
    found["algorithm"] = rules.as_given(found.get("algorithm"), found.pop("param", None))
    if (start := found.get("start")) is not None:
        path = os.fspath(start) if isinstance(start, str | os.PathLike) else ""
        found["start"] = path or "a policy"
    return found


def _checked(pairs: Any) -> tuple[tuple[str, Any], ...]:
    """Check each parameter's value, and leave out those that say nothing."""
    known = choice.all_parameters() if pairs else {}
    return tuple(
        (name, known[name].checked(value))
        for name, value in sorted(pairs)
        if (value if known[name].kind is bool else value is not None)
    )


def _only_for(asker: str, aim: type[Aim]) -> InputError:
    return InputError(f"{asker} is for a {aim.noun}; {aim.example}")


declare_keywords(
    lambda: {
        **dict.fromkeys(_CORE, ()),
        **{name: own.choices for name, own in choice.all_parameters().items()},
        "algorithm": choice.names(),
        "param": (),
    }
)
