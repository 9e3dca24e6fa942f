"""What the driver asks of a method, and what a method knows of its run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Protocol

from efg_normcert.engine.protocol import Energy, Iterate, Profile
from efg_normcert.games.game import Game
from efg_normcert.methods.aims import Aim, Nash, Values
from efg_normcert.methods.costs import Costs
from efg_normcert.methods.incumbent import Checked, Incumbent
from efg_normcert.methods.parameters import Parameter
from efg_normcert.methods.requirements import Requirement
from efg_normcert.minimizers.presets import Candidate
from efg_normcert.operations import operations_on
from efg_normcert.support.archives import Arrays
from efg_normcert.support.interrupts import Stopping

Row = dict[str, Any]  # of the trace
State = tuple[dict[str, Any], Arrays]  # what fits JSON, and the arrays


@dataclass
class Run:
    """The facts of a run that its methods share. Only the driver, or restoring, changes them."""

    game: Game
    algorithm: str
    aim: Aim
    parameters: Values  # of the method, with their defaults
    candidates: tuple[Candidate, ...]  # the regret minimizers that may iterate
    engine: str
    threads: int | None
    max_seconds: float | None
    costs: Costs
    incumbent: Incumbent
    precision: int  # the bits of each stored number, where the game offers a choice
    iterations: int = 0
    may_intervene: bool = True  # where huge payoffs stall the algorithm that was asked for
    is_routine: bool = False  # whether the present check is one that the monitor chose to make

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
    residuals: dict[str, float] | None = None  # each iterate's measure, if that is not its gap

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


class Series(NamedTuple):
    """One of a method's iterates, as the summary and the pages name it."""

    label: str  # which follows "the"
    is_played: bool = False  # by a regret minimizer, whose gains and estimates the trace has


class Method(ABC):
    """A way toward an equilibrium. The driver calls `start` or `restore`, and then steps it.

    A subclass declares what it takes and gives, and implements the abstract members.
    """

    parameters: ClassVar[tuple[Parameter, ...]] = ()  # their values are in `run.parameters`
    refuses: ClassVar[tuple[Parameter, ...]] = ()  # harmless ones of others that would mislead here
    iterates: ClassVar[Mapping[str, Series]] = {}  # by the names that `check` gives them
    estimates: ClassVar[Mapping[str, str]] = {}  # by phase, what its own `estimate` there is
    requires: ClassVar[tuple[Requirement, ...]] = ()
    # What it can find, each with the aim's parameters that it allows only one value of.
    aims: ClassVar[Mapping[type[Aim], Values]] = {Nash: {}}

    def __init__(self, run: Run) -> None:
        self.run = run

    @classmethod
    def supports(cls, game: Game) -> bool:
        """Say whether a game has all that the method requires."""
        return all(each.is_met(game) for each in cls.requires)

    @classmethod
    def candidates(cls, game: Game, aim: Aim) -> tuple[Candidate, ...]:
        """List the regret minimizers that it may iterate, which decide the memory it needs."""
        return operations_on(game).portfolio()

    @abstractmethod
    def start(self, stopping: Stopping = bool) -> None:
        """Allocate and compile what the first step needs."""

    @abstractmethod
    def step(self, most: int, stopping: Stopping) -> Step:
        """Make up to `most` iterations. A step that is stopped raises `StoppedError`."""

    @abstractmethod
    def check(self) -> Check:
        """Compute the present iterates' exact gaps. It changes nothing in the method's course."""

    @abstractmethod
    def state(self) -> State:
        """Return all that changes, under keys that no other method uses."""

    @abstractmethod
    def restore(self, numbers: dict[str, Any], arrays: Arrays) -> None:
        """Start from a checkpoint. The method may take its arrays out, to free them."""

    @property
    def leader(self) -> Iterates:
        """What holds the most promising present iterates."""
        return _AsChecked(self.check)

    @property
    def stage(self) -> "Stage":
        """How the driver is to treat the method now."""
        return _USUAL

    def metrics(self, span: int) -> Row:
        """Return the trace's fields that need no check, over the last `span` iterations."""
        return {"phase": self.run.algorithm}

    def move_to(self, profile: Profile) -> None:
        """Begin from these strategies. Only a method that has the parameter `START` is asked to."""
        raise NotImplementedError

    def wants_check(self) -> bool:
        """Say whether the method wants to make a sample of the monitor's into a check."""
        return False

    def best_check_after(self, iteration: int) -> int | None:
        """Return the next iteration at which the iterates are at their best, if there are such."""
        return None

    def end_sample(self, check: Check | None) -> str | None:
        """End a sample, and act on its check if it had one. Returns an event for the trace."""
        return None

    def cce_gap(self) -> float | None:
        """Compute the gap of the averaged joint play, or return None if that is not kept."""
        return None

    def close(self) -> None:  # noqa: B027, since most hold nothing
        """Let go of what it holds on other machines. It may be called twice, or before a start."""


@dataclass(frozen=True)
class _AsChecked:
    """A method's iterates, by its check. One that it lacks stands for its best."""

    check: Callable[[], Check]

    def profile(self, iterate: Iterate) -> Profile:
        found = self.check()
        return found.profile(iterate if iterate in found.gaps else found.better)

    def nash_conv(self, iterate: Iterate) -> float:
        found = self.check()
        return found.gaps.get(iterate, found.gaps[found.better])

    def energy(self) -> None:
        return None


class Stage(NamedTuple):
    """What the driver must know of a method in order to sample it and to stop it."""

    is_monitored: bool = True  # else each step is sampled, and the method plans its own checks
    is_closing_in: bool = False  # its last digits are cheap, so a default target does not stop it
    has_step_due: bool = False  # one that counts as no iteration, so no limit on those stops it
    is_exhausted: bool = False  # it has nothing more to try
    is_at_precision_limit: bool = False


_USUAL = Stage()


class Composite(Method):
    """A method that holds another, and leaves to it all that it does not override."""

    inner: Method

    @property
    def leader(self) -> Iterates:
        return self.inner.leader

    def metrics(self, span: int) -> Row:
        return self.inner.metrics(span)

    def move_to(self, profile: Profile) -> None:
        self.inner.move_to(profile)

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

    def close(self) -> None:
        if hasattr(self, "inner"):
            self.inner.close()
