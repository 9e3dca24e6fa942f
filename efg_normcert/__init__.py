"""A fast, monitored solver for extensive-form games.

The public interface is what `__all__` lists here and in `efg_normcert.cfr`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from efg_normcert.support.moved import forward_moved_modules
from efg_normcert.version import __version__

if TYPE_CHECKING:
    from efg_normcert.api import Solver, evaluate, load_policy, memory_needed, resume, solve
    from efg_normcert.diagnosing import diagnose
    from efg_normcert.diagnosis.report import Diagnosis
    from efg_normcert.evaluation import Evaluation
    from efg_normcert.exploiting import exploit
    from efg_normcert.exporting import export
    from efg_normcert.games.game import Game
    from efg_normcert.holdem.policy.decision import Decision
    from efg_normcert.holdem.sources.spot import Spot
    from efg_normcert.listing.normal_form import NormalForm, normal_form
    from efg_normcert.listing.results import CorrelatedEquilibrium, Equilibria, Equilibrium
    from efg_normcert.listing.search import equilibria
    from efg_normcert.loading import load_game
    from efg_normcert.minimizers.protocol import Minimizer
    from efg_normcert.minimizers.rule import Rule
    from efg_normcert.monitor.loop import Monitor
    from efg_normcert.policy.batched import BatchedPolicy
    from efg_normcert.policy.cursor import Cursor
    from efg_normcert.policy.policy import Policy
    from efg_normcert.populations import head_to_head, mixture
    from efg_normcert.solver.result import Result
    from efg_normcert.sources.options import LoadOptions
    from efg_normcert.support.errors import InputError
    from efg_normcert.sweep.api import sweep
    from efg_normcert.values import action_values, policy_from_arrays

__all__ = [
    "BatchedPolicy",
    "CorrelatedEquilibrium",
    "Cursor",
    "Decision",
    "Diagnosis",
    "Equilibria",
    "Equilibrium",
    "Evaluation",
    "Game",
    "InputError",
    "LoadOptions",
    "Minimizer",
    "Monitor",
    "NormalForm",
    "Policy",
    "Result",
    "Rule",
    "Solver",
    "Spot",
    "__version__",
    "action_values",
    "diagnose",
    "equilibria",
    "evaluate",
    "exploit",
    "export",
    "head_to_head",
    "load_game",
    "load_policy",
    "memory_needed",
    "mixture",
    "normal_form",
    "policy_from_arrays",
    "resume",
    "solve",
    "sweep",
]
_HOMES = {
    "action_values": "values",
    "policy_from_arrays": "values",
    "exploit": "exploiting",
    "export": "exporting",
    "sweep": "sweep.api",
    "Monitor": "monitor.loop",
    "Minimizer": "minimizers.protocol",
    "Rule": "minimizers.rule",
    "InputError": "support.errors",
    "Decision": "holdem.policy.decision",
    "Diagnosis": "diagnosis.report",
    "diagnose": "diagnosing",
    "CorrelatedEquilibrium": "listing.results",
    "NormalForm": "listing.normal_form",
    "normal_form": "listing.normal_form",
    "Equilibria": "listing.results",
    "Equilibrium": "listing.results",
    "equilibria": "listing.search",
    "BatchedPolicy": "policy.batched",
    "head_to_head": "populations",
    "mixture": "populations",
    "Cursor": "policy.cursor",
    "Spot": "holdem.sources.spot",
}

forward_moved_modules()
# The function `sweep` has its package's name, which only the first import of that would bind here.
import_module(f"{__name__}.sweep")
globals().pop("sweep", None)


def __getattr__(name: str) -> Any:
    """Import on first use, so that worker processes and `--help` start quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
