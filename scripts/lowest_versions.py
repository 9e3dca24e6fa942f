"""Print the lowest version of each dependency in `pyproject.toml`, as pip's constraints."""

import re
import tomllib
from collections.abc import Iterable
from pathlib import Path

_REQUIREMENT = re.compile(r"([\w.-]+)\s*(?:\[.*?\])?([^;]*)(;.*)?")


def constraints(requirements: Iterable[str]) -> list[str]:
    """Pin each requirement that has a lower bound to it, under the same marker."""
    found = []
    for requirement in requirements:
        if not (parts := _REQUIREMENT.fullmatch(requirement)):
            raise ValueError(f"cannot read the requirement {requirement!r}")
        name, bounds, marker = parts.groups("")
        if lowest := re.search(r">=\s*([\w.]+)", bounds):
            found.append(f"{name}=={lowest[1]}{marker}")
    return found


if __name__ == "__main__":
    text = (Path(__file__).resolve().parents[1] / "pyproject.toml").read_text("utf-8")
    project = tomllib.loads(text)["project"]
    print(
        *constraints(project["dependencies"] + project["optional-dependencies"]["dask"]), sep="\n"
    )
