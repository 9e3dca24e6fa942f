"""A user's minimizer from a file that they name, or with parameters that they give by name."""

import hashlib
import inspect
import math
import sys
import traceback
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from efg_normcert.minimizers.protocol import Minimizer, MinimizerFactory
from efg_normcert.support.errors import InputError, quoted, suggestion
from efg_normcert.support.files import reading

_EXAMPLE = "rules.py:Mine"


@dataclass(frozen=True)
class Code:
    """A file's text and a name in it. It is all that a worker needs."""

    file: str
    text: bytes
    name: str

    @property
    def digest(self) -> str:
        return _digest_of(self.text)

    def load(self) -> Any:
        members = vars(_module_of(self.file, self.text, self.digest))
        if not callable(found := members.get(self.name)):
            known = (name for name, own in members.items() if isinstance(own, type))
            raise InputError(
                f"{quoted(self.file)} has no class {quoted(self.name)}"
                f"{suggestion(self.name, known)}; name one of its own"
            )
        return found


@dataclass(frozen=True)
class OwnRule:
    """Makes a user's minimizer with some of its parameters set."""

    source: Code | MinimizerFactory
    arguments: tuple[tuple[str, Any], ...] = ()

    @classmethod
    def of(cls, algorithm: Any) -> "OwnRule | None":
        """Return what an algorithm stands for, or None if it is one of our names.

        A text such as `rules.py:Mine` runs that file. So it must come from the user, never from a
        stored run.
        """
        if isinstance(algorithm, cls):
            return algorithm
        if callable(algorithm):
            return cls(algorithm)
        if not isinstance(algorithm, str) or ".py" not in algorithm:
            return None
        file, _, name = algorithm.rpartition(":")
        if not (file.endswith(".py") and name.isidentifier()):
            raise InputError(f"--algorithm is {quoted(algorithm)}; name a class, as in {_EXAMPLE}")
        with reading(path := Path(file).expanduser()):
            return cls(Code(file, path.read_bytes(), name))

    def __getstate__(self) -> dict[str, Any]:
        return {"source": self.source, "arguments": self.arguments}

    def __call__(self, actions: int, infosets: int) -> Minimizer:
        try:
            return self._factory(actions, infosets)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            call = ", ".join([str(actions), str(infosets), *self.spelled])
            raise InputError(
                f"{self.name}({call}) raises {quoted(repr(error))}; correct it, or its --param"
            ) from error

    @property
    def name(self) -> str:
        if isinstance(self.source, Code):
            return self.source.name
        named = getattr(self.source, "func", self.source)
        return str(getattr(named, "__name__", type(named).__name__))

    @property
    def digest(self) -> str:
        """What changes with the code: of its file, or else of its methods, as in a notebook."""
        if isinstance(self.source, Code):
            return self.source.digest
        own = getattr(self.source, "func", self.source)
        with suppress(OSError, TypeError):
            return _digest_of(Path(inspect.getfile(own)).read_bytes())
        members = [own, *(each for _, each in inspect.getmembers(own))]
        codes = [_operations(each.__code__) for each in members if inspect.isfunction(each)]
        return _digest_of(repr(codes).encode())

    @property
    def spelled(self) -> list[str]:
        return [f"{name}={value}" for name, value in self.arguments]

    @cached_property
    def plain(self) -> Any:
        """The user's own class or function."""
        return self.source.load() if isinstance(self.source, Code) else self.source

    @cached_property
    def _keywords(self) -> list[str]:
        with suppress(TypeError, ValueError):  # some callables have no signature
            later = list(inspect.signature(self.plain).parameters.values())[2:]
            return [
                own.name
                for own in later
                if own.kind in (own.POSITIONAL_OR_KEYWORD, own.KEYWORD_ONLY)
            ]
        return []

    @property
    def takes(self) -> list[str]:
        """The names of its parameters: the class's further arguments, and its plain attributes."""
        names = dir(self.plain) if isinstance(self.plain, type) else ()
        plain = (name for name in names if isinstance(getattr(self.plain, name), int | float | str))
        return [*self._keywords, *(name for name in plain if name[0] != "_")]

    @cached_property
    def _factory(self) -> MinimizerFactory:
        given = {name: value for name, value in self.arguments if name in self._keywords}
        attributes = {name: value for name, value in self.arguments if name not in given}
        made = type(self.name, (self.plain,), attributes) if attributes else self.plain
        return partial(made, **given)

    @property
    def __signature__(self) -> inspect.Signature:
        return inspect.signature(self._factory)

    def given(self, values: Mapping[str, Any]) -> "OwnRule":
        """Return the rule with these parameters, or refuse one that it does not have."""
        for name in values.keys() - set(self.takes):
            known = (
                f"choose from {', '.join(self.takes)}" if self.takes else "add it to its __init__"
            )
            raise InputError(f"{self.name} has no parameter {quoted(name)}; {known}")
        for name, value in values.items():
            is_text = isinstance(value, str) and isinstance(self._default(name), int | float)
            if is_text or (isinstance(value, float) and math.isnan(value)):
                raise InputError(f"--param {name} is {quoted(value)}; give a number")
        return replace(self, arguments=tuple(sorted((dict(self.arguments) | dict(values)).items())))

    def _default(self, name: str) -> Any:
        if name in self._keywords:
            return inspect.signature(self.plain).parameters[name].default
        return getattr(self.plain, name)


def _digest_of(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()[:16]


def _operations(code: CodeType) -> list[Any]:
    constants = [_operations(own) if inspect.iscode(own) else own for own in code.co_consts]
    return [code.co_code, code.co_names, constants]


@cache
def _module_of(file: str, text: bytes, digest: str) -> ModuleType:
    module = ModuleType(f"efg_normcert_rule_{digest}")
    module.__file__, sys.modules[module.__name__] = file, module
    try:
        exec(compile(text, file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        frames = (own for own in traceback.extract_tb(error.__traceback__) if own.filename == file)
        line = next((own.lineno for own in frames), getattr(error, "lineno", None))
        cause = f"{type(error).__name__}: {getattr(error, 'msg', error)}"
        raise InputError(
            f"line {line or 1} of {quoted(file)} raises {quoted(cause)}; correct that"
        ) from error
    return module


def parsed_parameters(texts: Iterable[str]) -> dict[str, list[Any]]:
    """Read the values of `--param NAME=VALUE[,VALUE…]`."""
    found: dict[str, list[Any]] = {}
    for text in texts:
        name, _, listed = (part.strip() for part in text.partition("="))
        values = [value.strip() for value in listed.split(",")]
        if not (name.isidentifier() and all(values)):
            raise InputError(f"--param is {quoted(text)}; give a name and a value, as in rate=0.1")
        found.setdefault(name, []).extend(map(_value_of, values))
    return found


def _value_of(text: str) -> Any:
    """Read a number, a truth value or None. Anything else stays text."""
    words = {"true": True, "false": False, "none": None}
    if text.lower() in words:
        return words[text.lower()]
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
