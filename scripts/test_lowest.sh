#!/usr/bin/env bash
# Run the tests on the lowest version of each dependency that pyproject.toml allows.
# Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
export VENV=${VENV:-.venv-lowest}
[ -x "$VENV/bin/python" ] || python3 -m venv "$VENV"

"$VENV/bin/python" scripts/lowest_versions.py >"$VENV/lowest.txt"
"$VENV/bin/python" -m pip install --quiet --constraint "$VENV/lowest.txt" --editable ".[dev]"
exec bash scripts/test.sh "$@"
