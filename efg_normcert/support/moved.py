"""Modules that have moved can still be imported, and unpickled from, under their released names."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, cast

_PACKAGE = __name__.partition(".")[0]
_MOVED = {
    "engine.lp": "exact.lp",
    "games.assembly": "sources.trees.assembly",
    "games.cache": "sources.openspiel.cache",
    "games.chunks": "sources.trees.chunks",
    "games.compiler": "sources.openspiel.compiler",
    "games.constant_sum": "sources.constant_sum",
    "games.gambit": "sources.gambit",
    "games.matrix": "sources.matrix",
    "games.openspiel": "sources.openspiel.registry",
    "games.options": "sources.options",
    "games.probes": "sources.openspiel.probes",
    "games.sources": "sources.loading",
    "games.tables": "sources.tables",
    "games.walk": "sources.openspiel.walk",
}


def _present_name(name: str) -> str | None:
    package, *parts = name.split(".")
    home = _MOVED.get(".".join(parts[:2])) if package == _PACKAGE else None
    return home and ".".join([package, home, *parts[2:]])


class _Forwarder:
    """A finder and a loader. Inheriting from `importlib.abc` would slow every start."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        present = _present_name(name)
        return ModuleSpec(name, cast(Any, self), loader_state=present) if present else None

    def create_module(self, _spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def forward_moved_modules() -> None:
    sys.meta_path.insert(0, _Forwarder())
