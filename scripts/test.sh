#!/usr/bin/env bash
# Set up whatever the tests need, and run them. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${VENV:-.venv}
# The tests start hundreds of processes, and each would compile its imports again.
unset PYTHONDONTWRITEBYTECODE

[ -x "$venv/bin/python" ] || python3 -m venv "$venv"
"$venv/bin/python" -m pip install --quiet --no-compile --editable ".[dev]"

if [ -z "${CHROMIUM:-}" ] && ! command -v chromium >/dev/null && ! command -v chromium-browser >/dev/null; then
  if [ "$(id -u)" = 0 ] && grep -qs '^ID=debian' /etc/os-release; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium >/dev/null
  else
    "$venv/bin/python" -m playwright install chromium
  fi
fi

# The native walker's tests are skipped without a compiler.
command -v c++ >/dev/null || echo "no C++ compiler was found; install g++ to test the native walker" >&2

exec "$venv/bin/python" -m pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal "$@"
