"""Stand-ins for the solvers of OpenSpiel's `cfr` and `discounted_cfr` modules."""

from typing import Any

from efg_normcert.api import Solver

__all__ = ["CFRPlusSolver", "CFRSolver", "DCFRSolver", "LCFRSolver"]


class _StandIn:
    def __init__(self, game: Any, **settings: Any) -> None:
        self._solver = Solver(game, target=0, **settings)

    def evaluate_and_update_policy(self) -> None:
        """Run one iteration."""
        self._solver.step()

    def average_policy(self) -> Any:
        """Return the average strategy as an OpenSpiel policy."""
        return self._solver.policy("average").to_openspiel()

    def current_policy(self) -> Any:
        """Return the last strategy as an OpenSpiel policy."""
        return self._solver.policy("last").to_openspiel()

    tabular_average_policy = average_policy  # its name in `pyspiel`


class CFRSolver(_StandIn):
    """Counterfactual regret minimization, with the interface of OpenSpiel's `CFRSolver`."""

    def __init__(self, game: Any) -> None:
        super().__init__(game, algorithm="cfr")


class CFRPlusSolver(_StandIn):
    """CFR+, with the interface of OpenSpiel's `CFRPlusSolver`."""

    def __init__(self, game: Any) -> None:
        super().__init__(game, algorithm="cfr+")


class LCFRSolver(_StandIn):
    """Linear CFR, with the interface of OpenSpiel's `LCFRSolver`."""

    def __init__(self, game: Any) -> None:
        super().__init__(game, algorithm="lcfr")


class DCFRSolver(_StandIn):
    """Discounted CFR, with the interface of OpenSpiel's `DCFRSolver`."""

    def __init__(self, game: Any, alpha: float = 1.5, beta: float = 0, gamma: float = 2) -> None:
        super().__init__(game, algorithm="dcfr", alpha=alpha, beta=beta, gamma=gamma)
