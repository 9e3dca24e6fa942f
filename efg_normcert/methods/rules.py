"""From a preset's name or a user's minimizer, and their parameters, to what `RegretMethod` runs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from efg_normcert.methods.aims import Values
from efg_normcert.methods.parameters import ENGINE, Parameter
from efg_normcert.methods.requirements import CONSTANT_SUM, LP
from efg_normcert.minimizers.presets import PRESETS, TAKES, Candidate, Dynamics
from efg_normcert.minimizers.protocol import MinimizerFactory
from efg_normcert.minimizers.regret_matching import RegretMatchingRule
from efg_normcert.minimizers.rule import Rule, can_move, is_rule
from efg_normcert.minimizers.rule_file import OwnRule
from efg_normcert.support.errors import InputError, quoted

Algorithm = str | MinimizerFactory
HEADING = "regret minimizers"
NAME_A_RULE = "name one with --algorithm, as in rules.py:Mine"
_POWER = 15  # t^power must fit float64 for any number of iterations
_SWITCH: dict[str, Any] = {"kind": bool, "default": False, "is_harmless": True, "heading": HEADING}

UPDATES = Parameter(
    "updates",
    "whether the players update in turn",
    str,
    choices=("alternating", "simultaneous"),
    heading=HEADING,
)
ALPHA, BETA, GAMMA = (
    Parameter(name, text, lowest=lowest, highest=_POWER, heading=HEADING)
    for name, text, lowest in (
        ("alpha", "discount power of positive regrets (dcfr, pdcfr+)", -_POWER),
        ("beta", "discount power of negative regrets (dcfr)", -_POWER),
        ("gamma", "iteration t has weight t^GAMMA in the average", 0),
    )
)
RESTARTS = Parameter("restarts", "restart when the gap has fallen to a quarter", **_SWITCH)
FINISH = Parameter(
    "finish",
    "try to finish exactly, by an LP on the actions in use",
    requires=(CONSTANT_SUM, LP),
    **_SWITCH,
)
START = Parameter(
    "start",
    "begin from this policy: a run folder or a policy file",
    str,
    is_policy=True,
    heading=HEADING,
    metavar="POLICY",
)
PARAMETERS = (UPDATES, ALPHA, BETA, GAMMA, RESTARTS, FINISH, START, ENGINE)


def parameters_of(algorithm: Algorithm, given: Values) -> list[Parameter]:
    """List those that a preset or a user's minimizer takes."""
    if not isinstance(algorithm, str):
        return [UPDATES, GAMMA, RESTARTS, FINISH, START, ENGINE]
    preset = PRESETS[algorithm]
    taken = [own for own in PARAMETERS if algorithm in TAKES.get(own.name, PRESETS)]
    if given.get("updates") == UPDATES.choices[not preset.alternating]:  # it does so anyway
        taken.append(UPDATES)
    if given.get("restarts") and preset.has_epochs:  # it restarts by itself
        taken.remove(RESTARTS)
    return taken


def require_dictionary(param: Any, example: str) -> None:
    """Refuse a `param` that is given and is no dictionary."""
    if not isinstance(param, Mapping | None):
        raise InputError(f"--param is {quoted(param, 60)}; give a dictionary, as in {example}")


def as_given(algorithm: Any, param: Any) -> Any:
    """Turn a user's `algorithm` and `param` into the setting. This loads a file that they name."""
    require_dictionary(param, "{'rate': 0.1}")
    if (callable(algorithm) and not param) or (own := OwnRule.of(algorithm)) is None:
        if param:
            raise InputError(f"--param is for a rule of your own; {NAME_A_RULE}")
        return algorithm
    return own.given(param or {})


def name_of(algorithm: Algorithm) -> str:
    if isinstance(algorithm, str):
        return algorithm
    if isinstance(algorithm, OwnRule):
        return algorithm.name
    named = getattr(algorithm, "func", algorithm) if is_rule(algorithm(2, 1)) else algorithm
    return str(getattr(named, "__name__", type(named).__name__))


def is_plain_minimizer(algorithm: Algorithm) -> bool:
    """Say whether it runs in NumPy by default. An object of `RegretMatchingRule` always has."""
    if isinstance(algorithm, str):
        return False
    return isinstance(algorithm, RegretMatchingRule) or not is_rule(algorithm(2, 1))


def candidate_of(algorithm: Algorithm, given: Values) -> Candidate:
    """Return the dynamics with the parameters that were given."""
    if isinstance(algorithm, str):
        dynamics = PRESETS[algorithm]
    else:
        sample = algorithm(2, 1)
        gamma = 0.0 if hasattr(sample, "average_weight") else 1.0
        dynamics = Dynamics(algorithm, not hasattr(sample, "predict"), gamma, is_own=True)
    if discounts := {name: float(given[name]) for name in ("alpha", "beta") if name in given}:
        rule: Any = dynamics.minimizer
        dynamics = replace(dynamics, minimizer=replace(rule, **discounts))
    if "updates" in given:
        dynamics = replace(dynamics, alternating=given["updates"] == "alternating")
    if "gamma" in given:
        dynamics = replace(dynamics, gamma=float(given["gamma"]))
    restarts = bool(given.get("restarts")) and not dynamics.has_epochs
    return Candidate(name_of(algorithm), dynamics, restarts)


def require_members(algorithm: MinimizerFactory, given: Values) -> None:
    """Refuse a user's minimizer that lacks what these parameters call."""
    sample, name = algorithm(2, 1), name_of(algorithm)
    if is_rule(sample) and type(sample).update is Rule.update:  # type: ignore[attr-defined]
        raise InputError(f"{name} has no `update`; add it, for every rule")
    needs: dict[str, str] = {}
    if is_rule(sample) and hasattr(sample, "epoch_end"):
        needs |= {"measure": "epoch_end", "start_epoch": "epoch_end"}
    needs |= {"strategy": "every minimizer", "observe": "every minimizer"}
    if given.get("restarts"):
        needs["restart"] = "restarts"
    if given.get("start") and not can_move(sample):
        needs["restart"] = "--start"
    if hasattr(sample, "predict"):
        needs["pre_iterate"] = "predict"
    for member, reason in needs.items():
        if not hasattr(sample, member):
            raise InputError(f"{name} has no `{member}`; add it, for {reason}")
    if hasattr(sample, "average_weight") and ("gamma" in given or hasattr(sample, "epoch_end")):
        other = "--gamma" if "gamma" in given else "`epoch_end`"
        raise InputError(f"{name} has `average_weight`, which {other} cannot go with; drop one")
    if given.get("engine") == "numba" and not is_rule(sample):
        raise InputError(
            "a minimizer with `observe` runs on the NumPy engine; leave out --engine, or "
            "write it as a Rule with `update`"
        )
    if hasattr(sample, "predict") and given.get("updates") == "alternating":
        raise InputError("a minimizer with `predict` updates simultaneously; leave out --updates")
