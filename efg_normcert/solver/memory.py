"""What solving a hold'em spot will take, by the algorithm and the engine."""

from efg_normcert.engine.holdem.states import attributes_of
from efg_normcert.games.holdem.game import SpotGame
from efg_normcert.games.holdem.memory import SOLVING_TABLES
from efg_normcert.solver.settings import Settings

# In float64, the NumPy engine has each attribute twice at a checkpoint, and all this besides.
_NUMPY_TABLES, _PER_NUMPY_ATTRIBUTE = 20, 3


def tables_needed(game: SpotGame, settings: Settings) -> int:
    """In float32 vectors over all sequences."""
    ((_, dynamics, restarts),) = settings.contenders_on(game)
    attributes = len(attributes_of(dynamics))
    if settings.engine_name == "numpy":
        return _NUMPY_TABLES + _PER_NUMPY_ATTRIBUTE * attributes
    return SOLVING_TABLES + attributes - 1 + restarts
