"""Stand-ins for the solvers of OpenSpiel's `cfr` and `discounted_cfr` modules."""

from typing import Any

from efg_normcert.api import Solver

__all__ = ["CFRPlusSolver", "CFRSolver", "DCFRSolver", "LCFRSolver"]


class _StandIn:
    def __init__(self, game: Any, **settings: Any) -> None:
        self._solver = Solver(game, target=0, **settings)

    def evaluate_and_update_policy(self) -> None:
        self._solver.step()

    def average_policy(self) -> Any:
        return self._solver.policy("average").to_openspiel()

    def current_policy(self) -> Any:
        return self._solver.policy("last").to_openspiel()

    tabular_average_policy = average_policy  # its name in `pyspiel`


class CFRSolver(_StandIn):
    def __init__(self, game: Any) -> None:
        super().__init__(game, algorithm="cfr")


class CFRPlusSolver(_StandIn):
    def __init__(self, game: Any) -> None:
        super().__init__(game, algorithm="cfr+")


class LCFRSolver(_StandIn):
    def __init__(self, game: Any) -> None:
        super().__init__(game, algorithm="lcfr")


class DCFRSolver(_StandIn):
    def __init__(self, game: Any, alpha: float = 1.5, beta: float = 0, gamma: float = 2) -> None:
        super().__init__(game, algorithm="dcfr", alpha=alpha, beta=beta, gamma=gamma)
