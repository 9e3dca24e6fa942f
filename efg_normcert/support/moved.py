"""Modules that have moved can still be imported, and unpickled from, under their released names."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType, SimpleNamespace
from typing import Any, cast

_PACKAGE = __name__.partition(".")[0]
# Each module, or package with its modules, and then the names that changed in it. A class that is
# gone only has to hold its pickled attributes, for `solver/released.py`.
_MOVED = {
    "engine.choice": "operations",
    "engine.crew": "simd.pool Crew=ThreadPool",
    "engine.holdem": "holdem.engine",
    "engine.holdem.compiled_judge": "holdem.engine.compiled_evaluator",
    "engine.holdem.engine": "holdem.engine.numba_engine",
    "engine.holdem.judges": "holdem.engine.evaluators judge_for=evaluator_for",
    "engine.holdem.states": "holdem.engine.numpy_engine",
    "engine.holdem.workshop": "holdem.engine.workspace Workshop=Workspace",
    "engine.kernels.holdem": "holdem.kernels",
    "engine.kernels.holdem.endings": "holdem.kernels.terminals",
    "engine.kernels.holdem.judging": "holdem.kernels.evaluating",
    "engine.kernels.holdem.wide": "simd.wide",
    "engine.kernels.irprm": "minimizers.irprm",
    "engine.kernels.jit": "simd.jit",
    "engine.kernels.lanes": "simd.lanes",
    "engine.kernels.panels": "engine.kernels.block_rows Panels=BlockRows",
    "engine.kernels.regret_matching": "minimizers.regret_matching",
    "engine.kernels.shift": "simd.level",
    "engine.kernels.team": "simd.threads Team=Worker new_team=new_workers",
    "engine.lp": "methods.lp.library",
    "exact": "methods.lp",
    "exact.lp": "methods.lp.library",
    "exact.method": "methods.lp.solver Method=LPSolver",
    "games.assembly": "sources.trees.assembly",
    "games.cache": "sources.openspiel.cache",
    "games.chunks": "sources.trees.chunks",
    "games.compiler": "sources.openspiel.compiler",
    "games.constant_sum": "sources.constant_sum",
    "games.endings": "games.terminals",
    "games.gambit": "sources.gambit",
    "games.holdem": "holdem",
    "games.matrix": "sources.matrix",
    "games.openspiel": "sources.openspiel.registry",
    "games.options": "sources.options",
    "games.payoffs.hands": "holdem.payoffs",
    "games.probes": "sources.openspiel.probes",
    "games.sources": "loading",
    "games.tables": "sources.tables",
    "games.walk": "sources.openspiel.walk",
    "policy.evaluation": "evaluation",
    "policy.holdem": "holdem.policy",
    "runs.grid": "holdem.policy.grid",
    "runs.state": "solver.driver",
    "runs.strategy": "policy.excerpt",
    "solver.algorithms": "minimizers.presets",
    "solver.checks": "solver.driver",
    "solver.costs": "methods.costs",
    "solver.course": "methods.regret Course= Contender=",
    "solver.finish": "methods.polishing Finish=",
    "solver.incumbent": "methods.incumbent",
    "solver.logbook": "solver.trace Logbook=Trace",
    "solver.memory": "holdem.memory",
    "solver.opening": "methods.lp_method Opening=",
    "sources.holdem": "holdem.sources",
    "sources.loading": "loading",
    "support.rehearsal": "support.limits",
}


class _Forwarder:
    """A finder and a loader. Inheriting from `importlib.abc` would slow every start."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        package, *parts = name.split(".")
        for length in range(len(parts), 0, -1) if package == _PACKAGE else ():
            if entry := _MOVED.get(old := ".".join(parts[:length])):
                home, *renamed = entry.split()
                state = ".".join([package, home, *parts[length:]]), renamed
                # A package whose modules went different ways is left as an empty one.
                is_split = length == len(parts) and any(key.startswith(f"{old}.") for key in _MOVED)
                return ModuleSpec(name, cast(Any, self), loader_state=state, is_package=is_split)
        return None

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        if module.__spec__.submodule_search_locations is None:
            home, renamed = module.__spec__.loader_state
            present = sys.modules[module.__name__] = import_module(home)
            for old, new in (pair.split("=") for pair in renamed):
                setattr(present, old, getattr(present, new) if new else SimpleNamespace)


def forward_moved_modules() -> None:
    sys.meta_path.insert(0, _Forwarder())
