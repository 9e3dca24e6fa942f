"""What a trace says of its run. The summary and the pages draw from it, and name no method."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from efg_normcert.engine.in_play import dust
from efg_normcert.methods import refining
from efg_normcert.methods.aims import Aim
from efg_normcert.methods.protocol import Series
from efg_normcert.solver.plan import Plan

EXACT = "exact"  # among the iterates


@dataclass(frozen=True)
class AimText:
    """An `Aim` in words, and where its measure is kept."""

    noun: str
    detail: str
    measure: str
    field: str
    column: str
    is_gap: bool
    target: float | None

    @classmethod
    def of(cls, aim: Aim, target: float | None) -> "AimText":
        return cls(aim.noun, aim.detail, aim.measure, aim.field, aim.column, aim.is_gap, target)


@dataclass(frozen=True)
class Description:
    """A run's players, its aim, and the series that its trace has."""

    title: str  # that the game's file gives it, if any
    players: list[str]  # their names
    dust: float  # a value of up to this size is a rounding error
    aim: AimText
    iterates: Mapping[str, Series]  # each has the column `nash_conv_NAME`
    estimates: Mapping[str, str]  # by phase, what the estimate is where it is not the monitor's

    @classmethod
    def of(cls, plan: Plan) -> "Description":
        game, iterates = plan.game, dict(plan.method.iterates)
        if plan.settings.refine:
            iterates |= refining.iterates_of(game)
        if plan.settings.exact:
            iterates[EXACT] = Series("equilibrium in fractions")
        aim = AimText.of(plan.aim, plan.target)
        return cls(game.title, game.player_names, dust(game), aim, iterates, plan.method.estimates)

    def series(self, iterate: str) -> Series:
        """Return an iterate's series. One that its method did not declare goes by its name."""
        return self.iterates.get(iterate) or Series(iterate)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"iterates": {k: own._asdict() for k, own in self.iterates.items()}}
