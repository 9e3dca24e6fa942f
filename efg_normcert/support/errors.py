"""The one error that users' input can raise."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from efg_normcert.support.spelling import with_keywords


class _Message(Exception):
    """A message that names flags in a command, and keywords in Python."""

    @property
    def text(self) -> str:
        """The message with its flags, to print in a command or to put into another message."""
        return super().__str__()

    def __str__(self) -> str:
        return with_keywords(self.text)


def text_of(problem: object) -> str:
    """Return any error or warning as a command prints it."""
    return problem.text if isinstance(problem, _Message) else str(problem)


class InputError(_Message, ValueError):
    """Input that cannot be used. The message is one line with the cause and the remedy."""


class InputWarning(_Message, UserWarning):
    """Input that was read under an assumption the user should know of."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=1)


@contextmanager
def within(place: object) -> Iterator[None]:
    """Name the file in any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{quoted(place)}: {error.text}") from None


def spelled(value: object) -> str:
    """Return `str(value)`, which Python refuses for a number of thousands of digits."""
    try:
        return str(value)
    except (ValueError, RecursionError):
        return "too long to show"


def quoted(text: object, width: int = 200) -> str:
    """Users' text, fit for a one-line message."""
    text = spelled(text)
    return repr(text if len(text) <= width else f"{text[: width // 2]}...{text[-width // 2 :]}")


def printable(text: str) -> str:
    """Users' text with line breaks and terminal control codes spelled out."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A question that names the known word nearest to a wrong one, or nothing."""
    nearest = difflib.get_close_matches(word, list(known), n=1, cutoff=0.5)
    return f" (did you mean {quoted(nearest[0])}?)" if nearest else ""
