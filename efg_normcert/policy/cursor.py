"""One way to read a policy of any kind of game: a point of play, and the steps from it."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

from efg_normcert.support.errors import InputError, quoted

DECISION, CHANCE, TERMINAL = "decision", "chance", "terminal"
_NO_SPOT = "only a hold'em spot has cards and ranges; go back"


class Cursor:
    """One point of play under a policy. `Policy.cursor` gives the first, and `play` the next.

    A cursor never changes. A figure is NaN if play never gives it a meaning, or if it would take
    too long to compute. It is a `TreeCursor` or a `SpotCursor`, which have more members.
    """

    parent: "Cursor | None"
    step: Any  # which led here from `parent`

    @property
    def kind(self) -> str:
        """Whether this is a `decision`, a move of `chance`, or `terminal`."""
        raise NotImplementedError

    @property
    def player(self) -> int | None:
        """The player who decides here, or None."""
        raise NotImplementedError

    @property
    def actions(self) -> tuple[str, ...]:
        """The names of the actions here, or of chance's outcomes."""
        raise NotImplementedError

    @property
    def probabilities(self) -> tuple[float, ...]:
        """The probability of each of `actions`."""
        raise NotImplementedError

    @property
    def action_values(self) -> tuple[float, ...]:
        """What each action is worth to the player who decides here, given what they know."""
        raise NotImplementedError

    @property
    def values(self) -> tuple[float, ...]:
        """What each player expects from here on."""
        raise NotImplementedError

    @property
    def path(self) -> tuple[Any, ...]:
        """The steps that `play` takes from the start to here."""
        steps, cursor = [], self
        while cursor.parent is not None:
            steps.append(cursor.step)
            cursor = cursor.parent
        return tuple(steps[::-1])

    def play(self, *actions: str | int) -> "Cursor":
        """Return the point after some actions, each given by its name or its place in `actions`."""
        cursor = self
        for action in actions:
            cursor = cursor._child(cursor._place_of(action))
        return cursor

    def back(self) -> "Cursor":
        """Return the point before this one."""
        if self.parent is None:
            raise InputError("this is the start of the game; play an action first")
        return self.parent

    def report(self) -> Any:
        """Compute a hold'em spot's figures after each next card."""
        raise InputError(_NO_SPOT)

    def rest(self) -> Any:
        """Return the rest of a hold'em spot's hand as a new spot."""
        raise InputError(_NO_SPOT)

    def sample(self, hand: str, seed: Any = None) -> str:
        """Draw a hold'em hand's action."""
        raise InputError(_NO_SPOT)

    def translation(self, action: str) -> dict[str, float]:
        """Map a bet of any size to a hold'em spot's actions, with probabilities."""
        raise InputError(_NO_SPOT)

    def translate(self, action: str, seed: Any = None) -> str:
        """Draw one of the actions of `translation`."""
        raise InputError(_NO_SPOT)

    def to_dict(self) -> dict[str, Any]:
        """Return what the explorer's page shows of this point."""
        return {
            **{name: getattr(self, name) for name in ("kind", "player", "path", "actions")},
            "probabilities": plain(self.probabilities),
            "action_values": plain(self.action_values),
            "values": plain(self.values),
        }

    def _child(self, place: int) -> "Cursor":
        raise NotImplementedError

    def _place_of(self, action: Any) -> int:
        names = self.actions
        if not names:
            raise InputError("the game has ended here; go back")
        if isinstance(action, Integral) and 0 <= int(action) < len(names):
            return int(action)
        if names.count(action) != 1:
            raise InputError(
                f"{'several actions are named' if action in names else 'there is no action'} "
                f"{quoted(action, 60)} here; give one of {quoted(', '.join(names))}, or its place"
            )
        return names.index(action)

    def __repr__(self) -> str:
        return f"Cursor(path={self.path!r}, kind={self.kind!r})"


def plain(numbers: Sequence[float] | Any) -> list[float | None]:
    """Return numbers as strict JSON has them, with None for NaN."""
    return [float(each) if each == each else None for each in numbers]
