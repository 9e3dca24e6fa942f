"""The theory of IREG-PRM+ on matrix games: a diagnosis of any matrix, and the paper's suite."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matrix_games.diagnosis import Diagnosis, diagnose

__all__ = ["Diagnosis", "diagnose"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that `--help` does not wait for Numba."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from matrix_games import diagnosis

    return getattr(diagnosis, name)
