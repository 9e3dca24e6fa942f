"""A setting that belongs to some methods or to an aim. Each is a keyword and a flag."""

import math
from dataclasses import dataclass
from typing import Any

from efg_normcert.methods.requirements import Requirement
from efg_normcert.support.validation import as_whole, require_choice, require_number

EQUILIBRIA = "trees and tables: which equilibrium"  # a heading of the commands' help


@dataclass(frozen=True)
class Parameter:
    """The declaration of a setting.

    Attributes:
        kind: `float`, `int`, `bool` for a switch, or `str` for one of `choices`.
        default: What a method is given if the user gave nothing.
        is_harmless: Whether a method that does not take it only warns. Else it is refused there,
            and a sweep may try several values of it.
        is_policy: Whether it is a policy, which `Method.move_to` gets. A record has only its name.
        requires: What it needs of the game, if it is given.
        heading: Where the commands' help lists it.
    """

    name: str
    help: str
    kind: type = float
    lowest: float = -math.inf
    highest: float = math.inf
    choices: tuple[str, ...] = ()
    default: Any = None
    is_harmless: bool = False
    is_policy: bool = False
    requires: tuple[Requirement, ...] = ()
    heading: str = "other methods"
    metavar: str | None = None

    def checked(self, value: Any) -> Any:
        """Return a value that a user gave, or refuse it."""
        if self.kind is int:
            value = as_whole(value)
        if self.choices:
            require_choice(self.name, value, self.choices)
        elif self.kind in (int, float):
            require_number(self.name, value, self.lowest, self.highest, whole=self.kind is int)
        return value


ENGINE = Parameter(
    "engine",
    "run compiled code or plain NumPy (default: numba)",
    str,
    choices=("numba", "numpy"),
    is_harmless=True,
    heading="any game",
)
SEED = Parameter(
    "seed",
    "choose the path of homotopy, or a sweep's sample of boards (default: 0)",
    int,
    lowest=0,
    highest=2**63,
    default=0,
    is_harmless=True,
    heading=EQUILIBRIA,
    metavar="N",
)
