"""The parameters of a user's minimizer, as a run records them."""

import inspect
import math
from contextlib import suppress
from dataclasses import fields, is_dataclass
from numbers import Number
from typing import Any

import numpy as np

from efg_normcert.minimizers.protocol import MinimizerFactory

_NOT_PLAIN = object()


def parameters_of(factory: MinimizerFactory) -> dict[str, Any]:
    """Return the factory's arguments, and the plain attributes of a minimizer for two actions.

    What differs between two new minimizers, such as a seed from the clock, is left out.
    """
    first, second = _of_one(factory), _of_one(factory)
    return {name: own for name, own in sorted(first.items()) if second.get(name, own) == own}


def _of_one(factory: MinimizerFactory) -> dict[str, Any]:
    minimizer, found = factory(2, 1), dict[str, Any]()
    for kind in reversed(type(minimizer).__mro__):
        found |= {n: own for n, own in vars(kind).items() if n[0] != "_" and not callable(own)}
    found |= getattr(minimizer, "__dict__", {})
    # Arrays and lists are state, unless the factory was given them.
    found = {n: own for n, own in found.items() if not isinstance(own, np.ndarray | list | dict)}
    with suppress(TypeError, ValueError):  # some callables have no signature
        arguments = inspect.signature(factory).parameters.values()
        found = {a.name: a.default for a in list(arguments)[2:] if a.default is not a.empty} | found
    return plain(found)


def plain(values: dict[str, Any]) -> dict[str, Any]:
    """Return those of the values that JSON can hold, in that form."""
    found = {name: _plain(own) for name, own in values.items()}
    return {name: own for name, own in found.items() if own is not _NOT_PLAIN}


def _plain(value: Any) -> Any:
    """Return a value as JSON can hold it. A function stands as its name."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if is_dataclass(value) and not isinstance(value, type):
        value = {each.name: getattr(value, each.name) for each in fields(value)}
    if isinstance(value, dict):
        parts = _plain(list(value.values()))
        return parts if parts is _NOT_PLAIN else dict(zip(map(str, value), parts, strict=True))
    if isinstance(value, list | tuple):
        parts = list(map(_plain, value))
        return _NOT_PLAIN if any(each is _NOT_PLAIN for each in parts) else parts
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, Number):
        return str(value)
    return getattr(value, "__name__", _NOT_PLAIN) if callable(value) else _NOT_PLAIN
