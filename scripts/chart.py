"""`efg-normcert chart`, from a checkout."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).resolve().parents[1])
    from efg_normcert.cli import run

    run(["chart", *sys.argv[1:]])
