"""The method behind each name of an algorithm, and all methods' parameters."""

from typing import Any

from efg_normcert.engine.in_play import may_be_coarse
from efg_normcert.games.game import Game
from efg_normcert.methods import rules
from efg_normcert.methods.aims import AIMS, Values
from efg_normcert.methods.auto import Auto
from efg_normcert.methods.homotopy_method import Homotopy
from efg_normcert.methods.lp_method import LPMethod
from efg_normcert.methods.mirror import Mirror
from efg_normcert.methods.parameters import Parameter
from efg_normcert.methods.polishing import Polishing
from efg_normcert.methods.protocol import Method
from efg_normcert.methods.regret import RegretMethod
from efg_normcert.minimizers.presets import PRESETS

METHODS: dict[str, type[Method]] = {
    "auto": Auto,
    "lp": LPMethod,
    "homotopy": Homotopy,
    "mmd": Mirror,
}


def names() -> tuple[str, ...]:
    """List the algorithms' names. The first is the default."""
    return (*PRESETS, *METHODS)


def named_method(algorithm: rules.Algorithm) -> type[Method] | None:
    """Return the method of this name, or None for a preset or a user's minimizer."""
    return METHODS.get(algorithm) if isinstance(algorithm, str) else None


def method_for(algorithm: rules.Algorithm, game: Game, given: Values) -> type[Method]:
    """Return an algorithm's method. A regret minimizer has an LP beside it if it may need one."""
    if named := named_method(algorithm):
        return named
    may_polish = game.has_lp and (given.get("finish") or may_be_coarse(game))
    return Polishing if may_polish else RegretMethod


def parameters_of(algorithm: rules.Algorithm, given: Values) -> list[Parameter]:
    """List the parameters that an algorithm takes."""
    named = named_method(algorithm)
    return list(named.parameters) if named else rules.parameters_of(algorithm, given)


def all_parameters() -> dict[str, Parameter]:
    """Return those of all methods and aims, by name."""
    owners: list[Any] = [RegretMethod, *METHODS.values(), *AIMS]
    return {parameter.name: parameter for own in owners for parameter in own.parameters}


def takers_of(parameter: Parameter) -> list[str]:
    """Name the algorithms that take a parameter."""
    return [name for name in names() if parameter in parameters_of(name, {})]


def swept_parameters() -> list[Parameter]:
    """List by name those of which a sweep may try several values."""
    of_aims = {parameter for aim in AIMS for parameter in aim.parameters}
    known = (own for _, own in sorted(all_parameters().items()) if not own.is_policy)
    return [
        own for own in known if not own.is_harmless and own not in of_aims and own.kind is not bool
    ]
