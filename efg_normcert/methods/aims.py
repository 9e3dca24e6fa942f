"""What a run is to find: a Nash equilibrium, or a logit QRE."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from efg_normcert.engine.conditional import FORMS, Logit
from efg_normcert.games.game import Game
from efg_normcert.methods.parameters import EQUILIBRIA, Parameter
from efg_normcert.methods.requirements import PLAIN_TREE, TERMS, Requirement
from efg_normcert.support.errors import InputError

Values = Mapping[str, Any]  # of parameters, by name


class Aim(ABC):
    """A kind of solution, and the measure that a run brings to its target.

    The first of its parameters asks for it. A method measures its own iterates, in `Check`.
    """

    noun: ClassVar[str]
    measure: ClassVar[str]  # its name in words
    field: ClassVar[str]  # and in the result
    column: ClassVar[str]  # and in the trace
    parameters: ClassVar[tuple[Parameter, ...]] = ()
    example: ClassVar[str] = ""  # of how to ask for it
    easier: ClassVar[str] = ""  # what else than a larger target helps where float64 does not do
    is_gap: ClassVar[bool] = False  # whether the measure is NashConv, which the monitor estimates

    @classmethod
    @abstractmethod
    def of(cls, given: Values, fixed: Values, algorithm: str) -> "Aim":
        """Return the aim that was given, where the algorithm has `fixed` some parameters."""

    @abstractmethod
    def default_target(self, game: Game) -> float:
        """Return the measure at which a run stops, unless it is told another."""

    @property
    def detail(self) -> str:
        """What tells it from others of its kind, in words."""
        return ""

    def requirements(self) -> list[tuple[str, Requirement, str]]:
        """List what it needs of a game, each with who asks and the remedy."""
        return []

    def fields(self, residual: float | None) -> dict[str, Any]:
        """Return its own fields of the result."""
        return {}


@dataclass(frozen=True)
class Nash(Aim):
    """A Nash equilibrium."""

    noun, measure, field, column = "Nash equilibrium", "NashConv", "nash_conv", "nash_conv_best"
    is_gap = True

    @classmethod
    def of(cls, given: Values, fixed: Values, algorithm: str) -> "Nash":
        return cls()

    def default_target(self, game: Game) -> float:
        return game.default_target


@dataclass(frozen=True)
class QRE(Aim):
    """The logit quantal response equilibrium at one rationality."""

    logit: Logit
    noun, measure, field, column = "QRE", "QRE residual", "qre_residual", "qre_residual"
    example = "give its rationality, as in --qre 10"
    easier = "a smaller --qre"
    TARGET: ClassVar[float] = 1e-9
    parameters = (
        Parameter(
            "qre",
            "find the logit quantal response equilibrium; --target then bounds its residual "
            "(default target: 1e-9)",
            lowest=0,
            highest=1e100,
            heading=EQUILIBRIA,
            metavar="LAMBDA",
        ),
        Parameter(
            "qre_form",
            "whether errors are made at each move or over whole strategies (default: agent; for "
            "mmd, reduced)",
            str,
            choices=FORMS,
            heading=EQUILIBRIA,
        ),
    )

    @classmethod
    def of(cls, given: Values, fixed: Values, algorithm: str) -> "QRE":
        form = given.get("qre_form") or fixed.get("qre_form", FORMS[0])
        if form != fixed.get("qre_form", form):
            raise InputError(
                f"{algorithm} finds only the {fixed['qre_form']} form's QRE; leave out --algorithm "
                "or --qre-form"
            )
        if given.get("refine") or given.get("finish"):
            raise InputError(
                "--refine and --finish are for a Nash equilibrium; leave out one or --qre"
            )
        return cls(Logit(float(given["qre"]), form))

    def default_target(self, game: Game) -> float:
        return self.TARGET

    @property
    def detail(self) -> str:
        form = "the agent form" if self.logit.form == "agent" else "the reduced normal form"
        return f"logit, of {form}, at λ = {self.logit.rationality:g}"

    def requirements(self) -> list[tuple[str, Requirement, str]]:
        needs = [("--qre", PLAIN_TREE, "leave it out")]
        if self.logit.form == "agent":
            needs.append(("the agent QRE", TERMS, "choose --qre-form reduced"))
        return needs

    def fields(self, residual: float | None) -> dict[str, Any]:
        rationality, form = self.logit
        return {"qre": rationality, "qre_form": form, "qre_residual": residual}


AIMS: list[type[Aim]] = [Nash, QRE]  # the first is the default


def asked_for(given: Values) -> type[Aim]:
    """Return the aim whose first parameter was given."""
    asked = (aim for aim in AIMS[1:] if given.get(aim.parameters[0].name) is not None)
    return next(asked, AIMS[0])
