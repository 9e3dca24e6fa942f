"""The method behind each name of an algorithm."""

from efg_normcert.methods.auto import Auto
from efg_normcert.methods.homotopy_method import Homotopy
from efg_normcert.methods.lp_method import LPMethod
from efg_normcert.methods.mirror import Mirror
from efg_normcert.methods.polishing import iterating
from efg_normcert.methods.protocol import Method, Run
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


def method_for(algorithm: object, run: Run) -> Method:
    """Return an algorithm's method. The presets and users' minimizers iterate."""
    named = METHODS.get(algorithm) if isinstance(algorithm, str) else None
    return named(run) if named else iterating(run, run.finish)
