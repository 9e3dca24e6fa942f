"""The public Python interface, from its docstrings."""

import inspect
import re
from collections.abc import Iterator
from typing import Any

import efg_normcert as en
import matrix_games
from efg_normcert import cfr
from efg_normcert.exploiting import Exploitation
from efg_normcert.holdem.policy.cursor import SpotCursor
from efg_normcert.holdem.policy.report import CardReport
from efg_normcert.keywords import SolveKeywords
from efg_normcert.policy.tree_cursor import TreeCursor
from efg_normcert.populations import HeadToHead
from efg_normcert.values import ActionValues
from scripts.references import table

_OPENING = """This is the public interface. Later releases keep it working, and all else is
internal. The names are in `efg_normcert`, unless another module is given. `**keywords` stands for
the fields of [`LoadOptions`](#loadoptions). In a solve it also stands for the settings of
[`solve`](#solve)."""
_RETURNED = (ActionValues, Exploitation, HeadToHead, TreeCursor, SpotCursor, CardReport)
# Only the package itself uses these members, and the members of these classes.
_INTERNAL = {"decision_to_show", "excerpt", "probabilities_in", "summary", "write"}
_DATA_ONLY = (en.Game, en.LoadOptions, en.InputError, HeadToHead)
_BUILT_BY_USERS = (en.BatchedPolicy, en.Monitor, en.Solver)


def blocks() -> Iterator[str]:
    yield from ("# Python interface", _OPENING)
    named = {name: getattr(en, name) for name in en.__all__ if not name.startswith("_")}
    parts: dict[str, dict[str, Any]] = {
        "Functions": {name: own for name, own in named.items() if inspect.isfunction(own)},
        "Classes": {name: own for name, own in named.items() if inspect.isclass(own)},
        "Classes that are only returned": {own.__name__: own for own in _RETURNED},
        "Stand-ins for OpenSpiel's solvers": _names_in(cfr, "cfr"),
        "The theory on matrix games": _names_in(matrix_games, "matrix_games"),
    }
    for title, things in parts.items():
        yield f"## {title}"
        for name in sorted(things, key=lambda name: name != "solve"):
            yield from _entry(name, things[name])


def _names_in(module: Any, prefix: str) -> dict[str, Any]:
    return {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}


def _entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### {name}"
    if inspect.isfunction(thing) or thing in _BUILT_BY_USERS or name.startswith("cfr."):
        yield f"```text\n{name}{_parameters(thing)}\n```"
    text, rows = _parsed(thing)
    yield text
    if inspect.isclass(thing) and thing not in _DATA_ONLY:
        rows += _members(thing)
    if rows:
        yield table(["name", "meaning"], rows)


def _members(kind: type) -> Iterator[tuple[str, str]]:
    inherited = vars(en.Cursor) if kind in _RETURNED else {}
    for name, member in inspect.getmembers_static(kind):
        is_public = name[0] != "_" and name not in _INTERNAL and name not in inherited
        if is_public and hasattr(member, "__get__"):
            text, arguments = _parsed(own := getattr(kind, name))
            text = " ".join([*text.split(), *(f"{each}: {meaning}" for each, meaning in arguments)])
            yield f"`{name}{_parameters(own) if callable(own) else ''}`", text


def _parameters(function: Any) -> str:
    kept, has_keywords, empty = [], False, inspect.Parameter.empty
    parameters = inspect.signature(function).parameters
    for name, own in parameters.items():
        if "max_nodes" in parameters and name in SolveKeywords.__annotations__:
            has_keywords = True
        elif name != "self":
            kept.append(own.replace(annotation=empty))
    kept += [inspect.Parameter("keywords", inspect.Parameter.VAR_KEYWORD)] * has_keywords
    return str(inspect.Signature(kept))


def _parsed(thing: Any) -> tuple[str, list[tuple[str, str]]]:
    """Split a docstring into its text, and the rows of its `Args` or `Attributes`."""
    text, *listed = re.split(r"\n\n(?:Args|Attributes):\n", inspect.getdoc(thing) or "")
    text = re.sub(r"docs/reference/(\S+\.md)", r"[\1](\1)", text)
    entries = re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", "".join(listed), re.M)
    return text, [(f"`{name}`", " ".join(meaning.split())) for name, meaning in entries]
