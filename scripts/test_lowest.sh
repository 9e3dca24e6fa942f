#!/usr/bin/env bash
# Run the tests on the lowest version of each dependency that pyproject.toml allows.
# Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
export VENV=${VENV:-.venv-lowest}
[ -x "$VENV/bin/python" ] || python3 -m venv "$VENV"

"$VENV/bin/python" - >"$VENV/lowest.txt" <<'PYTHON'
import re, tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["dask"]:
    name, lowest = re.fullmatch(r"([\w-]+)(?:\[.*\])?>=([\d.]+)", requirement).groups()
    print(f"{name}=={lowest}")
PYTHON

"$VENV/bin/python" -m pip install --quiet --constraint "$VENV/lowest.txt" --editable ".[dev]"
exec bash scripts/test.sh "$@"
