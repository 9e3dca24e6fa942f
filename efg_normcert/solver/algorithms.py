"""The named algorithms, as presets over the one driver."""

import math
from dataclasses import replace

from efg_normcert.engine.protocol import Dynamics
from efg_normcert.minimizers.irprm import ExtraGradientIRPRM, OptimisticIRPRM
from efg_normcert.minimizers.regret_matching import RegretMatchingRule

_CLIPPED = RegretMatchingRule(beta=-math.inf)
_PREDICTIVE = replace(_CLIPPED, predictive=True)

PRESETS = {
    "ireg-prm+": Dynamics(ExtraGradientIRPRM, alternating=False, gamma=2.0),
    "ir-pcfr+": Dynamics(OptimisticIRPRM, alternating=True, gamma=2.0),
    "cfr": Dynamics(RegretMatchingRule(), alternating=True, gamma=0.0),
    "cfr+": Dynamics(_CLIPPED, alternating=True, gamma=1.0),
    "lcfr": Dynamics(RegretMatchingRule(alpha=1.0, beta=1.0), alternating=True, gamma=1.0),
    "dcfr": Dynamics(RegretMatchingRule(alpha=1.5, beta=0.0), alternating=True, gamma=2.0),
    "pcfr+": Dynamics(_PREDICTIVE, alternating=True, gamma=2.0),
    "pdcfr+": Dynamics(replace(_PREDICTIVE, alpha=2.3), alternating=True, gamma=5.0),
}
NAMES = (*PRESETS, "auto", "lp")

# `auto` races these, each with whether it restarts. The first is quickest to a rough answer and
# shows the support soonest; the second converges linearly on many games.
RACE = (
    ("dcfr", PRESETS["dcfr"], False),
    ("pcfr+", replace(PRESETS["pcfr+"], gamma=1.0), True),
)
# Outside a duel no method is sure to converge, so the default has its chance too.
OPEN_RACE = (("ireg-prm+", PRESETS["ireg-prm+"], False), *RACE)
# A spot has no memory to spare for a race, and the predictive rules lose there; see docs/holdem.md.
SPOT_COURSE = (
    ("dcfr", Dynamics(RegretMatchingRule(1.3, 0.25), alternating=True, gamma=4.0), False),
)

# The algorithms that each setting applies to. Users' minimizers take `updates` and `gamma`.
TAKES = {
    "alpha": ("dcfr", "pdcfr+"),
    "beta": ("dcfr",),
    "gamma": tuple(PRESETS),
    "updates": tuple(name for name in PRESETS if name != "ireg-prm+"),
}
# Where the energy was measured to track the last iterate's gap; see docs/method.md.
TRACKED_BY_ENERGY = ("ireg-prm+",)
