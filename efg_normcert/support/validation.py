"""Checks of settings, worded for both the command line and Python."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

from efg_normcert.support.errors import InputError, quoted, spelled, suggestion


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def as_whole(value: Any) -> Any:
    """Turn a float such as 3e6 into an integer, and leave all else as it is."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def require_number(
    name: str, value: object, lowest: float, highest: float = math.inf, whole: bool = False
) -> None:
    """Refuse all but None and the finite numbers in a closed range."""
    if value is None:
        return
    if isinstance(value, Integral if whole else Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            if math.isfinite(number := float(value)) and lowest <= number <= highest:
                return
    kind = "whole" if whole else "finite"
    bounds = f"of at least {lowest:g}" if highest == math.inf else f"from {lowest:g} to {highest:g}"
    shown = quoted(value) if isinstance(value, str) else spelled(value)[:60]
    raise InputError(f"{flag(name)} is {shown}; give a {kind} number {bounds}")


def require_known(kind: str, given: Collection[str], names: Sequence[str]) -> None:
    """Refuse a keyword that is none of `names`."""
    for name in sorted(set(given) - set(names)):
        raise InputError(
            f"unknown {kind} {name!r}{suggestion(name, names)}; use {', '.join(names)}"
        )


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value is not None and not (isinstance(value, str) and value in choices):
        raise InputError(
            f"unknown {flag(name)} {quoted(value)}{suggestion(str(value).lower(), choices)}; "
            f"choose from {', '.join(choices)}"
        )


def are_numbers(values: list[Any]) -> bool:
    """Say whether each is a finite number or null."""
    try:
        return set(map(type, values)) <= {int, float, type(None)} and math.isfinite(
            sum(filter(None, values), 0.0)
        )
    except OverflowError:
        return False
