"""The named regret minimizers, as presets over the one traversal."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from efg_normcert.minimizers.adaptive import AdaptiveIRPRM
from efg_normcert.minimizers.irprm import ExtraGradientIRPRM, OptimisticIRPRM
from efg_normcert.minimizers.protocol import MinimizerFactory
from efg_normcert.minimizers.regret_matching import RegretMatchingRule
from efg_normcert.minimizers.rule import is_rule


@dataclass(frozen=True)
class Dynamics:
    """An iteration: the local rule, who moves when, and the weight `t^gamma` in the average."""

    minimizer: MinimizerFactory
    alternating: bool
    gamma: float
    is_own: bool = False  # whether it is a user's, whose strategies are checked before any gap
    lag: int = 0  # for so many iterations its last iterate is far behind, and is seldom checked

    def turns(self, players: int) -> list[list[int]]:
        """List the groups of players that update together, in order."""
        everyone = list(range(players))
        return [[player] for player in everyone] if self.alternating else [everyone]

    @property
    def has_epochs(self) -> bool:
        """Whether the rule restarts by itself."""
        return self.has("epoch_end") and is_rule(self.minimizer(2, 1))

    @property
    def has_energy(self) -> bool:
        """Whether the minimizer reports an update energy."""
        with np.errstate(all="ignore"):
            return self.minimizer(2, 1).observe(np.zeros((2, 1)), 1) is not None

    def has(self, member: str) -> bool:
        """Say whether the minimizer has an optional member."""
        return hasattr(self.minimizer(2, 1), member)


class Candidate(NamedTuple):
    """One member of a portfolio."""

    name: str
    dynamics: Dynamics
    restarts: bool = False


_CLIPPED = RegretMatchingRule(beta=-math.inf)
_PREDICTIVE = replace(_CLIPPED, predictive=True)

PRESETS = {
    "ireg-prm+": Dynamics(ExtraGradientIRPRM, alternating=False, gamma=2.0),
    "air-prm+": Dynamics(AdaptiveIRPRM, alternating=True, gamma=0.0),
    "ir-pcfr+": Dynamics(OptimisticIRPRM, alternating=True, gamma=2.0),
    "cfr": Dynamics(RegretMatchingRule(), alternating=True, gamma=0.0),
    "cfr+": Dynamics(_CLIPPED, alternating=True, gamma=1.0),
    "lcfr": Dynamics(RegretMatchingRule(alpha=1.0, beta=1.0), alternating=True, gamma=1.0),
    "dcfr": Dynamics(RegretMatchingRule(alpha=1.5, beta=0.0), alternating=True, gamma=2.0),
    "pcfr+": Dynamics(_PREDICTIVE, alternating=True, gamma=2.0),
    "pdcfr+": Dynamics(replace(_PREDICTIVE, alpha=2.3), alternating=True, gamma=5.0),
}

# What `auto` may run, by name.
CANDIDATES = {name: Candidate(name, PRESETS[name]) for name in ("ireg-prm+", "air-prm+", "dcfr")}
CANDIDATES["pcfr+"] = Candidate("pcfr+", replace(PRESETS["pcfr+"], gamma=1.0), restarts=True)
PORTFOLIO = (CANDIDATES["air-prm+"],)
# With more players or a general sum no method is sure to converge, so several have their chance.
OPEN_RACE = tuple(CANDIDATES.values())
# Checkpoints up to version 3 do not name their candidates. A race there had the last of these.
UNNAMED_RACE = ("ireg-prm+", "dcfr", "pcfr+")

# The presets that take a parameter, where not all do.
TAKES = {
    "alpha": ("dcfr", "pdcfr+"),
    "beta": ("dcfr",),
    "updates": tuple(name for name in PRESETS if name not in ("ireg-prm+", "air-prm+")),
}
# Where the energy was measured to track the last iterate's gap; see docs/explanation/method.md.
TRACKED_BY_ENERGY = ("ireg-prm+",)
