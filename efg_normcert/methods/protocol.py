"""What the driver asks of a method, and what a method knows of its run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol

from efg_normcert.engine.conditional import Logit
from efg_normcert.engine.protocol import Energy, Iterate, Profile
from efg_normcert.games.game import Game
from efg_normcert.methods.costs import Costs
from efg_normcert.methods.incumbent import Checked, Incumbent
from efg_normcert.minimizers.presets import Candidate
from efg_normcert.support.archives import Arrays
from efg_normcert.support.interrupts import Stopping

Row = dict[str, Any]  # of the trace
State = tuple[dict[str, Any], Arrays]  # what fits JSON, and the arrays


@dataclass
class Run:
    """The facts of a run that its methods share. Only the driver, or restoring, changes them."""

    game: Game
    algorithm: str
    candidates: tuple[Candidate, ...]  # the regret minimizers that may iterate
    engine: str
    threads: int | None
    max_seconds: float | None
    finish: bool
    costs: Costs
    incumbent: Incumbent
    precision: int = 32  # the bits of each stored number, where the game offers a choice
    logit: Logit | None = None  # the QRE to find, in place of a Nash equilibrium
    seed: int = 0
    iterations: int = 0
    may_intervene: bool = True  # where huge payoffs stall the algorithm that was asked for

    @property
    def needs_help(self) -> bool:
        """Whether huge payoffs keep the answer coarse, and a method may act on that."""
        return self.may_intervene and self.incumbent.is_coarse


class Step(NamedTuple):
    """What one step of a method did."""

    iterations: int
    wants_check: bool = False
    found: Checked | None = None  # a profile beside the iterates, which the method has checked


@dataclass(frozen=True)
class Check:
    """The exact NashConv of each of a method's present iterates, by the iterate's name."""

    gaps: dict[str, float]
    profile: Callable[[Any], Profile]
    details: Row = field(default_factory=dict)  # further fields for the trace
    residuals: dict[str, float] | None = None  # if a QRE is the aim, each iterate's

    @property
    def misses(self) -> dict[str, float]:
        """For each iterate, the figure that the run is to bring to its target."""
        return self.residuals or self.gaps

    @property
    def better(self) -> Any:
        """The iterate that misses least."""
        return min(self.misses, key=self.misses.__getitem__)


class Iterates(Protocol):
    """The present strategies of a method, as a user of `Solver` reads them."""

    def profile(self, iterate: Iterate) -> Profile:
        """Return the last or the average strategies, which later steps leave as they are."""

    def nash_conv(self, iterate: Iterate) -> float:
        """Compute the exact gap of `profile(iterate)`."""

    def energy(self) -> Energy | None:
        """Return the update energy, or None if there is none."""


class Method:
    """A way toward an equilibrium. The driver calls `start` or `restore`, and then steps it."""

    needs_lp: ClassVar[bool] = False
    needs_terms: ClassVar[bool] = False  # the payoffs as a list
    needs_constant_sum: ClassVar[bool] = False  # and two players
    needs_qre: ClassVar[bool] = False
    qre_forms: ClassVar[tuple[str, ...]] = ()  # in which it finds a QRE; the first is its default
    unused: ClassVar[tuple[str, ...]] = ("seed",)  # the settings that do nothing for it

    def __init__(self, run: Run) -> None:
        self.run = run

    @property
    def leader(self) -> Iterates:
        """What holds the most promising present iterates."""
        raise NotImplementedError

    @property
    def stage(self) -> "Stage":
        """How the driver is to treat the method now."""
        return Stage()

    def start(self, stopping: Stopping = bool) -> None:
        """Allocate and compile what the first step needs."""
        raise NotImplementedError

    def step(self, most: int, stopping: Stopping) -> Step:
        """Make up to `most` iterations. A step that is stopped raises `StoppedError`."""
        raise NotImplementedError

    def metrics(self, span: int) -> Row:
        """Return the trace's fields that need no check, over the last `span` iterations."""
        raise NotImplementedError

    def wants_check(self) -> bool:
        """Say whether the method wants to make a sample of the monitor's into a check."""
        return False

    def best_check_after(self, iteration: int) -> int | None:
        """Return the next iteration at which the iterates are at their best, if there are such."""
        return None

    def check(self) -> Check:
        """Compute the present iterates' exact gaps. It changes nothing in the method's course."""
        raise NotImplementedError

    def end_sample(self, check: Check | None) -> str | None:
        """End a sample, and act on its check if it had one. Returns an event for the trace."""
        return None

    def cce_gap(self) -> float | None:
        """Compute the gap of the averaged joint play, or return None if that is not kept."""
        return None

    def state(self) -> State:
        """Return all that changes, under keys that no other method uses."""
        raise NotImplementedError

    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        """Start from a checkpoint. The method may take its arrays out, to free them."""
        raise NotImplementedError


class Stage(NamedTuple):
    """What the driver must know of a method in order to sample it and to stop it."""

    is_monitored: bool = True  # else each step is sampled, and the method plans its own checks
    is_closing_in: bool = False  # its last digits are cheap, so a default target does not stop it
    has_step_due: bool = False  # one that counts as no iteration, so no limit on those stops it
    is_exhausted: bool = False  # it has nothing more to try
    is_at_precision_limit: bool = False


class Composite(Method):
    """A method that holds another, and leaves to it all that it does not override."""

    inner: Method

    @property
    def leader(self) -> Iterates:
        return self.inner.leader

    def metrics(self, span: int) -> Row:
        return self.inner.metrics(span)

    def wants_check(self) -> bool:
        return self.inner.wants_check()

    def best_check_after(self, iteration: int) -> int | None:
        return self.inner.best_check_after(iteration)

    def check(self) -> Check:
        return self.inner.check()

    def end_sample(self, check: Check | None) -> str | None:
        return self.inner.end_sample(check)

    def cce_gap(self) -> float | None:
        return self.inner.cce_gap()

    def state(self) -> State:
        return self.inner.state()
