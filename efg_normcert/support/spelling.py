"""Messages are written with flags. In Python they name the keywords instead."""

import re
from collections.abc import Callable, Collection, Mapping

Keywords = Mapping[str, Collection[str]]  # each with the words that it takes as values
_DECLARED: list[Callable[[], Keywords]] = [
    lambda: dict.fromkeys(("game", "out", "lock", "seeds"), ())
]
_USERS_TEXT = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")"""
_FLAG = re.compile(
    rf"{_USERS_TEXT}|(?P<verb>\b(?:add|give|with|use|needs|for) )?(?P<solve>solve )?(?<![\w-])"
    r"--(?P<no>no-)?(?P<name>[a-z]+(?:-[a-z]+)*)(?P<rest> (?P<value>[\w+%.-]*[\w+%])| (?=['\"]))?"
)
_SWITCHES = ("recall", "refine", "exact", "restarts", "finish", "isomorphism", "cache")


def declare_keywords(keywords: Callable[[], Keywords]) -> None:
    """Make known some flags that are also keywords."""
    _DECLARED.append(keywords)


def with_keywords(message: str) -> str:
    """Respell a message for Python, as `--engine numpy` to `engine="numpy"`."""
    if "--" not in message:
        return message
    known = {name: values for declared in _DECLARED for name, values in declared().items()}

    def respelled(match: re.Match[str]) -> str:
        name = (match["name"] or "").replace("-", "_")
        verb, value, rest = match["verb"] or "", match["value"] or "", match["rest"] or ""
        if name == "resume":
            return f"{verb}resume(){rest}"
        if name not in known:
            return match[0]
        if rest == " ":  # a user's text follows
            return f"{verb}{name}="
        if name in _SWITCHES and verb:
            return f"{verb}{name}={not match['no']}{rest}"
        if value in known[name] or value.endswith("%"):
            return f'{verb}{name}="{value}"'
        return f"{verb}{name}={value}" if value[:1].isdigit() else f"{verb}{name}{rest}"

    return _FLAG.sub(respelled, message)
